#include "correlated/random_effects.h"

#include <Eigen/SparseCholesky>
#include <stdexcept>

#include "linalg/products.h"

namespace lariat {

// I + T Z'Z T, where T holds each level's theta, in an order that keeps its factor sparse.
struct RandomEffects::System {
  using Sparse = Eigen::SparseMatrix<double>;
  using Factor = Eigen::SimplicialLLT<Sparse, Eigen::Upper, Eigen::NaturalOrdering<int>>;

  // Factors the system, and returns T Z'A in its order.
  Matrix prepare(const Vector& theta, const Matrix& by_level, Factor& factor) const {
    const Vector scales = gather(theta, factor_of);
    Sparse scaled = counts;
    for (Index j = 0; j < scaled.cols(); ++j) {
      for (Sparse::InnerIterator entry(scaled, j); entry; ++entry) {
        entry.valueRef() =
            entry.value() * scales[entry.row()] * scales[j] + (entry.row() == j ? 1 : 0);
      }
    }
    factor.compute(scaled);
    Matrix right(by_level.rows(), by_level.cols());
    for (Index k = 0; k < right.cols(); ++k)
      right.col(k) = scales.cwiseProduct(gather(by_level.col(k), order));
    return right;
  }

  Sparse counts;
  Indices order, factor_of;
};

RandomEffects::RandomEffects(const Runtime& runtime, const MixedData& data)
    : runtime_(runtime), data_(data), firsts_{0}, system_(std::make_unique<System>()) {
  for (const Indices& levels : data.levels)
    firsts_.push_back(firsts_.back() + 1 + *std::max_element(levels.begin(), levels.end()));
  const Index size = firsts_.back();
  const auto tabulate = [&](const Indices& place) {
    std::vector<Eigen::Triplet<double>> entries;
    for (Index a = 0; a < count(data.levels); ++a) {
      for (Index b = 0; b <= a; ++b) {
        for (Index i = 0; i < data.roots.size(); ++i) {
          const Index one = place[firsts_[a] + data.levels[a][i]],
                      other = place[firsts_[b] + data.levels[b][i]];
          entries.emplace_back(std::min(one, other), std::max(one, other),
                               data.roots[i] * data.roots[i]);
        }
      }
    }
    system_->counts.resize(size, size);
    system_->counts.setFromTriplets(entries.begin(), entries.end());
  };
  Indices place = sequence(size);
  tabulate(place);
  Eigen::AMDOrdering<int>::PermutationType ordering;
  Eigen::AMDOrdering<int>()(system_->counts.selfadjointView<Eigen::Upper>(), ordering);
  for (Index k = 0; k < size; ++k) {
    const Index level = ordering.indices()[k];
    place[level] = k;
    system_->order.push_back(level);
    system_->factor_of.push_back(std::upper_bound(firsts_.begin(), firsts_.end(), level) -
                                 firsts_.begin() - 1);
  }
  tabulate(place);
}

RandomEffects::~RandomEffects() = default;

RandomEffects::Sums RandomEffects::sums(const MatrixView& columns) const {
  Sums result{Matrix::Zero(firsts_.back(), columns.cols()), lower_gram(runtime_, columns)};
  for (Index j = 0; j < columns.cols(); ++j) {
    for (Index k = 0; k < count(data_.levels); ++k) {
      for (Index i = 0; i < columns.rows(); ++i)
        result.by_level(firsts_[k] + data_.levels[k][i], j) += data_.roots[i] * columns(i, j);
    }
  }
  return result;
}

RandomEffects::Products RandomEffects::products(const Vector& theta, const Sums& sums) const {
  runtime_.poll();
  System::Factor factor;
  Matrix right = system_->prepare(theta, sums.by_level, factor);
  if (factor.info() != Eigen::Success) return {kInfinity, sums.gram};
  factor.matrixL().solveInPlace(right);
  const Vector diagonal = factor.matrixL().nestedExpression().diagonal();
  Products result{2 * diagonal.array().log().sum(), sums.gram - lower_gram(runtime_, right)};
  mirror_lower(result.gram);
  return result;
}

Vector RandomEffects::predict(const Vector& theta, const Sums& residual) const {
  System::Factor factor;
  Matrix right = system_->prepare(theta, residual.by_level, factor);
  factor.matrixL().solveInPlace(right);
  factor.matrixU().solveInPlace(right);
  Vector result(right.rows());
  scatter(right.col(0).cwiseProduct(gather(theta, system_->factor_of)), system_->order, result);
  return result;
}

}  // namespace lariat
