#include "design/sample.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

#include "linalg/buffer.h"
#include "linalg/products.h"

namespace lariat {
namespace {

// The square of a smaller spread, or of its inverse, is too near the end of a double's range.
constexpr double kLeastSpread = 1e-140;

struct ColumnMoments {
  double mean, spread, covariance, reach;
};

// The corrected two-pass formulas, which stay accurate when the mean dwarfs the spread.
// The spread is NaN if the squares overflow or underflow.
ColumnMoments describe(const Sample& sample, const double* column, double rough_mean,
                       const Vector& weighted_y) {
  const Deviations d = sample.runtime().kernels().deviations(
      column, rough_mean, sample.weights().data(), weighted_y.data(), weighted_y.size());
  const double spread = std::sqrt(std::max(d.squares - d.sum * d.sum, 0.0));
  if (!(spread > 1e-10 * std::abs(rough_mean)) && sample.is_constant(column)) {
    const double value = column[sample.rows()[0]];
    return {value, 0, 0, d.reach + std::abs(value - rough_mean)};
  }
  const bool usable = spread > kLeastSpread && d.reach < 1 / kLeastSpread;
  return {rough_mean + d.sum, usable ? spread : std::nan(""), d.cross,
          d.reach + 2 * std::abs(d.sum)};
}

// The same for a sparse column, whose zeros count as one more entry with all their weight.
ColumnMoments describe_sparse(const Sample& sample, Index j, const Vector& weighted_y) {
  const SparseMatrix& x = sample.sparse();
  const Vector& weights = sample.weights();
  double mass = 0, mean = 0, lowest = kInfinity, highest = -kInfinity;
  Index present = 0;
  for (int at = x.starts[j]; at < x.starts[j + 1]; ++at) {
    const double weight = weights[x.indices[at]], value = x.values[at];
    if (weight == 0) continue;
    ++present;
    mass += weight;
    mean += weight * value;
    lowest = std::min(lowest, value);
    highest = std::max(highest, value);
  }
  if (present == 0) return {0, 0, 0, 0};
  const bool full = present == sample.size();
  if (lowest == highest && (full || lowest == 0)) return {lowest, 0, 0, 0};
  const double absent = full ? 0 : std::max(1 - mass, 0.0), origin = full ? mean : 0;
  double sum = -absent * mean, squares = absent * mean * mean, cross = 0;
  for (int at = x.starts[j]; at < x.starts[j + 1]; ++at) {
    const double weight = weights[x.indices[at]], deviation = x.values[at] - mean;
    sum += weight * deviation;
    squares += weight * deviation * deviation;
    cross += weighted_y[x.indices[at]] * (x.values[at] - origin);
  }
  const double spread = std::sqrt(squares - sum * sum);
  return {mean + sum, spread > kLeastSpread && spread < 1 / kLeastSpread ? spread : std::nan(""),
          cross, 0};
}

}  // namespace

void refuse_scale(const std::string& what) {
  throw std::range_error(what + " varies on a scale above 1e140 or below 1e-140. Rescale it.");
}

Sample::Sample(const Runtime& runtime, const AnyMatrix& x, const VectorView& weights)
    : runtime_(&runtime),
      x_(x),
      weights_(weights / weights.sum()),
      rows_(positive_rows(weights)),
      roots_(gather(weights_, rows_).cwiseSqrt()) {}

void Sample::load(const double* column, double centre, double factor, Index first, Index length,
                  double* out) const {
  const Index* rows = &rows_[first];
  const double* roots = &roots_[first];
  if (rows[length - 1] - rows[0] == length - 1) {
    return runtime_->kernels().standardise(column + rows[0], centre, factor, roots, length, out);
  }
  for (Index i = 0; i < length; ++i) out[i] = (column[rows[i]] - centre) * roots[i] * factor;
}

bool Sample::is_constant(const double* column) const {
  const double value = column[rows_[0]];
  return std::all_of(rows_.begin(), rows_.end(), [&](Index i) { return column[i] == value; });
}

bool Sample::is_constant_column(Index j) const {
  return is_dense() ? is_constant(x().col(j).data())
                    : describe_sparse(*this, j, weights_).spread == 0;
}

Moments weighted_moments(const Sample& sample, const VectorView& y) {
  const Vector& w = sample.weights();
  const ColumnMoments response = describe(sample, y.data(), w.dot(y), w);
  if (std::isnan(response.spread)) refuse_scale("`y`");
  Vector weighted_y = w.array() * (y.array() - response.mean);
  weighted_y -= weighted_y.sum() * w;

  const Index p = sample.cols();
  Moments result{Vector::Zero(p), Vector(p), Vector(p), Vector(p), response.mean, response.spread};
  const bool dense = sample.is_dense();
  Columns columns;
  for (Index j = 0; j < sample.cols() && dense; ++j) columns.push_back(sample.x().col(j).data());
  const double* weights = w.data();
  const Index cost =
      dense ? w.size() : 8 + 4 * Index{sample.sparse().starts[p]} / std::max<Index>(p, 1);
  sample.runtime().for_pieces(p, piece_size(cost, 4), [&](Index first, Index size) {
    for (Index j = first; j < first + size; ++j) {
      if (dense && (j - first) % 4 == 0) {
        sample.runtime().kernels().inner_products({&columns[j],
                                                   std::min<Index>(4, first + size - j), &weights,
                                                   1, w.size(), &result.mean[j], p});
      }
      const ColumnMoments column = dense ? describe(sample, columns[j], result.mean[j], weighted_y)
                                         : describe_sparse(sample, j, weighted_y);
      result.mean[j] = column.mean;
      result.spread[j] = column.spread;
      result.covariance[j] = column.covariance;
      result.reach[j] = column.reach;
    }
  });
  for (Index j = 0; j < p; ++j) {
    if (std::isnan(result.spread[j])) refuse_scale("Column " + std::to_string(j + 1) + " of `x`");
  }
  return result;
}

Scaling::Scaling(const Moments& moments, const Preparation& preparation)
    : centre(preparation.intercept ? moments.mean : Vector::Zero(moments.mean.size())),
      scale(Vector::Ones(centre.size())),
      norm(Vector::Zero(centre.size())),
      cross(Vector::Zero(centre.size())),
      y_centre(preparation.intercept ? moments.y_mean : 0),
      y_norm(std::hypot(moments.y_spread, moments.y_mean - y_centre)) {
  for (Index j = 0; j < centre.size(); ++j) {
    const double offset = moments.mean[j] - centre[j];
    const double size = offset == 0 ? moments.spread[j] : std::hypot(moments.spread[j], offset);
    const double spread = preparation.spread_about_centre ? size : moments.spread[j];
    if (spread == 0) continue;
    if (preparation.standardise)
      scale[j] = preparation.scales.size() > 0 ? preparation.scales[j] : spread;
    norm[j] = size / scale[j];
    cross[j] = (moments.covariance[j] + offset * moments.y_mean) / scale[j];
  }
}

Indices Scaling::varying() const {
  Indices result;
  for (Index j = 0; j < norm.size(); ++j) {
    if (norm[j] > 0) result.push_back(j);
  }
  return result;
}

void Design::load(Index j, double* out, double factor) const {
  sample_.load(sample_.x().col(j).data(), scaling_.centre[j], factor / scaling_.scale[j], 0,
               sample_.size(), out);
  std::fill(out + sample_.size(), out + length(), 0.0);
}

Matrix Design::block(const Indices& variables) const {
  Matrix result(length(), count(variables));
  advise_huge_pages(result.data(), result.size());
  for (Index k = 0; k < count(variables); ++k) load(variables[k], &result(0, k));
  return result;
}

Vector Design::response(const VectorView& y) const {
  Vector result = Vector::Zero(length());
  sample_.load(y.data(), scaling_.y_centre, 1, 0, sample_.size(), result.data());
  return result;
}

Matrix Design::with_response(const Indices& variables, const VectorView& y) const {
  Matrix result(length(), count(variables) + 1);
  for (Index k = 0; k < count(variables); ++k) load(variables[k], &result(0, k));
  result.col(count(variables)) = response(y);
  return result;
}

void Design::for_products(const Indices& variables, const MatrixView& vectors,
                          const std::function<void(Index, const Matrix&)>& use) const {
  const Columns right = columns_of(vectors);
  runtime().for_pieces(count(variables), piece_size(2 * length(), 12), [&](Index first, Index n) {
    const Matrix left = block(slice(variables, first, n));
    Matrix products = Matrix::Zero(n, vectors.cols());
    add_inner_products(runtime(), columns_of(left), right, length(), products);
    use(first, products);
  });
}

Matrix Design::products(const Indices& variables, const MatrixView& vectors) const {
  Matrix result(count(variables), vectors.cols());
  for_products(variables, vectors, [&](Index first, const Matrix& piece) {
    result.middleRows(first, piece.rows()) = piece;
  });
  return result;
}

Matrix Design::lower_kernel(const Indices& variables, const VectorView& factors) const {
  constexpr Index kDepth = 128;
  const Index n = length();
  const Index parts = std::clamp<Index>(count(variables) / (8 * n), 1, n > 1024 ? 1 : 8);
  const Index piece = (count(variables) + parts - 1) / parts;
  std::vector<Matrix> sums(parts, Matrix::Zero(n, n));
  runtime().for_pieces(count(variables), piece, [&](Index begin, Index size) {
    Matrix packed(n | 8, kDepth);
    for (Index first = begin; first < begin + size; first += kDepth) {
      const Index depth = std::min(kDepth, begin + size - first);
      for (Index k = 0; k < depth; ++k) {
        load(variables[first + k], &packed(0, k), factors[first + k]);
      }
      add_lower_kernel(runtime(), 1, packed.topLeftCorner(n, depth), sums[begin / piece]);
    }
  });
  for (Index k = 1; k < parts; ++k) sums[0] += sums[k];
  return std::move(sums[0]);
}

}  // namespace lariat
