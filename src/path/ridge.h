// Ridge regression at every lambda from one decomposition: of the Gram matrix for tall data, and of
// the n x n kernel for wide data.
#pragma once

#include "design/problem.h"
#include "solver/model.h"

namespace lariat {

// A ridge penalty on every usable column, and no limits.
bool is_pure_ridge(const Model& model);
// Whether the loss is least squares, and x is dense or has its Gram matrix.
bool has_ridge_formula(const Problem& problem, const Model& model);

// A point for each lambda. Rounding can spoil some, as at lambda = 0: their violations tell.
std::vector<Point> ridge_points(const Problem& problem, const Model& model, const Vector& lambdas);

}  // namespace lariat
