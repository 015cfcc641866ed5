// The lasso of each column on all the others, for the debiased lasso (Zhang and Zhang 2014; van de
// Geer, Buehlmann, Ritov and Dezeure 2014).
#pragma once

#include "linalg/runtime.h"
#include "linalg/types.h"

namespace lariat {

// What is needed of the residual r of a column z on the others.
struct Nodewise {
  Vector lambda;    // The penalty of its lasso.
  Vector overlap;   // r'z, or 0 if z depends on the others.
  Vector length;    // The root of r'r.
  Matrix products;  // With a row for each column and a column for each of some vectors v: r'v.
};

// The columns of `z` have unit length. Each lambda is about `share` times the length of its own
// residual, as in the scaled lasso (Sun and Zhang 2012), so that `share` bounds the residual's
// correlation with any other column. If it is 0, they are least-squares fits. Reports one unit of
// work.
Nodewise nodewise_lassos(const Runtime& runtime, const MatrixView& z, const Indices& wanted,
                         double share, const MatrixView& vectors);

}  // namespace lariat
