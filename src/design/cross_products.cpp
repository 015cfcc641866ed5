#include "design/cross_products.h"

#include <algorithm>
#include <cmath>

#include "design/sparse_gram.h"
#include "linalg/buffer.h"
#include "linalg/products.h"

namespace lariat {
namespace {

constexpr Index kBlockRows = 512;

void sum_rows(const Sample& sample, const VectorView& y, const Vector& centre, Index begin,
              Index size, MatrixSpan sums) {
  const Index order = centre.size() + 1;
  sums.setZero();
  const Index blocks = (size + kBlockRows - 1) / kBlockRows;
  const Index block_rows = padded((size + blocks - 1) / blocks);
  const Buffer<double> memory((block_rows | 8) * order);
  Eigen::Map<Matrix> packed(memory.data(), block_rows | 8, order);
  for (Index first = begin; first < begin + size; first += block_rows) {
    const Index rows = std::min(block_rows, begin + size - first);
    for (Index j = 0; j < centre.size(); ++j) {
      sample.load(j < sample.cols() ? sample.x().col(j).data() : y.data(), centre[j], 1, first,
                  rows, &packed(0, j));
    }
    packed.col(order - 1).head(rows) = sample.roots().segment(first, rows);
    packed.middleRows(rows, padded(rows) - rows).setZero();
    add_lower_gram(sample.runtime(), packed.topRows(padded(rows)), sums);
  }
}

// The columns of [x - centre, y - y_centre, 1] for a sparse x. Those with a centre are stored
// whole.
class SparseTerms {
 public:
  SparseTerms(const SparseMatrix& x, const VectorView& y, const Vector& centre)
      : all_rows_(x.rows) {
    std::iota(all_rows_.begin(), all_rows_.end(), 0);
    for (Index j = 0; j < x.cols; ++j) {
      const SparseColumn own{x.indices + x.starts[j], x.values + x.starts[j],
                             x.starts[j + 1] - x.starts[j]};
      if (centre[j] == 0) {
        columns.push_back(own);
        continue;
      }
      Vector whole = Vector::Constant(x.rows, -centre[j]);
      for (Index at = 0; at < own.size; ++at) whole[own.rows[at]] += own.values[at];
      add_whole(std::move(whole));
    }
    add_whole(y.array() - centre[x.cols]);
    add_whole(Vector::Ones(x.rows));
  }

  std::vector<SparseColumn> columns;

 private:
  void add_whole(Vector values) {
    columns.push_back({all_rows_.data(), values.data(), values.size()});
    whole_.push_back(std::move(values));
  }

  std::vector<int> all_rows_;
  std::vector<Vector> whole_;
};

}  // namespace

// Few columns are threaded by rows, each part with its own sums; many, within add_lower_gram().
CrossProducts::CrossProducts(const Sample& sample, const VectorView& y, const Moments& origin,
                             double mass)
    : centre_(sample.cols() + 1), constant_(sample.cols() + 1) {
  centre_ << origin.mean, origin.y_mean;
  for (Index j = 0; j < cols(); ++j) constant_[j] = origin.spread[j] == 0;
  constant_[cols()] = origin.y_spread == 0;

  // A sparse column is centred only if it has so few zeros that its sums would otherwise cancel.
  constexpr double kFarCentre = 3;
  std::optional<SparseTerms> sparse;
  if (!sample.is_dense()) {
    for (Index j = 0; j < cols(); ++j) {
      if (std::abs(centre_[j]) <= kFarCentre * origin.spread[j]) centre_[j] = 0;
    }
    sparse.emplace(sample.sparse(), y, centre_);
  }
  const Index worthwhile = sample.size() / std::max(2 * kBlockRows, 8 * cols());
  const Index parts =
      cols() > 1024 || worthwhile < 2 ? 1 : std::min<Index>(worthwhile / 2 * 2, sparse ? 2 : 16);
  const Index piece = (sample.size() + parts - 1) / parts;
  const Index order = cols() + 2;
  sums_.resize(order, order);
  const Buffer<double> memory((parts - 1) * sums_.size());
  const auto part = [&](Index k) {
    return Eigen::Map<Matrix>(k == 0 ? sums_.data() : memory.data() + (k - 1) * sums_.size(), order,
                              order);
  };
  sample.runtime().for_pieces(sample.size(), piece, [&](Index first, Index size) {
    if (!sparse) return sum_rows(sample, y, centre_, first, size, part(first / piece));
    add_sparse_gram(sample.runtime(), sparse->columns, sample.weights(), sample.rows()[first],
                    sample.rows()[first + size - 1] + 1, part(first / piece).setZero());
  });
  for (Index k = 1; k < parts; ++k) sums_ += part(k);
  if (mass != 1) sums_ *= mass;
  mirror_lower(sums_);
}

CrossProducts& CrossProducts::operator+=(const CrossProducts& other) {
  sums_ += other.sums_;
  return *this;
}

std::optional<CrossProducts> CrossProducts::without(const CrossProducts& part, const Sample& rest,
                                                    const VectorView& y) const {
  constexpr double kSafeShare = 1e-3;
  CrossProducts result = *this;
  result.sums_ -= part.sums_;
  if (result.mass() < kSafeShare * mass()) return std::nullopt;
  for (Index j = 0; j <= cols(); ++j) {
    if (constant_[j] || result.variance(j) * result.mass() > kSafeShare * sums_(j, j)) continue;
    if (!(j < cols() ? rest.is_constant_column(j) : rest.is_constant(y.data())))
      return std::nullopt;
    result.constant_[j] = true;
  }
  return result;
}

Moments CrossProducts::moments() const {
  const Index p = cols();
  const auto spread = [&](Index j) { return constant_[j] ? 0 : std::sqrt(variance(j)); };
  Moments result{Vector(p), Vector(p), Vector(p), Vector(), centre_[p] + shift(p), spread(p)};
  for (Index j = 0; j < p; ++j) {
    result.mean[j] = centre_[j] + shift(j);
    result.spread[j] = spread(j);
    const bool flat = constant_[j] || constant_[p];
    result.covariance[j] = flat ? 0 : sums_(j, p) / mass() - shift(j) * shift(p);
  }
  return result;
}

Matrix CrossProducts::gram(const Scaling& scaling) const {
  const Index p = cols();
  const Eigen::ArrayXd shifts = sums_.col(p + 1).head(p) / mass();
  const Eigen::ArrayXd offsets = (centre_.head(p) - scaling.centre).array() + shifts;
  const Eigen::ArrayXd factors = scaling.scale.cwiseInverse();
  const double inverse_mass = 1 / mass();
  Matrix result = Matrix::Zero(padded(p), p);
  for (Index j = 0; j < p; ++j) {
    result.col(j).head(p) =
        (sums_.col(j).head(p).array() * inverse_mass - shifts * shifts[j] + offsets * offsets[j]) *
        (factors * factors[j]);
  }
  return result;
}

std::optional<Vector> CrossProducts::mean_squared_errors(const Runtime& runtime,
                                                         const MatrixView& beta,
                                                         const VectorView& intercepts) const {
  const Index p = cols();
  Matrix contrasts(p + 2, beta.cols());
  contrasts.topRows(p) = beta;
  for (Index k = 0; k < beta.cols(); ++k) {
    contrasts(p, k) = -1;
    contrasts(p + 1, k) = intercepts[k] + centre_.head(p).dot(beta.col(k)) - centre_[p];
  }
  Matrix images = Matrix::Zero(p + 2, beta.cols());
  add_product(runtime, 1, sums_, contrasts, images);
  const Vector diagonal = sums_.diagonal();
  Vector errors(beta.cols());
  for (Index k = 0; k < beta.cols(); ++k) {
    errors[k] = images.col(k).dot(contrasts.col(k));
    if (errors[k] < 1e-6 * contrasts.col(k).cwiseAbs2().dot(diagonal)) return std::nullopt;
  }
  return Vector(errors / mass());
}

}  // namespace lariat
