#include "path/orthonormal.h"

#include <stdexcept>

#include "linalg/products.h"
#include "linalg/svd.h"
#include "linalg/tridiagonal.h"

namespace lariat {
namespace {

// An eigenvalue of a group's correlations below this share of the largest is rounding error.
constexpr double kLeastEigenvalue = 1e-13;
// A copy of this many entries takes two or three gigabytes.
constexpr Index kMostCopiedEntries = 250000000;

void check_copy(Index entries) {
  if (entries <= kMostCopiedEntries) return;
  throw std::length_error(
      "Orthonormal groups would need too much memory, as they are less sparse than `x`. Use "
      "smaller groups, or gglasso().");
}

Matrix load_columns(const Predictors& x, const Indices& columns) {
  check_copy(x.rows() * count(columns));
  Matrix block(x.rows(), count(columns));
  for (Index k = 0; k < count(columns); ++k) x.load(columns[k], &block(0, k));
  return block;
}

Vector dense_coefficients(const Point& point, Index columns) {
  Vector beta = Vector::Zero(columns);
  for (Index at = 0; at < count(point.support); ++at) beta[point.support[at]] = point.beta[at];
  return beta;
}

// The eigenpairs of z'z. A wide z has no more of them than rows, and they come from z z'.
Eigenpairs gram_eigenpairs(const Runtime& runtime, const Matrix& z) {
  if (z.cols() <= z.rows())
    return Tridiagonal(runtime, lower_gram(runtime, z)).largest_eigenpairs(z.cols());
  Svd svd = thin_svd(runtime, z);
  return {svd.d.cwiseAbs2(), std::move(svd.v)};
}

// Unpenalised and excluded columns are only standardised.
std::vector<Orthonormal::Basis> group_bases(const Problem& problem, const PenaltySpec& penalty) {
  const Runtime& runtime = problem.runtime();
  const std::unique_ptr<Predictors> x = make_predictors(problem);
  std::vector<Orthonormal::Basis> bases(
      1 + *std::max_element(penalty.groups.begin(), penalty.groups.end()));
  for (const Index j : problem.scaling.varying()) bases[penalty.groups[j]].columns.push_back(j);
  runtime.parallel_for(count(bases), [&](Index g) {
    auto& [columns, back, forth, mixes] = bases[g];
    const Index size = count(columns);
    const double factor = size > 0 ? penalty.factors[columns[0]] : 0;
    if (factor == 0 || factor == kInfinity) {
      back = forth = Matrix::Identity(size, size);
      return;
    }
    if (size == 1) {
      forth = Matrix::Constant(1, 1, problem.scaling.norm[columns[0]]);
      back = forth.cwiseInverse();
      return;
    }
    mixes = true;
    const Matrix weighted = problem.sample.roots().asDiagonal() * load_columns(*x, columns);
    const Eigenpairs pairs = gram_eigenpairs(runtime, weighted);
    const Index rank = (pairs.values.array() > kLeastEigenvalue * pairs.values[0]).count();
    const Vector roots = pairs.values.head(rank).cwiseSqrt();
    back = pairs.vectors.leftCols(rank) * roots.cwiseInverse().asDiagonal();
    forth = roots.asDiagonal() * pairs.vectors.leftCols(rank).transpose();
  });
  return bases;
}

}  // namespace

GroupSizes group_sizes(const Problem& problem, const PenaltySpec& penalty,
                       const std::vector<Point>& points) {
  const std::vector<Orthonormal::Basis> bases = group_bases(problem, penalty);
  GroupSizes result{Vector(count(bases)), Matrix::Zero(count(bases), count(points))};
  for (Index g = 0; g < count(bases); ++g)
    result.ranks[g] = static_cast<double>(bases[g].back.cols());
  for (Index m = 0; m < count(points); ++m) {
    const Vector beta = dense_coefficients(points[m], problem.sample.cols());
    for (const Index g : groups_in(points[m], penalty.groups)) {
      const Indices& columns = bases[g].columns;
      const Vector scaled =
          gather(beta, columns).cwiseProduct(gather(problem.scaling.scale, columns));
      result.sizes(g, m) = bases[g].forth.lazyProduct(scaled).norm();
    }
  }
  return result;
}

Orthonormal::Orthonormal(const Problem& original, const PathSpec& spec)
    : original_(original),
      original_penalty_(spec.penalty),
      spec_(spec),
      bases_(group_bases(original, spec.penalty)) {
  transform_limits();
  spec_.penalty.orthonormal = spec_.preparation.standardise = false;
  const Sample& sample = sample_.emplace(
      original.runtime(), original.sample.is_dense() ? dense_columns() : sparse_columns(),
      original.sample.weights());
  moments_ = weighted_moments(sample, original.y);
  std::optional<CrossProducts> sums;
  if (needs_gram(sample, spec_)) sums.emplace(sample, original.y, moments_, 1);
  problem_.emplace(sample, original.y, moments_, sums ? &*sums : nullptr,
                   quantised_.emplace(sample, moments_, spec.preparation.intercept),
                   spec_.preparation);
}

void Orthonormal::transform_limits() {
  for (const auto& [columns, back, forth, mixes] : bases_) {
    for (Index k = 0; k < count(columns) && !mixes; ++k) {
      for (Vector* limits : {&spec_.penalty.lower, &spec_.penalty.upper}) {
        double& limit = (*limits)[columns[k]];
        limit = forth(k, k) * (limit * original_.scaling.scale[columns[k]]);
      }
    }
  }
}

// The k-th new column of a group takes the place of its k-th old one. Any that are left are 0.
AnyMatrix Orthonormal::dense_columns() {
  const Sample& sample = original_.sample;
  const std::unique_ptr<Predictors> x = make_predictors(original_);
  dense_.setZero(sample.weights().size(), sample.cols());
  sample.runtime().parallel_for(count(bases_), [&](Index g) {
    const Basis& basis = bases_[g];
    const Matrix block = product(sample.runtime(), load_columns(*x, basis.columns), basis.back);
    for (Index k = 0; k < block.cols(); ++k)
      scatter(block.col(k), sample.rows(), dense_.col(basis.columns[k]));
  });
  return DenseMatrix(dense_.data(), dense_.rows(), dense_.cols());
}

// These are not centred, so that a row stays empty where its whole group was.
AnyMatrix Orthonormal::sparse_columns() {
  const SparseMatrix& x = original_.sample.sparse();
  Vector column = Vector::Zero(x.rows);
  starts_.push_back(0);
  for (Index j = 0; j < x.cols; ++j) {
    original_.runtime().poll();
    const auto& [columns, back, forth, mixes] = bases_[spec_.penalty.groups[j]];
    const Index k = std::find(columns.begin(), columns.end(), j) - columns.begin();
    std::vector<int> rows;
    for (Index a = 0; a < count(columns) && k < back.cols(); ++a) {
      const double weight = back(a, k) / original_.scaling.scale[columns[a]];
      for (int at = x.starts[columns[a]]; at < x.starts[columns[a] + 1] && weight != 0; ++at) {
        column[x.indices[at]] += weight * x.values[at];
        rows.push_back(x.indices[at]);
      }
    }
    std::sort(rows.begin(), rows.end());
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    check_copy(count(indices_) + count(rows));
    for (const int i : rows) {
      indices_.push_back(i);
      values_.push_back(std::exchange(column[i], 0));
    }
    starts_.push_back(static_cast<int>(indices_.size()));
  }
  return SparseMatrix{x.rows, x.cols, starts_.data(), indices_.data(), values_.data()};
}

void Orthonormal::transform(Point& point, bool to_original) const {
  const Scaling& scaling = original_.scaling;
  const Vector given = dense_coefficients(point, scaling.scale.size());
  std::vector<std::pair<int, double>> entries;
  // The certificate must see a coefficient that a constant column should not have.
  for (const int j : point.support) {
    if (scaling.norm[j] == 0) entries.emplace_back(j, given[j]);
  }
  for (const Index g : groups_in(point, spec_.penalty.groups)) {
    const auto& [columns, back, forth, mixes] = bases_[g];
    const Vector old = gather(given, columns), scales = gather(scaling.scale, columns);
    Vector found = to_original
                       ? Vector(back.lazyProduct(old.head(back.cols())).cwiseQuotient(scales))
                       : Vector(forth.lazyProduct(old.cwiseProduct(scales)));
    for (Index k = 0; k < found.size(); ++k) {
      // A coefficient at a limit gets that limit exactly, whatever the rounding of its scale.
      const Index j = columns[k];
      if (to_original && old[k] == spec_.penalty.lower[j]) found[k] = original_penalty_.lower[j];
      if (to_original && old[k] == spec_.penalty.upper[j]) found[k] = original_penalty_.upper[j];
      if (found[k] != 0) entries.emplace_back(static_cast<int>(j), found[k]);
    }
    if (original_.sample.is_dense())
      point.intercept += gather(scaling.centre, columns).dot(to_original ? Vector(-found) : old);
  }
  set_coefficients(std::move(entries), point);
}

void Orthonormal::to_original(std::vector<Point>& points, const Loss::Shape& shape) const {
  original_.runtime().parallel_for(count(points), [&](Index m) {
    Point& point = points[m];
    std::vector<Point> parts = split_points({point}, shape.responses);
    Vector intercepts(count(parts));
    for (Index k = 0; k < count(parts); ++k) {
      transform(parts[k], true);
      intercepts[k] = parts[k].intercept;
    }
    shape.normalise(intercepts);
    Point joined = join_points(std::move(parts), intercepts.size(), shape.responses)[0];
    point.support = std::move(joined.support);
    point.beta = std::move(joined.beta);
    point.intercept = intercepts[0];
    if (!point.intercepts.empty())
      point.intercepts.assign(intercepts.data(), intercepts.data() + intercepts.size());
  });
}

std::vector<Point> Orthonormal::from_original(std::vector<Point> points) const {
  for (Point& point : points) transform(point, false);
  return points;
}

}  // namespace lariat
