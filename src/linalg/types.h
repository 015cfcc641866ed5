// The vector and matrix types that the whole core shares.
#pragma once

#include <algorithm>
#include <limits>
#include <numeric>
#include <vector>

#include "linalg/eigen.h"

namespace lariat {

using Index = Eigen::Index;
using Indices = std::vector<Index>;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using VectorView = Eigen::Ref<const Vector>;
using MatrixView = Eigen::Ref<const Matrix>;
using VectorSpan = Eigen::Ref<Vector>;
using MatrixSpan = Eigen::Ref<Matrix>;

// Columns of equal length that need not be neighbours in memory.
template <class T>
using ColumnsOf = std::vector<const T*>;
using Columns = ColumnsOf<double>;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

template <class Container>
Index count(const Container& items) {
  return static_cast<Index>(items.size());
}

// 0, 1, ..., size - 1.
inline Indices sequence(Index size) {
  Indices result(size);
  std::iota(result.begin(), result.end(), Index{0});
  return result;
}

// A column length that fills whole cache lines, so that every column starts on one.
inline Index padded(Index length, Index line = 8) { return (length + line - 1) / line * line; }

inline Vector gather(const VectorView& values, const Indices& at) {
  Vector result(count(at));
  for (Index i = 0; i < count(at); ++i) result[i] = values[at[i]];
  return result;
}

inline void scatter(const VectorView& values, const Indices& at, VectorSpan into) {
  for (Index i = 0; i < count(at); ++i) into[at[i]] = values[i];
}

inline Indices positive_rows(const VectorView& weights) {
  Indices rows;
  for (Index i = 0; i < weights.size(); ++i) {
    if (weights[i] > 0) rows.push_back(i);
  }
  return rows;
}

// The upper one, if there are two.
inline double median(Vector values) {
  double* middle = values.data() + values.size() / 2;
  std::nth_element(values.data(), middle, values.data() + values.size());
  return *middle;
}

inline Indices slice(const Indices& items, Index first, Index size) {
  return {items.begin() + first, items.begin() + first + size};
}

// Calls use(block) for consecutive blocks of at most `size` items.
template <class Use>
void for_blocks(const Indices& items, Index size, const Use& use) {
  for (Index first = 0; first < count(items); first += size) {
    use(slice(items, first, std::min(size, count(items) - first)));
  }
}

inline Columns columns_of(const MatrixView& matrix) {
  Columns result(matrix.cols());
  for (Index j = 0; j < matrix.cols(); ++j) result[j] = matrix.col(j).data();
  return result;
}

}  // namespace lariat
