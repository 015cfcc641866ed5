// The lasso of each column on all the others, for the debiased lasso (Zhang and Zhang 2014; van de
// Geer, Buehlmann, Ritov and Dezeure 2014).
#pragma once

#include "linalg/runtime.h"
#include "linalg/types.h"

namespace lariat {

// The residual of a column of z on the others is z times a vector of weights, its own being 1.
struct Nodewise {
  Vector lambda;  // The penalty of each lasso.
  // For each, the columns of another matrix combined by its weights. It is 0 if the residual is.
  Matrix combinations;
};

// The columns of `z` have unit length, and the `free` ones are never penalised. Each lambda is
// about `share` times the length of its own residual, as in the scaled lasso (Sun and Zhang 2012),
// so that `share` bounds the residual's correlation with any other column. If it is 0, they are
// least-squares fits. With z as the `other` matrix, the result has the residuals. Reports one unit
// of work.
Nodewise nodewise_lassos(const Runtime& runtime, const MatrixView& z, const Indices& wanted,
                         const Indices& free, double share, const MatrixView& other);

}  // namespace lariat
