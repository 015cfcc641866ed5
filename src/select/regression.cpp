#include "select/regression.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/products.h"

namespace lariat {

namespace {

// Applies reflections `first` to `end` - 1 to `size` columns from `end` on. Reflection j has weight
// weights[j], and its vector is row j of the triangle's identity with column j of the block below
// it.
void reflect(const Runtime& runtime, const Vector& weights, Index first, Index end, Index size,
             Matrix& triangle, Matrix& block) {
  const Index width = end - first;
  const auto vectors = block.middleCols(first, width);
  auto top = triangle.block(first, end, width, size);
  Matrix overlaps =
      transposed_product(runtime, block.middleCols(end, size), vectors) + top.transpose();
  const Matrix inner = width > 1 ? lower_gram(runtime, vectors) : Matrix();
  for (Index j = 0; j < width; ++j) {
    for (Index i = 0; i < j; ++i) overlaps.col(j) -= inner(j, i) * overlaps.col(i);
    overlaps.col(j) *= weights[first + j];
  }
  top -= overlaps.transpose();
  add_outer_product(runtime, -1, vectors, overlaps, block.middleCols(end, size));
}

}  // namespace

// Householder reflections fold one block of rows after another into a triangle, a panel of columns
// at a time.
Matrix compress_rows(const Runtime& runtime, const Matrix& a) {
  constexpr Index kRows = 264, kPanel = 16;
  const Index size = a.cols();
  if (a.rows() <= size) return a;
  Matrix triangle = Matrix::Zero(size, size);
  Vector weights(size);
  for (Index row = 0; row < a.rows(); row += kRows) {
    Matrix block = a.middleRows(row, std::min(kRows, a.rows() - row));
    for (Index first = 0; first < size; first += kPanel) {
      runtime.poll();
      const Index end = std::min(first + kPanel, size);
      for (Index j = first; j < end; ++j) {
        const double below = block.col(j).norm(), top = triangle(j, j);
        weights[j] = 0;
        if (below == 0) continue;
        const double length = -std::copysign(std::hypot(top, below), top);
        block.col(j) /= top - length;
        triangle(j, j) = length;
        weights[j] = (length - top) / length;
        reflect(runtime, weights, j, j + 1, end - j - 1, triangle, block);
      }
      reflect(runtime, weights, first, end, size - end, triangle, block);
    }
  }
  return triangle;
}

Regression::Regression(const Runtime& runtime, Matrix data)
    : runtime_(&runtime), data_(std::move(data)), floors_(1e-14 * data_.colwise().squaredNorm()) {}

bool Regression::add(Index j) {
  runtime_->poll();
  Vector reflector = leftover(j);
  if (!(reflector.squaredNorm() > floors_[j])) return false;
  const double length = std::copysign(reflector.norm(), reflector[0]);
  reflector[0] += length;
  reflector /= std::sqrt(std::abs(length)) * std::sqrt(std::abs(reflector[0]));
  // The columns of a triangle end in zeros, which leave their rows alone.
  Index used = reflector.size();
  while (reflector[used - 1] == 0) --used;
  const auto part = reflector.head(used);
  auto rows = data_.middleRows(size(), used);
  add_outer_product(*runtime_, -1, part, transposed_product(*runtime_, rows, part), rows);
  rows.col(j).setZero();
  rows(0, j) = -length;
  basis_.push_back(j);
  return true;
}

void Regression::move_last(Index j) {
  const auto place = std::find(basis_.begin(), basis_.end(), j);
  const Index first = place - basis_.begin();
  std::rotate(place, place + 1, basis_.end());
  for (Index i = first; i + 1 < size(); ++i) {
    const Index pivot = basis_[i];
    const double length = std::hypot(data_(i, pivot), data_(i + 1, pivot));
    const double c = data_(i, pivot) / length, s = data_(i + 1, pivot) / length;
    for (Index k = 0; k < data_.cols(); ++k) {
      const double upper = data_(i, k), lower = data_(i + 1, k);
      data_(i, k) = c * upper + s * lower;
      data_(i + 1, k) = c * lower - s * upper;
    }
    data_(i + 1, pivot) = 0;
  }
}

void Regression::remove(Index j) {
  move_last(j);
  basis_.pop_back();
}

void Regression::become(const Indices& columns) {
  for (Index k = size() - 1; k >= 0; --k) {
    if (std::find(columns.begin(), columns.end(), basis_[k]) == columns.end()) remove(basis_[k]);
  }
  for (const Index j : columns) {
    if (!has(j)) add(j);
  }
}

Vector Regression::gains() const {
  const auto rows = data_.bottomRows(data_.rows() - size());
  const Matrix overlaps = transposed_product(*runtime_, rows, rows.col(variables()));
  Vector result(variables());
  for (Index j = 0; j < variables(); ++j) {
    const double length = rows.col(j).squaredNorm();
    result[j] = length > floors_[j] ? overlaps(j, 0) / length * overlaps(j, 0) : -1;
  }
  return result;
}

Vector Regression::solve(Vector v) const {
  for (Index k = size() - 1; k >= 0; --k) {
    v[k] /= data_(k, basis_[k]);
    v.head(k) -= v[k] * data_.col(basis_[k]).head(k);
  }
  return v;
}

// A coefficient's loss is its square over the squared length of its row in the inverse triangle.
Vector Regression::losses() const {
  Matrix inverse = Matrix::Zero(size(), size());
  const Columns columns = columns_of(inverse);
  for (Index k = 0; k < size(); ++k) {
    runtime_->kernels().combine(columns.data(), &data_(0, basis_[k]), k, 0, k, &inverse(0, k));
    inverse(k, k) = -1;
    inverse.col(k) /= -data_(k, basis_[k]);
  }
  return coefficients().cwiseAbs2().cwiseQuotient(inverse.rowwise().squaredNorm());
}

Regression Regression::narrowed(const Indices& others) const {
  Indices kept = basis_;
  kept.insert(kept.end(), others.begin(), others.end());
  kept.push_back(variables());
  Matrix data(data_.rows(), count(kept));
  for (Index k = 0; k < count(kept); ++k) data.col(k) = data_.col(kept[k]);
  Regression result(*runtime_, std::move(data));
  result.basis_ = sequence(size());
  return result;
}

}  // namespace lariat
