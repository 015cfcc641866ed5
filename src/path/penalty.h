// The elastic-net penalty with box limits, on the scale of the columns that the solvers see,
// and the optimality condition that it implies for one coefficient.
#pragma once

#include <algorithm>
#include <cmath>

#include "design/sample.h"

namespace lariat {

// A ridge path has no natural start, so grids are laid out as if alpha were at least this.
constexpr double kSmallestGridAlpha = 1e-3;

// The penalty as users state it. An infinite factor excludes a variable.
struct PenaltySpec {
  // Equal factors and no limits.
  static PenaltySpec plain(double alpha, Index size) {
    return {alpha, Vector::Ones(size), Vector::Constant(size, -kInfinity),
            Vector::Constant(size, kInfinity)};
  }

  double alpha = 1;
  Vector factors, lower, upper;
};

// lambda * sum of (lasso[j] * |b| + ridge[j] * b^2 / 2), with lower[j] <= b <= upper[j].
struct Penalty {
  Penalty(const PenaltySpec& spec, const Scaling& scaling, double ridge_unit)
      : alpha(spec.alpha),
        factors(spec.factors.array().isFinite().select(spec.factors, 0)),
        lasso(alpha * factors),
        ridge((1 - alpha) / ridge_unit * factors),
        lower(spec.lower.cwiseProduct(scaling.scale)),
        upper(spec.upper.cwiseProduct(scaling.scale)) {
    for (Index j = 0; j < factors.size(); ++j) {
      if (std::isfinite(spec.factors[j]) && scaling.norm[j] > 0) {
        usable.push_back(j);
        if (factors[j] == 0) unpenalised.push_back(j);
      } else {
        lower[j] = upper[j] = 0;
      }
    }
  }

  // How fast the objective falls as coefficient j leaves `beta`, where `gradient` is the negative
  // derivative of the loss. The sign gives the way to go, and 0 means that j is optimal.
  double descent(Index j, double beta, double gradient, double lambda) const {
    const double smooth = gradient - lambda * ridge[j] * beta;
    const double kink = lambda * lasso[j];
    const double up = smooth - (beta >= 0 ? kink : -kink);
    if (up > 0) return beta < upper[j] ? up : 0;
    const double down = smooth - (beta > 0 ? kink : -kink);
    return down < 0 && beta > lower[j] ? down : 0;
  }

  double value(Index j, double beta) const {
    return lasso[j] * std::abs(beta) + ridge[j] * beta * beta / 2;
  }

  double alpha;
  Vector factors, lasso, ridge, lower, upper;
  Indices usable;       // Neither excluded nor constant.
  Indices unpenalised;  // Usable, with a factor of 0.
};

// Violations are stated as fractions of this. It is lambda itself, unless lambda is so far below
// the largest gradient of the empty model that rounding error would swamp the ratio.
inline double violation_unit(double lambda, double largest) {
  const double unit = lambda > 0 ? std::max(lambda, 1e-6 * largest) : largest;
  return unit > 0 ? unit : 1;
}

// The largest gradient of the empty model, kept above the rounding error of one that is zero.
inline double null_gradient(const Penalty& penalty, const Scaling& scaling) {
  double largest = 0;
  for (const Index j : penalty.usable) {
    largest =
        std::max({largest, std::abs(scaling.cross[j]), 1e-4 * scaling.norm[j] * scaling.y_norm});
  }
  return largest;
}

}  // namespace lariat
