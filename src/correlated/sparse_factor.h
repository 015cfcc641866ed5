// The Cholesky factor L of a sparse matrix. With crossed factors its last columns fill in, and
// those are factored as a dense matrix, which is many times faster.
#pragma once

#include <Eigen/SparseCholesky>

#include "linalg/cholesky.h"

namespace lariat {

class SparseFactor {
 public:
  using Sparse = Eigen::SparseMatrix<double>;

  // How many of the last columns are best treated as dense. Only the upper triangle is read.
  static Index dense_tail(const Sparse& a);

  SparseFactor(const Runtime& runtime, const Sparse& a, Index tail);

  // Infinite if the matrix is not positive definite, and nothing may then be solved.
  double log_determinant() const { return log_determinant_; }
  // Overwrite each column v with L^-1 v, and with L'^-1 v.
  void solve_lower(Matrix& right) const;
  void solve_upper(Matrix& right) const;

 private:
  Index head_;
  Eigen::SimplicialLLT<Sparse, Eigen::Upper, Eigen::NaturalOrdering<int>> sparse_;
  Sparse coupling_;  // The rows of L below the sparse part.
  Cholesky dense_;
  double log_determinant_ = kInfinity;
};

}  // namespace lariat
