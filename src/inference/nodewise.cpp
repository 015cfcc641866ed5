#include "inference/nodewise.h"

#include <cmath>

#include "linalg/cholesky.h"
#include "linalg/products.h"
#include "solver/newton.h"

namespace lariat {
namespace {

// The Gram matrix of this many columns takes 500 MB.
constexpr Index kLargestSharedGram = 8000;
// It costs as much as the passes over z for about one column in this many.
constexpr Index kColumnsPerGramLasso = 40;
// Reading a scattered entry of it takes as long as an inner product of this length.
constexpr Index kRowsPerLookup = 250;
// A lambda is settled once the residual would lower it by less than this share.
constexpr double kSettledLambda = 0.05;
// A residual shorter than this is rounding error, or that of a copy of the column.
constexpr double kShortestResidual = 1e-5;
// A column needs more steps than this only if a few others explain nearly all of it.
constexpr int kMostLambdas = 25;
// With fewer rows than this for each variable, a lasso is close to interpolating its column.
constexpr Index kRowsPerSupport = 2;
// This many violators join a working set at once, or as many as are in the model.
constexpr Index kNodewiseIntake = 24;

// Inner products of the columns, from their Gram matrix if that is worth having.
class ColumnProducts {
 public:
  ColumnProducts(const Runtime& runtime, const MatrixView& z, Index lassos)
      : runtime_(runtime), rows_(z.rows()), columns_(columns_of(z)) {
    if (z.cols() > kLargestSharedGram || kColumnsPerGramLasso * lassos < z.cols()) return;
    gram_ = lower_gram(runtime, z);
    mirror_lower(gram_);
  }

  Vector combination(const Indices& some, const Vector& weights) const {
    Vector result = Vector::Zero(rows_);
    add_combination(runtime_, pick(some), weights, result);
    return result;
  }

  // Of every column with a combination of some.
  Vector with_combination(const Indices& some, const Vector& weights) const {
    if (gram_.size() == 0) return inner_products(runtime_, columns_, combination(some, weights));
    Columns starts;
    for (const Index k : some) starts.push_back(&gram_(0, k));
    Vector result = Vector::Zero(gram_.rows());
    add_combination(runtime_, starts, weights, result);
    return result;
  }

  Matrix among(const Indices& some) const {
    Matrix result = Matrix::Zero(count(some), count(some));
    const bool looks_up = gram_.size() > 0 && rows_ > kRowsPerLookup;
    if (!looks_up) add_inner_products(runtime_, pick(some), pick(some), rows_, result);
    for (Index c = 0; c < count(some) && looks_up; ++c)
      result.col(c) = gather(gram_.col(some[c]), some);
    return result;
  }

 private:
  Columns pick(const Indices& some) const {
    Columns result;
    for (const Index k : some) result.push_back(columns_[k]);
    return result;
  }

  const Runtime& runtime_;
  Index rows_;
  Columns columns_;
  Matrix gram_;
};

// The lasso of one column, whose residual is a combination of the `members`: itself, the
// unpenalised columns, and then the rest of the working set.
class ColumnLasso {
 public:
  ColumnLasso(const Runtime& runtime, const ColumnProducts& products, Index column,
              const Indices& free)
      : runtime_(runtime),
        products_(products),
        members_{column},
        weights_(Vector::Ones(1)),
        scores_(products.with_combination(members_, weights_)) {
    for (const Index k : free) {
      if (k != column) members_.push_back(k);
    }
    free_ = count(members_) - 1;
    weights_.conservativeResizeLike(Vector::Zero(count(members_)));
  }

  // Lowers lambda towards `share` times the length of the residual. Each round checks every column,
  // and solves on the working set. Returns the last lambda, at which the solution is exact.
  double solve(double share, Index largest_support) {
    double lambda = share;
    admit_violators(lambda);
    for (int lambdas = 1;;) {
      solve_working_set(lambda);
      const double length = residual().norm();
      const bool lowers = share * length < (1 - kSettledLambda) * lambda &&
                          length > kShortestResidual && support() < largest_support &&
                          ++lambdas <= kMostLambdas;
      if (lowers) lambda = share * length;
      if (!admit_violators(lambda) && !lowers) return lambda;
    }
  }

  Vector residual() const { return products_.combination(members_, weights_); }

  void combine(const Columns& columns, VectorSpan out) const {
    Columns own;
    for (const Index k : members_) own.push_back(columns[k]);
    add_combination(runtime_, own, weights_, out);
  }

 private:
  Index support() const { return (weights_.array() != 0).count() - 1; }

  void solve_working_set(double lambda) {
    const Indices working(members_.begin() + 1, members_.end());
    if (working.empty()) return;
    Matrix gram = products_.among(working);
    Vector factors = Vector::Ones(count(working));
    factors.head(free_).setZero();
    const BlockPenalty penalty = quadratic_lasso(gram, factors);
    auto slopes = weights_.tail(count(working));
    slopes = -minimise_quadratic(runtime_, std::move(gram), -slopes, gather(scores_, working),
                                 penalty, lambda);
    const Indices used = positive_rows(weights_.cwiseAbs());
    Indices columns;
    for (const Index k : used) columns.push_back(members_[k]);
    scores_ = products_.with_combination(columns, gather(weights_, used));
  }

  bool admit_violators(double lambda) {
    Vector sizes = scores_.cwiseAbs();
    for (const Index k : members_) sizes[k] = 0;
    Indices violators = positive_rows((sizes.array() - lambda).matrix());
    const Index intake = std::min(count(violators), std::max(kNodewiseIntake, support()));
    std::partial_sort(violators.begin(), violators.begin() + intake, violators.end(),
                      [&](Index a, Index b) { return sizes[a] > sizes[b]; });
    members_.insert(members_.end(), violators.begin(), violators.begin() + intake);
    weights_.conservativeResizeLike(Vector::Zero(count(members_)));
    return intake > 0;
  }

  const Runtime& runtime_;
  const ColumnProducts& products_;
  Indices members_;
  Vector weights_, scores_;
  Index free_ = 0;
};

// Without a penalty, the residuals are z times the columns of a generalised inverse of z'z.
Nodewise nodewise_least_squares(const Runtime& runtime, const MatrixView& z, const Indices& wanted,
                                const MatrixView& other) {
  const Index size = count(wanted);
  Matrix gram = lower_gram(runtime, z), units = Matrix::Zero(z.cols(), size);
  mirror_lower(gram);
  for (Index k = 0; k < size; ++k) units(wanted[k], k) = 1;
  Matrix inverse = solve_independent(runtime, gram, units, kShortestResidual * kShortestResidual);
  add_product(runtime, -1, gram, inverse, units);
  for (Index k = 0; k < size; ++k) {
    const bool estimable = units.col(k).lpNorm<Eigen::Infinity>() < 100 * kShortestResidual;
    inverse.col(k) *= estimable ? 1 / inverse(wanted[k], k) : 0;
  }
  runtime.advance(1);
  return {Vector::Zero(size), product(runtime, other, inverse)};
}

}  // namespace

Nodewise nodewise_lassos(const Runtime& runtime, const MatrixView& z, const Indices& wanted,
                         const Indices& free, double share, const MatrixView& other) {
  if (share == 0) return nodewise_least_squares(runtime, z, wanted, other);
  const Index size = count(wanted);
  const ColumnProducts products(runtime, z, size);
  const Columns columns = columns_of(other);
  Nodewise result{Vector(size), Matrix::Zero(other.rows(), size)};
  runtime.parallel_for(size, [&](Index k) {
    ColumnLasso lasso(runtime, products, wanted[k], free);
    result.lambda[k] = lasso.solve(share, z.rows() / kRowsPerSupport);
    if (lasso.residual().norm() > kShortestResidual)
      lasso.combine(columns, result.combinations.col(k));
    runtime.advance(1 / static_cast<double>(size));
    runtime.poll();
  });
  return result;
}

}  // namespace lariat
