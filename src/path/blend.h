// Linear interpolation between the models of a path.
#pragma once

#include <algorithm>

#include "linalg/types.h"

namespace lariat {

struct Blend {
  Index left, right;
  double right_share;
};

// Finds where a path that is at positions[k] for model k first reaches each target. Targets beyond
// it get its ends, and so does the position of its last model, even if it was passed before.
inline std::vector<Blend> locate(const Vector& positions, const Vector& targets) {
  std::vector<double> furthest(positions.data(), positions.data() + positions.size());
  for (Index k = 1; k < positions.size(); ++k) furthest[k] = std::max(furthest[k], furthest[k - 1]);
  const Index last = positions.size() - 1;
  std::vector<Blend> blends;
  for (Index k = 0; k < targets.size(); ++k) {
    const double target = targets[k];
    Index right = std::lower_bound(furthest.begin(), furthest.end(), target) - furthest.begin();
    if (target == positions[last]) right = last + 1;
    if (right == 0 || right > last) {
      blends.push_back({std::min(right, last), std::min(right, last), 1});
    } else {
      const double from = positions[right - 1];
      blends.push_back({right - 1, right, (target - from) / (positions[right] - from)});
    }
  }
  return blends;
}

inline Matrix blend_columns(const Matrix& columns, const std::vector<Blend>& blends) {
  Matrix result(columns.rows(), count(blends));
  for (Index k = 0; k < count(blends); ++k) {
    const auto [left, right, share] = blends[k];
    result.col(k) = (1 - share) * columns.col(left) + share * columns.col(right);
  }
  return result;
}

}  // namespace lariat
