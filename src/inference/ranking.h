// Sorts p-values, remembering where each came from.
#pragma once

#include "linalg/buffer.h"
#include "linalg/runtime.h"

namespace lariat {

struct Ranked {
  double value;
  Index origin;
};

struct Ranking {
  Buffer<Ranked> entries;  // In increasing order of value.
  Index size;
};

// Missing values are left out. The others must lie in [0, 1].
Ranking rank_probabilities(const Runtime& runtime, const VectorView& p);

}  // namespace lariat
