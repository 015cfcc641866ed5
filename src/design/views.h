// The ways in which x may be stored.
#pragma once

#include <variant>

#include "linalg/types.h"

namespace lariat {

// A view of the caller's matrix, which is never changed or copied whole.
using DenseMatrix = Eigen::Map<const Matrix>;

// Some columns of a dense matrix, by default all. One may come several times, as it does for groups
// that overlap.
class ColumnView {
 public:
  ColumnView(const DenseMatrix& x) : x_(x), cols_(x.cols()) {}
  // The `numbers` count from 1, and must outlive this.
  ColumnView(const DenseMatrix& x, const int* numbers, Index cols)
      : x_(x), numbers_(numbers), cols_(cols) {}

  Index rows() const { return x_.rows(); }
  Index cols() const { return cols_; }
  Index size() const { return rows() * cols_; }
  Eigen::Map<const Vector> col(Index j) const {
    return {x_.data() + rows() * (numbers_ != nullptr ? numbers_[j] - 1 : j), rows()};
  }
  double operator()(Index i, Index j) const { return col(j)[i]; }

 private:
  DenseMatrix x_;
  const int* numbers_ = nullptr;
  Index cols_;
};

// A view of a matrix in compressed columns: column j has entries starts[j] to starts[j + 1] - 1.
struct SparseMatrix {
  Index rows, cols;
  const int *starts, *indices;
  const double* values;
};

using AnyMatrix = std::variant<ColumnView, SparseMatrix>;

}  // namespace lariat
