#include "correlated/random_effects.h"

#include "correlated/sparse_factor.h"
#include "linalg/products.h"

namespace lariat {

// I + T'Z'Z T, in an order that keeps its factor sparse. The effects of one level of a term stay
// side by side, and every block that is stored is stored whole.
struct RandomEffects::System {
  // A column of T has `length` entries from its diagonal down, which start at theta[first].
  struct Column {
    Index first, length;
  };

  // Replaces values[0] by the product of column j with it and the values that follow by `stride`.
  void combine(const Vector& theta, Index j, double* values, Index stride) const {
    const auto [first, length] = columns[j];
    values[0] *= theta[first];
    for (Index r = 1; r < length; ++r) values[0] += theta[first + r] * values[r * stride];
  }

  SparseFactor::Sparse matrix(const Vector& theta) const {
    SparseFactor::Sparse result = products;
    const int *starts = result.outerIndexPtr(), *rows = result.innerIndexPtr();
    double* values = result.valuePtr();
    for (Index j = 0; j < result.cols(); ++j) {
      for (int at = starts[j]; at < starts[j + 1]; ++at)
        combine(theta, j, values + at, starts[j + 1] - starts[j]);
      for (int at = starts[j]; at < starts[j + 1]; ++at) {
        combine(theta, rows[at], values + at, 1);
        if (rows[at] == j) values[at] += 1;
      }
    }
    return result;
  }

  // T'Z'A, in this order.
  Matrix right_side(const Vector& theta, const Matrix& by_effect) const {
    Matrix right(by_effect.rows(), by_effect.cols());
    for (Index k = 0; k < right.cols(); ++k) {
      right.col(k) = gather(by_effect.col(k), order);
      for (Index j = 0; j < right.rows(); ++j) combine(theta, j, &right(j, k), 1);
    }
    return right;
  }

  SparseFactor::Sparse products;  // Z'Z, on and above the diagonal of blocks.
  Indices order;
  std::vector<Column> columns;
  Index dense_tail = 0;
};

RandomEffects::RandomEffects(const Runtime& runtime, const MixedData& data)
    : runtime_(runtime), data_(data), firsts_{0}, system_(std::make_unique<System>()) {
  std::vector<System::Column> columns;
  Indices leaders;  // For each effect, the first of its level.
  for (const RandomTerm& term : data.terms) {
    const Index width = term.values.cols();
    const Index levels = 1 + *std::max_element(term.levels.begin(), term.levels.end());
    for (Index k = 0; k < levels * width; ++k) {
      const Index c = k % width;
      columns.push_back({count(is_diagonal_) + c * width - c * (c - 1) / 2, width - c});
      leaders.push_back(firsts_.back() + k - c);
    }
    firsts_.push_back(count(columns));
    for (Index c = 0; c < width; ++c) {
      for (Index r = c; r < width; ++r) is_diagonal_.push_back(r == c);
    }
  }
  Indices place = sequence(firsts_.back());
  tabulate(place);
  Eigen::AMDOrdering<int>::PermutationType ordering;
  Eigen::AMDOrdering<int>()(system_->products.selfadjointView<Eigen::Upper>(), ordering);
  std::fill(place.begin(), place.end(), -1);
  for (Index k = 0; k < count(place); ++k) {
    const Index leader = leaders[ordering.indices()[k]];
    for (Index j = leader; j < leader + columns[leader].length && place[j] < 0; ++j) {
      place[j] = count(system_->order);
      system_->order.push_back(j);
      system_->columns.push_back(columns[j]);
    }
  }
  tabulate(place);
  system_->dense_tail = SparseFactor::dense_tail(system_->products);
}

RandomEffects::~RandomEffects() = default;

Index RandomEffects::first_effect(Index term, Index row) const {
  return firsts_[term] + data_.terms[term].levels[row] * data_.terms[term].values.cols();
}

void RandomEffects::tabulate(const Indices& place) {
  std::vector<Eigen::Triplet<double>> entries;
  for (Index a = 0; a < count(data_.terms); ++a) {
    for (Index b = 0; b < count(data_.terms); ++b) {
      const Matrix &left = data_.terms[a].values, &right = data_.terms[b].values;
      for (Index i = 0; i < left.rows(); ++i) {
        const Index row = place[first_effect(a, i)], column = place[first_effect(b, i)];
        for (Index c = 0; c < right.cols() && row <= column; ++c) {
          for (Index r = 0; r < left.cols(); ++r)
            entries.emplace_back(row + r, column + c, left(i, r) * right(i, c));
        }
      }
    }
  }
  system_->products.resize(count(place), count(place));
  system_->products.setFromTriplets(entries.begin(), entries.end());
}

RandomEffects::Sums RandomEffects::sums(const MatrixView& columns) const {
  Sums result{Matrix::Zero(firsts_.back(), columns.cols()), lower_gram(runtime_, columns)};
  for (Index j = 0; j < columns.cols(); ++j) {
    for (Index k = 0; k < count(data_.terms); ++k) {
      const Matrix& values = data_.terms[k].values;
      for (Index c = 0; c < values.cols(); ++c) {
        for (Index i = 0; i < columns.rows(); ++i)
          result.by_effect(first_effect(k, i) + c, j) += values(i, c) * columns(i, j);
      }
    }
  }
  return result;
}

RandomEffects::Products RandomEffects::products(const Vector& theta, const Sums& sums) const {
  runtime_.poll();
  const SparseFactor factor(runtime_, system_->matrix(theta), system_->dense_tail);
  if (factor.log_determinant() == kInfinity) return {kInfinity, sums.gram};
  Matrix right = system_->right_side(theta, sums.by_effect);
  factor.solve_lower(right);
  Products result{factor.log_determinant(), sums.gram - lower_gram(runtime_, right)};
  mirror_lower(result.gram);
  return result;
}

Vector RandomEffects::predict(const Vector& theta, const Sums& residual) const {
  Vector result = Vector::Zero(firsts_.back());
  const SparseFactor factor(runtime_, system_->matrix(theta), system_->dense_tail);
  if (factor.log_determinant() == kInfinity) return result;
  Matrix spherical = system_->right_side(theta, residual.by_effect);
  factor.solve_lower(spherical);
  factor.solve_upper(spherical);
  for (Index j = 0; j < result.size(); ++j) {
    const auto [first, length] = system_->columns[j];
    result.segment(system_->order[j], length) += spherical(j, 0) * theta.segment(first, length);
  }
  return result;
}

}  // namespace lariat
