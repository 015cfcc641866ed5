// Adjusts p-values for multiple testing.
#pragma once

#include <cstdint>

#include "linalg/runtime.h"

namespace lariat {

enum class Adjustment : std::uint8_t {
  kNone,
  kBonferroni,
  kSidak,
  kHolm,
  kHochberg,
  kHommel,
  kBH,
  kBY
};

struct Census {
  Index present = 0;   // Values that are not missing.
  Index outside = -1;  // The first that is not in [0, 1].
};

Census take_census(const VectorView& p);

// `tests` is at least the number present. Those not given count as 1. Missing values stay missing.
void adjust_p_values(const Runtime& runtime, const VectorView& p, Adjustment method, double tests,
                     VectorSpan out);

}  // namespace lariat
