// The conjugate gradient steps between the sweeps of batched coordinate descent.
#include <utility>

#include "solver/batched_descent.h"

namespace lariat {
namespace {

constexpr Index kDirections = tuning::kConjugateDirections + 1;
using Moves = std::array<const Lanes*, kDirections>;
using Sums = std::array<Lanes, kDirections>;

// Adds the inner products of term(first), ..., term(end - 1) with each of the moves, in one pass.
template <class Term>
LARIAT_INLINE void add_inner_products(Index first, Index end, const Term& term, Moves moves,
                                      Sums& sums) {
  for (; first < end; first += kLaneRun) {
    Sums parts;
    LARIAT_UNROLL for (Lanes& part : parts) part = 0;
    for (Index at = first; at < std::min(first + kLaneRun, end); ++at) {
      const Lanes own = term(at);
      LARIAT_UNROLL for (Index k = 0; k < kDirections; ++k) parts[k] += own * moves[k][at];
    }
    LARIAT_UNROLL for (Index k = 0; k < kDirections; ++k) sums[k] += parts[k];
  }
}

}  // namespace

// Sets the dual to the penalty's Hessian times the move. The length of a block
// curves across the block's direction only, and the move's own curvature from that is returned.
LARIAT_INLINE Lanes BatchedDescent::add_penalty_curvature(const LaneVector& move) {
  Lanes result = 0;
  dual_.resize(size());
  for (Index c = 0; c < size(); ++c) dual_[c] = coordinates_[c].ridge * lambda_ * move[c];
  for (Index first = 0; first < size() && penalty_.has_groups();
       first += coordinates_[first].block_size) {
    multiply_across(&coordinates_[first], lambda_, &swept_[first], &move[first],
                    [&](Index k, const Lanes& product) {
                      dual_[first + k] += product;
                      result += product * move[first + k];
                    });
  }
  return result;
}

// Brings the coordinates of the state back into their intervals, and zeroes the blocks that have
// passed through zero. Returns the sum of those squared moves, each times its curvature.
LARIAT_INLINE Lanes BatchedDescent::confine() {
  bool is_cut = false;
  Lanes squares = 0;
  const auto cut = [&](Index c, const Lanes& change) {
    const Lanes step = change - state_[c];
    if (!any(step != 0)) return;
    if (!std::exchange(is_cut, true)) trail_.clear();
    state_[c] = change;
    trail_.follow(c, step);
    squares += coordinates_[c].curvature * square(step);
  };
  for (Index c = 0; c < size(); ++c) {
    const LaneInterval smooth = smooth_interval(coordinates_[c], swept_[c]);
    cut(c, clamp(state_[c], smooth.lower, smooth.upper));
  }
  for (Index first = 0; first < size() && penalty_.has_groups();
       first += coordinates_[first].block_size) {
    const Index end = first + coordinates_[first].block_size;
    if (coordinates_[first].lasso == 0) continue;
    Lanes along = 0;
    for (Index c = first; c < end; ++c)
      along += (state_[c] - coordinates_[c].zero) * (swept_[c] - coordinates_[c].zero);
    for (Index c = first; c < end && any(along <= 0); ++c)
      cut(c, select(along <= 0, coordinates_[c].zero, state_[c]));
  }
  if (!is_cut) return squares;
  move_.resize(state_.size());
  by_rows_ ? trail_.take_effect(nullptr, &move_[size()]) : trail_.take_products(&move_[size()]);
  for (Index at = size(); at < count(state_); ++at) state_[at] += move_[at];
  return squares;
}

void BatchedDescent::forget_directions(const LaneFlags& lanes) {
  for (Direction& past : directions_)
    past.inverse_curvature = select(lanes, 0, past.inverse_curvature);
}

// Makes the sweep's move s the latest direction, and steps along it. In the `open` lanes it is
// first made conjugate to the others. The descent along s is (s'Hs + squares_) / 2, where H is the
// Hessian that the sweep saw. Along earlier directions it is taken to be 0. That is no longer so if
// the step is cut by much, and they are then forgotten.
void BatchedDescent::accelerate(const LaneFlags& open) {
  std::rotate(directions_.begin(), directions_.end() - 1, directions_.end());
  directions_[0].move.swap(move_);
  Lanes* latest = directions_[0].move.data();
  Moves moves;
  for (Index k = 0; k < kDirections; ++k) {
    const bool is_known = k > 0 && any(directions_[k].inverse_curvature != 0);
    moves[k] = is_known ? directions_[k].move.data() : latest;
  }
  Lanes *state = state_.data(), *effect = latest + size();
  by_rows_ ? trail_.take_effect(state + size(), effect) : trail_.take_products(effect);
  vectorised(kernels_, [&] {
    const bool coupled = trail_.is_coupled();
    squares_ += add_penalty_curvature(directions_[0].move);
    const Lanes* dual = dual_.data();
    const Lanes seen = coupled ? trail_.diagonal_curvature() +
                                     lane_sum(size(), [&](Index c) { return dual[c] * latest[c]; })
                               : 0;
    Sums products;
    products.fill(0);
    const Index coordinates = size(), end = count(state_);
    add_inner_products(
        0, coordinates, [&](Index c) { return by_rows_ ? dual[c] : dual[c] + effect[c]; }, moves,
        products);
    if (by_rows_)
      add_inner_products(
          coordinates, end, [&](Index at) { return trail_.dual(at - coordinates); }, moves,
          products);

    const Lanes own = products[0], descent = ((coupled ? seen : own) + squares_) / 2;
    Lanes curvature = own;
    Sums shares;
    for (Index k = 1; k < kDirections; ++k) {
      shares[k] = products[k] * directions_[k].inverse_curvature;
      curvature -= shares[k] * products[k];
    }
    const LaneFlags usable =
        open & (descent > 0) & (curvature > tuning::kLeastNewCurvature * magnitude(own) + 1 / kFar);
    for (Index k = 1; k < kDirections; ++k) shares[k] = select(usable, shares[k], 0);
    const Lanes plain = coupled ? select((descent > 0) & (own > descent), descent / own, 1) : 1;
    const Lanes length = select(usable, descent / curvature, plain);
    for (Index at = 0; at < end; ++at) {
      Lanes sum = latest[at];
      LARIAT_UNROLL for (Index k = 1; k < kDirections; ++k) sum -= shares[k] * moves[k][at];
      latest[at] = sum;
      state[at] += length * sum;
    }
    const Lanes lost = confine();
    directions_[0].inverse_curvature = 1 / curvature;
    forget_directions(~usable | (lost > tuning::kLargestCut * curvature * square(length)));
  });
}

}  // namespace lariat
