// The free set: the variables of the working set in which the objective is smooth, being neither at
// a limit nor in a block that is held at zero. A Newton step moves only these.
#pragma once

#include <cstdint>
#include <utility>

#include "penalty/block_penalty.h"
#include "solver/objective.h"

namespace lariat {

// What a solution must meet: violations below `target` in their own units, or below `noise` times
// the norm of their columns, which is rounding error.
struct Goal {
  double lambda = 0, target = 0, noise = 0;
};

struct KktCheck {
  double violation = 0;  // The worst, in its own unit.
  double excess = 0;     // The largest ratio of a violation to what the goal allows.
  Index entrants = 0;
};

// The Hessian of the penalty in one block: `along` its side, and `across` it.
struct Curvature {
  double along = 0, across = 0;
};

// Vectors follow the order of the working set, whose variables are called i and whose blocks g.
class FreeSet {
 public:
  // A dependent variable has been left out of the factor, and is free only if it violates its
  // condition. A stuck one is known to be unable to move.
  enum class State : std::uint8_t { kFixed, kFree, kDependent, kStuck };
  // Which of the blocks that would enter may do so: the strongest few, all, or none before the
  // others have moved.
  enum class Entry : std::uint8_t { kFew, kAll, kDeferred };

  explicit FreeSet(const Objective& objective)
      : objective_(objective), place_(objective.variables(), -1) {}

  const BlockPenalty& penalty() const { return penalty_; }
  BlockPenalty& penalty() { return penalty_; }
  // Of a variable in the working set, or -1.
  Index place(Index id) const { return place_[id]; }
  // Changes the working set. Returns the new place of each of the old variables.
  Indices select(BlockPenalty working);

  // Judges a point against the goal, and chooses the free set there. With `as_entrants`, variables
  // at zero wait their turn to enter even without a penalty.
  KktCheck check(const Iterate& at, const Goal& goal, Entry entry, bool as_entrants);

  bool is_free(Index i) const { return state_[i] == State::kFree; }
  Index order() const { return order_; }
  // Takes a variable out of the free set.
  void hold(Index i, State state = State::kFixed);
  // Frees a block of one variable that was held as dependent.
  void release(Index i, const Iterate& at);
  // Forgets which variables were dependent or stuck.
  void reconsider();
  // The variables that have left the free set since the last call.
  Indices take_leavers() { return std::exchange(leavers_, {}); }

  // Whether zero bounds the block's moves, as the penalty has a kink there.
  bool has_kink(const Block& block) const { return lambda * block.lasso > 0; }
  // The same for a block in `blocks`. A group on the flat part of a concave penalty is free to
  // turn, as nothing draws it to zero.
  bool is_bounded(Index g) const { return sizes[g] < kInfinity; }
  // The limits of a free variable. A lasso of its own within a group makes zero one of them.
  const Variable& bounds(Index i) const { return bounds_[i]; }
  // The curvature of the loss in a block along some direction, if all rows had the same.
  double typical_curvature(const Block& block, const Vector& direction) const;
  double typical_diagonal(Index i) const {
    const double norm = penalty_.variables[i].norm;
    return norm * norm * objective_.mean_curvature(penalty_.ids[i]);
  }

  double lambda = 0;
  Indices blocks;                     // Those that had a free variable at the last check().
  Vector descent;                     // The steepest, on the free set, and 0 elsewhere.
  Vector side;                        // The unit vector along which each block lies or leaves zero.
  std::vector<Curvature> curvatures;  // Of `blocks`, by g.
  Vector sizes;                       // Of `blocks`, by g, and infinite unless is_bounded().

 private:
  void set_free(Index g, const Iterate& at, double violation);
  void hold_block(const Block& block);

  const Objective& objective_;
  BlockPenalty penalty_;
  std::vector<int> place_;
  std::vector<State> state_;
  std::vector<Variable> bounds_;
  Index order_ = 0;
  Indices leavers_;
};

// Entry i goes to place[i] of `size`, unless that is -1. The others are `blank`.
template <class Values, class Value>
Values renumbered(const Values& values, const Indices& place, Index size, const Value& blank) {
  Values result(size);
  std::fill_n(result.data(), size, blank);
  for (Index i = 0; i < count(place); ++i) {
    if (place[i] >= 0) result[place[i]] = values[i];
  }
  return result;
}

}  // namespace lariat
