// Estimators whose penalties are not sums over blocks of lengths and squares. The functions that
// solve start from `beta` and leave the solution there. Violations are in the units of the
// gradient.
#pragma once

#include "structured/reduced.h"

namespace lariat {

// The penalty sparsity * sum |b_j| + fusion * sum |b_(j+1) - b_j|.
struct Fusion {
  double sparsity, fusion;
};

// Minimises |y - b|^2 / 2 plus the penalty, in linear time.
Vector denoise(const VectorView& y, const Fusion& penalty);

// The steepest descent of a loss with this score plus the penalty. It is 0 at a
// solution.
Vector fused_descent(const Vector& beta, const Vector& score, const Fusion& penalty);
void solve_fused(const Reduced& data, const Fusion& penalty, double target, Vector& beta);

// Sardy's (2012) fixed point b_g = max(0, 1 - lambda / |r_g|)^smoothness r_g. Block g is the
// orthonormal columns from starts[g] to starts[g + 1] - 1.
struct Thresholding {
  Indices starts;
  double lambda, smoothness;
};
double sbite_violation(const Vector& beta, const Vector& score, const Thresholding& rule);
void solve_sbite(const Reduced& data, const Thresholding& rule, double target, Vector& beta);

// Draws of the largest |Z_g' e| over the blocks. `noise` fills a matrix with standard normal draws.
Vector null_maxima(const Reduced& data, const Indices& starts, Index draws,
                   const std::function<void(Matrix&)>& noise);

// (X'X + lambda Z'Z)^-1 X'y for each lambda, and in a last row the trace of its hat matrix.
Matrix transductive_ridge(const Runtime& runtime, const MatrixView& x, const MatrixView& z,
                          const VectorView& y, const VectorView& lambdas);

}  // namespace lariat
