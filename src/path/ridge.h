// Ridge regression at every lambda from one decomposition: of the Gram matrix for tall data, and of
// the n x n kernel for wide data.
#pragma once

#include "path/driver.h"
#include "path/penalty.h"

namespace lariat {

// True for a ridge penalty on every usable variable, with no limits.
bool is_plain_ridge(const Penalty& penalty);

// A point for each lambda. Rounding can spoil some, as at lambda = 0: their violations tell.
std::vector<Point> ridge_points(const Runtime& runtime, const Scaling& scaling, const Matrix& gram,
                                const Penalty& penalty, const Vector& lambdas);
std::vector<Point> ridge_points(const Design& design, const VectorView& y, const Penalty& penalty,
                                const Vector& lambdas);

}  // namespace lariat
