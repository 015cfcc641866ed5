// What can be said of a finished path given data: its predictions, its distance from optimality,
// and its degrees of freedom. None of this relies on the solver, so it applies to any package's
// fit.
#pragma once

#include "path/gaussian.h"

namespace lariat {

// intercept + x * beta on some rows, with a column for each point. A missing value in x spoils
// only the predictions that use it.
Matrix predict(const Runtime& runtime, const DenseMatrix& x, const Indices& rows,
               const std::vector<Point>& points);

struct Certificate {
  Vector violation;  // As a fraction of lambda.
  Vector objective;
};

// `fixed_ridge` times half the squared scaled coefficients is added to the objective at every
// lambda.
Certificate certify(const Sample& sample, const VectorView& y, const PathSpec& spec,
                    double fixed_ridge, const std::vector<Point>& points);

// The trace of the hat matrix on the free variables, without the intercept (Zou and Hastie 2005).
Vector effective_df(const Sample& sample, const VectorView& y, const PathSpec& spec,
                    const std::vector<Point>& points);

}  // namespace lariat
