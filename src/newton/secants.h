// Limited-memory BFGS corrections to a fixed approximation of the Hessian (Nocedal 1980).
#pragma once

#include <deque>
#include <functional>

#include "linalg/types.h"

namespace lariat {

class Secants {
 public:
  using Solve = std::function<void(Vector&)>;

  bool empty() const { return pairs_.empty(); }
  void clear() { pairs_.clear(); }

  // Notes that `step` changed the gradient by `change`.
  void add(Vector step, Vector change) {
    const double curvature = step.dot(change);
    if (!(curvature > 0)) return;
    if (count(pairs_) == kMemory) pairs_.pop_front();
    pairs_.push_back({std::move(step), std::move(change), curvature, 0});
  }

  // Variable i can no longer move. Pairs that owe more than `share` to such variables are dropped.
  void forget(Index i, double share) {
    for (Pair& pair : pairs_) {
      pair.curvature -= pair.step[i] * pair.change[i];
      pair.lost += std::abs(pair.step[i] * pair.change[i]);
      pair.step[i] = 0;
    }
    const auto spoilt = [&](const Pair& pair) { return !(pair.lost < share * pair.curvature); };
    pairs_.erase(std::remove_if(pairs_.begin(), pairs_.end(), spoilt), pairs_.end());
  }

  // Multiplies v by the corrected inverse. `solve` must zero the variables that cannot move.
  // With `rescale` it is trusted only up to a constant factor.
  Vector apply(Vector v, const Solve& solve, bool rescale) const {
    Vector weights(count(pairs_));
    for (Index k = count(pairs_) - 1; k >= 0; --k) {
      weights[k] = pairs_[k].step.dot(v) / pairs_[k].curvature;
      v -= weights[k] * pairs_[k].change;
    }
    solve(v);
    if (rescale && !empty()) {
      Vector image = pairs_.back().change;
      solve(image);
      v *= pairs_.back().curvature / image.dot(pairs_.back().change);
    }
    for (Index k = 0; k < count(pairs_); ++k) {
      v += (weights[k] - pairs_[k].change.dot(v) / pairs_[k].curvature) * pairs_[k].step;
    }
    return v;
  }

 private:
  static constexpr Index kMemory = 6;

  struct Pair {
    Vector step, change;
    double curvature, lost;
  };

  std::deque<Pair> pairs_;
};

}  // namespace lariat
