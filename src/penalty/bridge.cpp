// The bridge penalty (Frank and Friedman 1993): level * unit * (size / unit)^power, for a power in
// (0, 2] other than 1. `unit` is a typical size, so that the level is in the units of a score.
#include <cmath>
#include <limits>

#include "penalty/penalty.h"

namespace lariat {
namespace {

class Bridge final : public Penalty {
 public:
  Bridge(double power, double unit) : power_(power), weight_(std::pow(unit, 1 - power)) {}

  // Just above a power of 1, a coefficient can underflow. So 0 has the slope of the least size.
  PenaltyTerms at(double size, double level) const override {
    const double least = std::max(size, kLeastSize);
    const double slope = level * weight_ * power_ * std::pow(least, power_ - 1);
    return {size * slope / power_, slope, (power_ - 1) * std::min(slope / least, kMostCurvature)};
  }

  bool starts_as_lasso() const override { return false; }

  // The root of curvature * size + slope = score. That sum is convex in log(size), so Newton's
  // method there comes down to the root without passing it.
  double proximal(double score, double curvature, double level, double /*present*/) const override {
    const double strength = level * weight_;
    double size = score / curvature;
    if (power_ < 1) {
      const double least = 2 * (1 - power_) / (2 - power_) * size;
      if (!((score - curvature * least / 2) * std::pow(least, 1 - power_) > strength)) return 0;
    } else {
      size = std::min(size, std::pow(score / (strength * power_), 1 / (power_ - 1)));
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

  double power_, weight_;
};

}  // namespace

PenaltyPointer make_bridge(const PenaltyParameters& parameters) {
  return std::make_shared<Bridge>(parameters.at(0), parameters.at(1));
}

}  // namespace lariat
