// The bridge penalty (Frank and Friedman 1993): level * size^power, for a power in (0, 2] other
// than 1. Its slope depends on the size, so it is also told a `typical` one.
#include <cmath>
#include <limits>

#include "penalty/penalty.h"

namespace lariat {
namespace {

class Bridge final : public Penalty {
 public:
  Bridge(double power, double typical)
      : power_(power), typical_slope_(std::pow(typical, power - 1)) {}

  // Just above a power of 1, a coefficient can underflow. So 0 has the slope of the least size.
  PenaltyTerms at(double size, double level) const override {
    const double least = std::max(size, kLeastSize);
    const double slope = level * power_ * std::pow(least, power_ - 1);
    return {size * slope / power_, slope, (power_ - 1) * std::min(slope / least, kMostCurvature)};
  }

  bool starts_as_lasso() const override { return false; }
  double typical_slope() const override { return typical_slope_; }

  // The root of curvature * size + slope = score. That sum is convex in log(size), so Newton's
  // method there comes down to the root without passing it.
  double proximal(double score, double curvature, double level, double /*present*/) const override {
    double size = score / curvature;
    if (power_ < 1) {
      const double least = 2 * (1 - power_) / (2 - power_) * size;
      if (!((score - curvature * least / 2) * std::pow(least, 1 - power_) > level)) return 0;
    } else {
      size = std::min(size, std::pow(score / (level * power_), 1 / (power_ - 1)));
    }
    for (int step = 0; step < kMostSteps && size >= kLeastSize; ++step) {
      const double slope = at(size, level).slope;
      const double change =
          (curvature * size + slope - score) / (curvature * size + (power_ - 1) * slope);
      size *= std::exp(-change);
      if (change <= std::numeric_limits<double>::epsilon()) break;
    }
    return size >= kLeastSize ? size : 0;
  }

 private:
  // These keep sizes and curvatures, and the squares of their roots, within the range of a double.
  static constexpr double kLeastSize = 1e-200, kMostCurvature = 1e250;
  static constexpr int kMostSteps = 100;  // It takes about ten.

  double power_, typical_slope_;
};

const RegisteredPenalty kBridge("bridge", [](const PenaltyParameters& p) -> PenaltyPointer {
  return std::make_shared<Bridge>(p.at(0), p.at(1));
});

}  // namespace
}  // namespace lariat
