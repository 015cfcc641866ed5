// Limited-memory BFGS corrections to a fixed approximation of the Hessian (Nocedal 1980).
#pragma once

#include <deque>
#include <functional>

#include "linalg/products.h"
#include "solver/tuning.h"

namespace lariat {

class Secants {
 public:
  using Solve = std::function<void(Vector&)>;

  explicit Secants(const Runtime& runtime) : runtime_(runtime) {}

  bool empty() const { return pairs_.empty(); }
  void clear() { pairs_.clear(); }

  // Notes that `step` changed the gradient by `change`.
  void add(Vector step, Vector change) {
    const double curvature = step.dot(change);
    if (!(curvature > 0)) return;
    if (count(pairs_) == tuning::kSecantPairs) pairs_.pop_front();
    pairs_.push_back({std::move(step), std::move(change), curvature, 0});
  }

  // Variable i can no longer move. Pairs that owe more than `share` to such variables are dropped.
  void forget(Index i, double share) {
    for (Pair& pair : pairs_) {
      pair.curvature -= pair.step[i] * pair.change[i];
      pair.lost += std::abs(pair.step[i] * pair.change[i]);
      pair.step[i] = 0;
    }
    const auto is_stale = [&](const Pair& pair) { return !(pair.lost < share * pair.curvature); };
    pairs_.erase(std::remove_if(pairs_.begin(), pairs_.end(), is_stale), pairs_.end());
  }

  // Multiplies v by the corrected inverse. `solve` must zero the variables that cannot move.
  // With `rescale` it is trusted only up to a constant factor.
  Vector apply(Vector v, const Solve& solve, bool rescale) const {
    Vector weights(count(pairs_));
    for (Index k = count(pairs_) - 1; k >= 0; --k) {
      weights[k] = dot(pairs_[k].step, v) / pairs_[k].curvature;
      add_multiple(-weights[k], pairs_[k].change, v);
    }
    solve(v);
    if (rescale && !empty()) {
      Vector image = pairs_.back().change;
      solve(image);
      v *= pairs_.back().curvature / image.dot(pairs_.back().change);
    }
    for (Index k = 0; k < count(pairs_); ++k) {
      add_multiple(weights[k] - dot(pairs_[k].change, v) / pairs_[k].curvature, pairs_[k].step, v);
    }
    return v;
  }

 private:
  struct Pair {
    Vector step, change;
    double curvature, lost;
  };

  double dot(const Vector& a, const Vector& b) const {
    return inner_products(runtime_, {a.data()}, b)[0];
  }
  void add_multiple(double factor, const Vector& a, Vector& to) const {
    const double* column = a.data();
    runtime_.kernels().combine(&column, &factor, 1, 0, a.size(), to.data());
  }

  const Runtime& runtime_;
  std::deque<Pair> pairs_;
};

}  // namespace lariat
