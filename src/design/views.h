// The ways in which x may be stored.
#pragma once

#include <variant>

#include "linalg/types.h"

namespace lariat {

// A view of the caller's matrix, which is never changed or copied whole.
using DenseMatrix = Eigen::Map<const Matrix>;

// A view of a matrix in compressed columns: column j has entries starts[j] to starts[j + 1] - 1.
struct SparseMatrix {
  Index rows, cols;
  const int *starts, *indices;
  const double* values;
};

using AnyMatrix = std::variant<DenseMatrix, SparseMatrix>;

}  // namespace lariat
