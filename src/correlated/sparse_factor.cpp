#include "correlated/sparse_factor.h"

#include <cmath>

namespace lariat {

// The entries in each column of L come from the elimination tree (Davis 2006, Direct Methods for
// Sparse Linear Systems). Times are in multiply-adds of a sparse factor.
Index SparseFactor::dense_tail(const Sparse& a) {
  constexpr double kDenseSpeed = 15;
  constexpr Index kLargestTail = 8000;  // With its factor it takes a gigabyte.
  const Index size = a.cols();
  Indices parent(size, -1), seen(size, -1);
  Vector entries = Vector::Ones(size);
  for (Index j = 0; j < size; ++j) {
    seen[j] = j;
    for (Sparse::InnerIterator entry(a, j); entry && entry.row() < j; ++entry) {
      for (Index i = entry.row(); seen[i] != j; i = parent[i]) {
        if (parent[i] < 0) parent[i] = j;
        seen[i] = j;
        entries[i] += 1;
      }
    }
  }
  Index best = 0;
  double sparse_time = 0, best_saving = 0;
  for (Index tail = 1; tail < std::min(size, kLargestTail); ++tail) {
    const auto order = static_cast<double>(tail);
    sparse_time += entries[size - tail] * entries[size - tail] / 2;
    const double saving =
        sparse_time - order * (order * order / 6 / kDenseSpeed + 2 * static_cast<double>(size));
    if (saving > best_saving) std::tie(best, best_saving) = std::pair(tail, saving);
  }
  return best;
}

SparseFactor::SparseFactor(const Runtime& runtime, const Sparse& a, Index tail)
    : head_(a.cols() - tail), coupling_(tail, head_), dense_(runtime) {
  sparse_.compute(tail == 0 ? a : Sparse(a.topLeftCorner(head_, head_)));
  if (sparse_.info() != Eigen::Success) return;
  if (tail > 0) {
    Sparse across = a.topRightCorner(head_, tail);
    sparse_.matrixL().solveInPlace(across);
    coupling_ = across.transpose();
    Matrix schur = Sparse(a.bottomRightCorner(tail, tail)).transpose();
    for (Index j = 0; j < head_; ++j) {
      for (Sparse::InnerIterator left(coupling_, j); left; ++left) {
        for (Sparse::InnerIterator right = left; right; ++right)
          schur(right.row(), left.row()) -= left.value() * right.value();
      }
    }
    if (!dense_.factor(schur, 0)) return;
  }
  const Vector diagonal = sparse_.matrixL().nestedExpression().diagonal();
  log_determinant_ = 2 * diagonal.array().log().sum();
  for (Index k = 0; k < tail; ++k) log_determinant_ += std::log(dense_.pivot(k));
}

void SparseFactor::solve_lower(Matrix& right) const {
  auto top = right.topRows(head_);
  sparse_.matrixL().solveInPlace(top);
  for (Index k = 0; k < right.cols() && dense_.size() > 0; ++k) {
    right.col(k).tail(dense_.size()) -= coupling_ * top.col(k);
    dense_.solve_lower(right.col(k).tail(dense_.size()));
  }
}

void SparseFactor::solve_upper(Matrix& right) const {
  auto top = right.topRows(head_);
  for (Index k = 0; k < right.cols() && dense_.size() > 0; ++k) {
    dense_.solve_upper(right.col(k).tail(dense_.size()));
    top.col(k) -= coupling_.transpose() * right.col(k).tail(dense_.size());
  }
  sparse_.matrixU().solveInPlace(top);
}

}  // namespace lariat
