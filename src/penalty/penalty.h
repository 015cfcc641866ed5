// A penalty is a function of the size of a block of coefficients: the absolute value of one, or the
// length of a group. Its `level` is lambda times alpha times the block's penalty factor. Any ridge
// term and any limits are added to it by BlockPenalty.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "linalg/registry.h"

namespace lariat {

// A penalty and its first two derivatives in the size. At 0 they are the limits from above.
struct PenaltyTerms {
  double value, slope, curvature;
};

class Penalty {
 public:
  virtual ~Penalty() = default;

  virtual PenaltyTerms at(double size, double level) const = 0;

  // Whether the slope at 0 is the level. Then lambda_max and screening are those of the lasso, and
  // a block enters once its score exceeds the level. Otherwise coordinate descent chooses the
  // blocks.
  virtual bool starts_as_lasso() const { return true; }

  // If this is given, that share of a group's penalty is a lasso on each of its coefficients. The
  // rest is on its size, times the root of its number of columns.
  virtual std::optional<double> within() const { return std::nullopt; }

  // The slope at a typical size, as a multiple of the level. Violations are judged against it.
  virtual double typical_slope() const { return 1; }

  // The minimiser over the size of curvature * size^2 / 2 - score * size plus the penalty. If that
  // starts as the lasso, its tangent at the `present` size will do (Zou and Li 2008).
  virtual double proximal(double score, double curvature, double level, double present) const {
    return std::max(score - at(present, level).slope, 0.0) / curvature;
  }
};

using PenaltyParameters = std::vector<double>;
using PenaltyPointer = std::shared_ptr<const Penalty>;

using RegisteredPenalty = Registry<PenaltyPointer (*)(const PenaltyParameters&)>;

// Null for "lasso", which is so common that BlockPenalty spares it the virtual call.
inline PenaltyPointer make_penalty(const std::string& name, const PenaltyParameters& parameters) {
  return name == "lasso" ? nullptr : RegisteredPenalty::find(name)(parameters);
}

}  // namespace lariat
