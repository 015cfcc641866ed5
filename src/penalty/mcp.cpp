// The minimax concave penalty (Zhang 2010). Its slope falls steadily from the level, and reaches 0
// at gamma times the level.
#include "penalty/penalty.h"

namespace lariat {
namespace {

class Mcp final : public Penalty {
 public:
  explicit Mcp(double gamma) : gamma_(gamma) {}

  PenaltyTerms at(double size, double level) const override {
    if (size >= gamma_ * level) return {gamma_ * level * level / 2, 0, 0};
    return {size * (level - size / (2 * gamma_)), level - size / gamma_, -1 / gamma_};
  }

 private:
  double gamma_;
};

const RegisteredPenalty kMcp("MCP", [](const PenaltyParameters& p) -> PenaltyPointer {
  return std::make_shared<Mcp>(p.at(0));
});

}  // namespace
}  // namespace lariat
