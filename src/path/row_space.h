// Ridge regression with any loss, on far more columns than rows. Its coefficients lie in the span
// of the rows, so the fit is that on n principal components (Hastie and Tibshirani 2004).
#pragma once

#include "path/fit.h"

namespace lariat {

// A point for each lambda, with its violation on x itself. The model must be a pure ridge.
std::vector<Point> row_space_points(const Problem& problem, const Outcome& outcome,
                                    const PathSpec& spec, Setup& setup, const Vector& lambdas);

}  // namespace lariat
