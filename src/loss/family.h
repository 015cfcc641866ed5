// The links and variance functions of R's own families.
#pragma once

#include <cmath>
#include <cstdint>

#include "linalg/types.h"

namespace lariat {

enum class Distribution : std::uint8_t { kGaussian, kBinomial, kPoisson, kGamma, kInverseGaussian };
enum class Link : std::uint8_t {
  kIdentity,
  kLog,
  kLogit,
  kProbit,
  kCauchit,
  kCloglog,
  kSqrt,
  kInverse,
  kInverseSquare
};

struct Mean {
  double value, slope;
};

// Probabilities and rates stay a rounding error away from their limits, as they do in R.
inline Mean inverse_link(Link link, double eta) {
  constexpr double kPi = 3.141592653589793;
  const auto probability = [](double value, double slope) -> Mean {
    return {std::clamp(value, kEpsilon, 1 - kEpsilon), std::max(slope, kEpsilon)};
  };
  switch (link) {
    case Link::kLog: {
      const double value = std::max(std::exp(eta), kEpsilon);
      return {value, value};
    }
    case Link::kLogit: {
      const double value = 1 / (1 + std::exp(-eta));
      return probability(value, value * (1 - value));
    }
    case Link::kProbit:
      return probability(std::erfc(-eta / std::sqrt(2.0)) / 2,
                         std::exp(-eta * eta / 2) / std::sqrt(2 * kPi));
    case Link::kCauchit:
      return probability(0.5 + std::atan(eta) / kPi, 1 / (kPi * (1 + eta * eta)));
    case Link::kCloglog: {
      const double rate = std::exp(std::min(eta, 700.0));
      return probability(-std::expm1(-rate), rate * std::exp(-rate));
    }
    case Link::kSqrt:
      return {eta > 0 ? eta * eta : std::nan(""), 2 * eta};
    case Link::kInverse:
      return {1 / eta, -1 / (eta * eta)};
    case Link::kInverseSquare:
      return {1 / std::sqrt(eta), -0.5 / (eta * std::sqrt(eta))};
    default:
      return {eta, 1};
  }
}

struct Spread {
  double variance, deviance;
};

// The variance is not positive where the mean is impossible.
inline Spread spread(Distribution distribution, double y, double mu) {
  const auto y_log = [](double a, double b) { return a > 0 ? a * std::log(a / b) : 0; };
  switch (distribution) {
    case Distribution::kBinomial:
      return {mu * (1 - mu), 2 * (y_log(y, mu) + y_log(1 - y, 1 - mu))};
    case Distribution::kPoisson:
      return {mu, 2 * (y_log(y, mu) - (y - mu))};
    case Distribution::kGamma:
      return {mu * std::abs(mu), 2 * ((y - mu) / mu - std::log(y / mu))};
    case Distribution::kInverseGaussian:
      return {mu * mu * mu, (y - mu) * (y - mu) / (y * mu * mu)};
    default:
      return {1, (y - mu) * (y - mu)};
  }
}

}  // namespace lariat
