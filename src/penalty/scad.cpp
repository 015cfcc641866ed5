// The smoothly clipped absolute deviation (Fan and Li 2001). It is the lasso up to the level. Its
// slope then falls steadily, and reaches 0 at gamma times the level.
#include "penalty/penalty.h"

namespace lariat {
namespace {

class Scad final : public Penalty {
 public:
  explicit Scad(double gamma) : gamma_(gamma) {}

  PenaltyTerms at(double size, double level) const override {
    if (size <= level) return {level * size, level, 0};
    const double left = std::max(gamma_ * level - size, 0.0), slope = left / (gamma_ - 1);
    return {((gamma_ + 1) * level * level - left * slope) / 2, slope,
            left > 0 ? -1 / (gamma_ - 1) : 0};
  }

 private:
  double gamma_;
};

const RegisteredPenalty kScad("SCAD", [](const PenaltyParameters& p) -> PenaltyPointer {
  return std::make_shared<Scad>(p.at(0));
});

}  // namespace
}  // namespace lariat
