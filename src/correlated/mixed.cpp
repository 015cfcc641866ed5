#include "correlated/mixed.h"

#include <array>
#include <cmath>
#include <utility>

#include "correlated/random_effects.h"
#include "linalg/products.h"
#include "solver/newton.h"
#include "solver/tuning.h"

namespace lariat {
namespace {

// About the fourth root of the rounding error, which balances it against that of a second
// difference.
constexpr double kDifference = 2e-4;
// A ratio of standard deviations of 80000, beyond which the residual variance is lost in rounding.
constexpr double kLargestAngle = 12;
// Newton's method converges quadratically, so a step this short leaves an error of about its
// square. The lasso alternates with it, and converges only linearly.
constexpr double kLastStep = 1e-5, kLastLassoStep = 1e-7;
// Each random effect starts with about two thirds of the residual standard deviation.
constexpr double kFirstAngle = 0.6;
constexpr int kMostSearchSteps = 200;

// The search is in asinh(theta), in which the deviance is close to linear for a large theta. The
// sign of a column of a triangle does not matter, so 0 needs no constraint.
Vector theta_at(const Vector& angles) {
  return angles.unaryExpr([](double a) { return std::sinh(a); });
}

// The fit of the last column on the others, with sigma profiled out.
struct Profile {
  Profile(const Runtime& runtime, const RandomEffects::Products& products, double rows,
          bool restricted)
      : factor(runtime) {
    const Index p = products.gram.cols() - 1;
    beta = products.gram.col(p).head(p);
    if (!factor.factor(products.gram.topLeftCorner(p, p), 0)) return;
    factor.solve(beta);
    const double squares = products.gram(p, p) - beta.dot(products.gram.col(p).head(p));
    df = rows - (restricted ? static_cast<double>(p) : 0);
    variance = squares / df;
    if (!(variance > 0)) return;
    deviance = products.log_determinant + df * (1 + std::log(2 * 3.141592653589793 * variance));
    for (Index j = 0; j < p && restricted; ++j) deviance += std::log(factor.pivot(j));
  }

  // Of the columns of `contrasts` times beta.
  Matrix covariance(const Runtime& runtime, const MatrixView& contrasts) const {
    Matrix root = std::sqrt(variance) * contrasts;
    for (Index j = 0; j < root.cols(); ++j) factor.solve_lower(root.col(j));
    Matrix result = lower_gram(runtime, root);
    mirror_lower(result);
    return result;
  }

  Cholesky factor;
  Vector beta;
  double df = 0, variance = 0, deviance = kInfinity;
};

// Newton's method, with derivatives from differences.
class Search {
 public:
  using Function = std::function<double(const Vector&)>;

  Search(const Runtime& runtime, const std::vector<bool>& is_diagonal)
      : angles(count(is_diagonal)), curvature(runtime), runtime_(runtime) {
    for (Index a = 0; a < angles.size(); ++a) angles[a] = is_diagonal[a] ? kFirstAngle : 0;
  }

  // Returns the largest change, given the deviance at the present angles.
  double step(const Function& deviance, double& value) {
    const Index size = angles.size();
    std::vector<std::pair<Index, Index>> moves;
    for (Index a = 0; a < size; ++a) {
      for (Index b = -2; b < a; ++b) moves.emplace_back(a, b);
    }
    Matrix rises(size, size + 2), hessian(size, size);
    runtime_.parallel_for(count(moves), [&](Index k) {
      const auto [a, b] = moves[k];
      Vector moved = angles;
      moved[a] += b == -2 ? -kDifference : kDifference;
      if (b >= 0) moved[b] += kDifference;
      rises(a, b + 2) = deviance(moved) - value;
    });
    for (const auto& [a, b] : moves) {
      if (b >= 0) hessian(a, b) = hessian(b, a) = rises(a, b + 2) - rises(a, 1) - rises(b, 1);
    }
    hessian.diagonal() = rises.col(0) + rises.col(1);
    hessian /= kDifference * kDifference;
    Vector direction = (rises.col(0) - rises.col(1)) / (2 * kDifference);
    if (!std::isfinite(hessian.sum())) return 0;
    // Where the curvature is negative, as at a saddle at 0, any move goes down.
    for (Index a = 0; a < size; ++a) {
      if (hessian(a, a) >= -1e-2) continue;
      hessian(a, a) *= -1;
      direction[a] =
          std::copysign(std::max(std::abs(direction[a]), 0.1 * hessian(a, a)), direction[a]);
    }
    for (double shift = 1e-6; !curvature.factor(hessian, shift);) shift *= 10;
    curvature.solve(direction);
    direction /= std::max(direction.lpNorm<Eigen::Infinity>(), 1.0);
    for (; direction.lpNorm<Eigen::Infinity>() > 1e-8; direction /= 3) {
      const Vector trial = (angles + direction).cwiseMax(-kLargestAngle).cwiseMin(kLargestAngle);
      const double found = deviance(trial);
      const double rounding = 1e-14 * std::abs(value), gain = value - found;
      if (gain < -rounding) continue;
      value = found;
      const double change = (std::exchange(angles, trial) - trial).lpNorm<Eigen::Infinity>();
      // A singular triangle can turn without changing the deviance.
      return gain < rounding && change > kDifference ? 0 : change;
    }
    return 0;
  }

  // The deviance can have a second minimum, often with one variance at 0. Tries each angle far from
  // where it is, and moves to the best such place if that is lower.
  bool escape(const Function& deviance, double& value) {
    constexpr std::array<double, 6> kPlaces{0, 0.1, 0.3, 0.8, 2, 4};
    const auto trial = [&](Index k) {
      Vector moved = angles;
      moved[k / count(kPlaces)] = kPlaces[k % count(kPlaces)];
      return moved;
    };
    Vector values(angles.size() * count(kPlaces));
    runtime_.parallel_for(values.size(), [&](Index k) { values[k] = deviance(trial(k)); });
    Index best = 0;
    if (!(values.minCoeff(&best) < value - tuning::kUnclearChange * std::abs(value))) return false;
    angles = trial(best);
    value = values[best];
    return true;
  }

  Vector theta() const { return theta_at((angles.array().abs() < 1e-6).select(0, angles)); }

  Vector angles;
  Cholesky curvature;

 private:
  const Runtime& runtime_;
};

RandomEffects::Sums residual_sums(const Runtime& runtime, const RandomEffects& random,
                                  const MixedData& data, const Vector& beta) {
  Vector residual = data.columns.col(beta.size());
  add_combination(runtime, columns_of(data.columns.leftCols(beta.size())), -beta, residual);
  return random.sums(residual);
}

}  // namespace

MixedFit fit_mixed(const Runtime& runtime, const MixedData& data, bool restricted,
                   const MatrixView& contrasts) {
  const RandomEffects random(runtime, data);
  const RandomEffects::Sums sums = random.sums(data.columns);
  const auto profile = [&](const Vector& angles) {
    return Profile(runtime, random.products(theta_at(angles), sums),
                   static_cast<double>(data.columns.rows()), restricted);
  };
  Search search(runtime, random.is_diagonal());
  MixedFit fit;
  fit.deviance = profile(search.angles).deviance;
  const auto deviance = [&](const Vector& angles) { return profile(angles).deviance; };
  for (int round = 0; round < kMostSearchSteps && !fit.converged && fit.deviance < kInfinity;
       ++round) {
    fit.converged =
        search.step(deviance, fit.deviance) < kLastStep && !search.escape(deviance, fit.deviance);
  }
  const Profile best = profile(search.angles);
  fit.converged = fit.converged && search.angles.lpNorm<Eigen::Infinity>() < kLargestAngle;
  fit.beta = best.beta;
  fit.theta = search.theta();
  if (fit.deviance == kInfinity) return fit;
  fit.sigma = std::sqrt(best.variance);
  fit.covariance = best.covariance(runtime, contrasts);
  fit.effects = random.predict(fit.theta, residual_sums(runtime, random, data, fit.beta));

  // The logarithm of each variance is uncertain through sigma and, independently, through theta.
  const Index size = contrasts.cols();
  Matrix slopes(search.angles.size(), size * size);
  runtime.parallel_for(slopes.rows(), [&](Index a) {
    const Vector moved = search.angles + kDifference / 100 * Vector::Unit(slopes.rows(), a);
    const Matrix slope =
        (profile(moved).covariance(runtime, contrasts) - fit.covariance) / (kDifference / 100);
    slopes.row(a) = Eigen::Map<const Vector>(slope.data(), slope.size());
  });
  for (Index j = 0; j < slopes.cols(); ++j) search.curvature.solve_lower(slopes.col(j));
  fit.derivatives = slopes.transpose();
  fit.derivatives.resize(size, size * slopes.rows());
  fit.residual_df = best.df;
  return fit;
}

std::vector<MixedFit> fit_mixed_lasso(const Runtime& runtime, const MixedData& data,
                                      const Vector& factors, const Vector& lambdas, bool relative) {
  const RandomEffects random(runtime, data);
  const RandomEffects::Sums sums = random.sums(data.columns);
  const Index p = factors.size();
  const auto rows = static_cast<double>(data.columns.rows());
  Search search(runtime, random.is_diagonal());
  Vector gradient;

  const auto settle = [&](double lambda) {
    MixedFit fit;
    fit.lambda = lambda;
    for (int round = 0;; ++round) {
      const RandomEffects::Products products = random.products(search.theta(), sums);
      const Matrix gram = products.gram / rows;
      fit.beta = minimise_quadratic(runtime, gram.topLeftCorner(p, p), Vector::Zero(p),
                                    gram.col(p).head(p), quadratic_lasso(gram, factors), lambda);
      gradient = gram.col(p).head(p) - product(runtime, gram.topLeftCorner(p, p), fit.beta);
      const RandomEffects::Sums residual = residual_sums(runtime, random, data, fit.beta);
      const double variance = gram(p, p) - fit.beta.dot(gram.col(p).head(p) + gradient);
      fit.deviance =
          Profile(runtime, {products.log_determinant, Matrix::Constant(1, 1, rows * variance)},
                  rows, false)
              .deviance;
      if (fit.converged || round == kMostSearchSteps || fit.deviance == kInfinity) {
        fit.theta = search.theta();
        fit.sigma = std::sqrt(variance);
        fit.effects = random.predict(fit.theta, residual);
        break;
      }
      const auto deviance = [&](const Vector& angles) {
        return Profile(runtime, random.products(theta_at(angles), residual), rows, false).deviance;
      };
      double value = deviance(search.angles);
      fit.converged =
          search.step(deviance, value) < kLastLassoStep && !search.escape(deviance, value);
    }
    return fit;
  };

  settle(1e200);
  const double top =
      (factors.array() > 0).select(gradient.array().abs() / factors.array(), 0).maxCoeff() *
      (1 + 1e-5);
  std::vector<MixedFit> path;
  for (Index k = 0; k < lambdas.size(); ++k) {
    path.push_back(settle(lambdas[k] * (relative ? top : 1)));
    runtime.advance(1);
    if (relative && 2 * (path.back().beta.array() != 0).count() >= data.columns.rows()) break;
  }
  return path;
}

Vector certify_mixed(const Runtime& runtime, const MixedData& data, bool restricted,
                     const Vector& factors, const std::vector<MixedFit>& fits) {
  const RandomEffects random(runtime, data);
  const RandomEffects::Sums sums = random.sums(data.columns);
  const Index p = data.columns.cols() - 1;
  const auto rows = static_cast<double>(data.columns.rows());
  Vector result = Vector::Constant(count(fits), kInfinity);
  for (Index m = 0; m < count(fits); ++m) {
    const MixedFit& fit = fits[m];
    if (!fit.beta.allFinite() || !fit.theta.allFinite()) continue;
    const Matrix gram = random.products(fit.theta, sums).gram / rows;
    BlockPenalty penalty = quadratic_lasso(gram, factors);
    const double least_factor = p > 0 ? (factors.array() > 0).select(factors, 1).minCoeff() : 1;
    penalty.null_score = std::numeric_limits<double>::min();
    for (Block& block : penalty.blocks) {
      block.strictness = std::min(block.lasso > 0 ? block.lasso : least_factor, 1.0);
      penalty.null_score = std::max({penalty.null_score, std::abs(gram(block.first, p)),
                                     tuning::kLeastNullScore * block.norm * std::sqrt(gram(p, p))});
    }
    const Vector score = gram.col(p).head(p) - product(runtime, gram.topLeftCorner(p, p), fit.beta);
    result[m] = penalty.worst_violation(fit.beta, score, fit.lambda);

    const RandomEffects::Sums own =
        restricted ? sums : residual_sums(runtime, random, data, fit.beta);
    const Vector angles = fit.theta.unaryExpr([](double theta) { return std::asinh(theta); });
    const auto deviance = [&](Index a, double move) {
      const Vector moved = angles + move * Vector::Unit(angles.size(), a);
      return Profile(runtime, random.products(theta_at(moved), own), rows, restricted).deviance;
    };
    const double value = deviance(0, 0);
    for (Index a = 0; a < angles.size(); ++a) {
      const double up = deviance(a, kDifference) - value, down = deviance(a, -kDifference) - value;
      const double slope =
          std::max(std::abs(up - down) / 2, -std::min(up, down)) / kDifference / rows;
      result[m] = std::isnan(slope) ? kInfinity : std::max(result[m], slope);
    }
  }
  return result;
}

}  // namespace lariat
