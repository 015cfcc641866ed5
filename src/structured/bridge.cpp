// Bridge regression (Frank and Friedman 1993).
#include <cmath>

#include "linalg/cholesky.h"
#include "structured/estimators.h"

namespace lariat {
namespace {

double pull(double beta, double lambda, double power) {
  return beta == 0 ? 0 : std::copysign(lambda * power * std::pow(std::abs(beta), power - 1), beta);
}

// Above a power of 1 the dual problem, in the residual r, is smooth and strongly convex:
// |r - y|^2 / 2 + sum of f(z_j'r), where f is the conjugate of the penalty and f' gives b_j.
void solve_convex(const Reduced& data, double lambda, double power, double target, Vector& beta) {
  struct Dual {
    Vector residual, gradient, beta;
    double value;
  };
  const auto at = [&](Vector residual) {
    const Vector gradient = data.products(residual);
    Vector b = gradient.unaryExpr([&](double g) {
      return std::copysign(std::pow(std::abs(g) / (lambda * power), 1 / (power - 1)), g);
    });
    const double value = (residual - data.y).squaredNorm() / 2 + (1 - 1 / power) * b.dot(gradient);
    return Dual{std::move(residual), gradient, std::move(b), value};
  };
  Dual now = at(data.residual(beta));
  for (Dual shorter = at(0.9 * now.residual); shorter.value < now.value || now.value == kInfinity;
       shorter = at(0.9 * now.residual)) {
    data.runtime().poll();
    now = shorter;
  }
  Cholesky factor(data.runtime());
  for (int round = 0; round < 2000; ++round) {
    const Vector error = data.residual(now.beta) - now.residual;
    if (data.products(error).lpNorm<Eigen::Infinity>() <= target) break;
    const Vector roots =
        (now.beta.array().abs() / (now.gradient.array().abs() + 1e-300) / (power - 1)).sqrt();
    const Matrix kernel = lower_kernel(data.runtime(), data.z * roots.asDiagonal());
    if (!factor.factor(kernel, 1 + 1e-14 * kernel.trace())) break;
    Vector step = error;
    factor.solve(step);
    Dual next = at(now.residual + step);
    const auto improves = [&] {
      const bool unclear = std::abs(next.value - now.value) < 1e-13 * now.value;
      return unclear ? (data.residual(next.beta) - next.residual).norm() < error.norm()
                     : next.value < now.value;
    };
    for (int halving = 0; halving < 60 && !improves(); ++halving)
      next = at(now.residual + (step /= 2));
    if (!improves()) break;
    now = std::move(next);
  }
  beta = now.beta;
}

// The global minimum of curvature * b^2 / 2 - slope * b + lambda * |b|^power, for a power below 1.
double threshold(double slope, double curvature, double lambda, double power) {
  const double size = std::abs(slope), edge = 2 * (1 - power) / (2 - power) * size / curvature;
  if (!((size - curvature * edge / 2) * std::pow(edge, 1 - power) > lambda)) return 0;
  double b = size / curvature;
  for (int k = 0; k < 50; ++k) {
    const double force = pull(b, lambda, power),
                 step = (curvature * b - size + force) / (curvature + (power - 1) * force / b);
    b -= step;
    if (step <= kEpsilon * b) break;
  }
  return std::copysign(b, slope);
}

// A Newton step on the non-zero coefficients, if it lowers the objective. Otherwise the step for
// the tangent to the penalty, which always does. Both stop where a coefficient reaches zero.
void polish(const Reduced& data, double lambda, double power, Vector& beta) {
  const auto objective = [&](const Vector& b) {
    return data.residual(b).squaredNorm() / 2 + lambda * b.array().abs().pow(power).sum();
  };
  const Indices free = positive_rows(beta.cwiseAbs());
  const Vector b = gather(beta, free),
               pulls = b.unaryExpr([&](double v) { return pull(v, lambda, power); });
  const Matrix gram = data.gram(free);
  Cholesky factor(data.runtime());
  for (const double bend : {power - 1, 0.0}) {
    Matrix hessian = gram;
    hessian.diagonal() += 1e-12 * gram.diagonal() + bend * pulls.cwiseQuotient(b);
    if (free.empty() || !factor.factor(hessian, 0)) continue;
    Vector step = gather(data.gradient(beta), free) - pulls;
    factor.solve(step);
    Index first = 0;
    const double inward = lambda > 0 ? (-step.array() / b.array()).maxCoeff(&first) : 0;
    Vector trial = beta;
    scatter(b + step / std::max(inward, 1.0), free, trial);
    if (inward >= 1) trial[free[first]] = 0;
    if (objective(trial) <= objective(beta) * (1 + 1e-14)) return beta.swap(trial);
  }
}

// Sweeps of exact coordinate minimisation choose the variables, and Newton steps settle them.
void solve_concave(const Reduced& data, double lambda, double power, double target, Vector& beta) {
  for (int round = 0; round < 2000; ++round) {
    data.runtime().poll();
    Vector residual = data.residual(beta);
    double moved = 0;
    for (Index j = 0; j < beta.size(); ++j) {
      const double curvature = data.z.col(j).squaredNorm();
      if (curvature == 0) continue;
      const double slope = data.z.col(j).dot(residual) + curvature * beta[j];
      const double change =
          (lambda > 0 ? threshold(slope, curvature, lambda, power) : slope / curvature) - beta[j];
      if (change != 0) residual -= change * data.z.col(j);
      beta[j] += change;
      moved = std::max(moved, std::abs(change) * curvature);
    }
    if (moved <= target && bridge_violation(beta, data.products(residual), lambda, power) <= target)
      return;
    polish(data, lambda, power, beta);
  }
}

}  // namespace

// Below a power of 1, zero is always a local minimum. Just above, a coefficient can underflow.
double bridge_violation(const Vector& beta, const Vector& gradient, double lambda, double power) {
  const double at_zero = pull(std::numeric_limits<double>::min(), lambda, power);
  double worst = 0;
  for (Index j = 0; j < beta.size(); ++j) {
    const bool zero = std::abs(beta[j]) < std::numeric_limits<double>::min();
    worst = std::max(worst, zero ? std::abs(gradient[j]) - at_zero
                                 : std::abs(gradient[j] - pull(beta[j], lambda, power)));
  }
  return worst;
}

void solve_bridge(const Reduced& data, double lambda, double power, double target, Vector& beta) {
  if (power <= 1 || lambda == 0) return solve_concave(data, lambda, power, target, beta);
  solve_convex(data, lambda, power, target, beta);
  // The dual loses digits when the penalty is faint beside some columns.
  const auto violation = [&](const Vector& b) {
    return bridge_violation(b, data.gradient(b), lambda, power);
  };
  Vector trial = beta;
  for (int round = 0; round < 10 && beta.size() <= 2000 && violation(beta) > 10 * target; ++round) {
    polish(data, lambda, power, trial);
    if (violation(trial) < violation(beta)) beta = trial;
  }
}

}  // namespace lariat
