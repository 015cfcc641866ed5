// The proximal steps of the lasso and the group lasso, with a ridge term and limits, at a lambda
// for each lane. They work on changes from a centre, which keeps the digits of a small step.
#pragma once

#include "linalg/lanes.h"

namespace lariat {

// The penalty on one coefficient, which is 0 after a change of `zero`. `rising` and `falling` are
// the descents of the objective at the centre, for a positive and for a negative coefficient. In a
// block of several, both are the descent with the block in its present direction, or that of the
// smooth part if the block is zero.
struct LanePenalty {
  Lanes zero, rising, falling;
  float lasso, ridge, lower, upper;
  int block_size;
  bool has_limits;
};

// The changes that a coefficient can take without meeting a kink of the penalty or a limit.
struct LaneInterval {
  Lanes lower, upper;
};

// The interval about a `change`. It is that change alone if the coefficient is at a limit, or is
// one that the lasso holds at zero.
LARIAT_INLINE LaneInterval smooth_interval(const LanePenalty& own, const Lanes& change) {
  LaneInterval result{own.zero + own.lower, own.zero + own.upper};
  if (own.has_limits) {
    const LaneFlags held = (change == result.lower) | (change == result.upper);
    result = {select(held, change, result.lower), select(held, change, result.upper)};
  }
  if (own.lasso == 0 || own.block_size > 1) return result;
  return {select(change >= own.zero, max(own.zero, result.lower), result.lower),
          select(change <= own.zero, min(own.zero, result.upper), result.upper)};
}

// Soft thresholding. `change` is the coefficient's present change, and `fall` is how far its score
// has fallen since the centre. Returns how far the score is beyond the threshold if it is at zero.
LARIAT_INLINE Lanes step_coefficient(const LanePenalty& own, const Lanes& fall,
                                     const Lanes& curvature, Lanes& change) {
  const Lanes rate = 1 / curvature, rising = own.rising - fall, falling = own.falling - fall;
  change = max(min(own.zero, change + rate * falling), change + rate * rising);
  if (own.has_limits) change = clamp(change, own.zero + own.lower, own.zero + own.upper);
  return select(change == own.zero, max(rising, -falling), kFar);
}

// The same for a block whose limits are 0 or infinite, with a bound on its curvature. A gradient
// step takes the block to some t, which is then shortened (Yuan and Lin 2006). Here t is written as
// a + e, where a is the point that would be shortened to the centre itself.
template <class Member>
LARIAT_INLINE Lanes step_block(const Member* own, const Lanes& lambda, const Lanes* falls,
                               const Lanes& curvature, Lanes* changes) {
  const Index size = own->block_size;
  Lanes centre = 0;
  for (Index k = 0; k < size; ++k) centre += square(own[k].zero);
  centre = square_root(centre);
  const Lanes rate = 1 / curvature, threshold = own->lasso * lambda * rate;
  const Lanes to_side = -1 / (centre + 1 / kFar);
  const Lanes a_length = select(centre > 0, centre + threshold, 0);
  Lanes t_length = 0, growth = 0;
  for (Index k = 0; k < size; ++k) {
    const Lanes a = own[k].zero * to_side * a_length;
    Lanes e = changes[k] + rate * (own[k].rising - falls[k]);
    if (own[k].lower == 0) e = max(e, -a);
    if (own[k].upper == 0) e = min(e, -a);
    // Marks a coefficient that its limit holds at zero.
    changes[k] = select(e == -a, kFar, e);
    t_length += square(a + e);
    growth += (2 * a + e) * e;
  }
  t_length = square_root(t_length);
  growth = growth / (t_length + a_length + 1 / kFar);
  const Lanes shrinkage = min(threshold / (t_length + 1 / kFar), 1);
  for (Index k = 0; k < size; ++k) {
    const Lanes e = changes[k];
    changes[k] = select((shrinkage < 1) & (e != kFar),
                        e - shrinkage * (e - own[k].zero * to_side * growth), own[k].zero);
  }
  return (t_length - threshold) * curvature;
}

// The curvature of a block's penalty across its direction, at these changes. It is 0 for a single
// coefficient, and kFar for a block that the lasso holds at zero.
template <class Member>
LARIAT_INLINE Lanes curvature_across(const Member* own, const Lanes& lambda, const Lanes* changes) {
  if (own->block_size == 1 || own->lasso == 0) return 0;
  Lanes squares = 0;
  for (Index k = 0; k < own->block_size; ++k) squares += square(changes[k] - own[k].zero);
  return select(squares > 1 / kFar, own->lasso * lambda / square_root(squares), kFar);
}

// Calls use(k, product) with each entry of the Hessian of a block's length times some `steps`.
template <class Member, class Use>
LARIAT_INLINE void multiply_across(const Member* own, const Lanes& lambda, const Lanes* changes,
                                   const Lanes* steps, const Use& use) {
  Lanes squares = 1 / kFar, along = 0;
  for (Index k = 0; k < own->block_size; ++k) {
    squares += square(changes[k] - own[k].zero);
    along += (changes[k] - own[k].zero) * steps[k];
  }
  along = along / squares;
  Lanes curvature = curvature_across(own, lambda, changes);
  curvature = select(curvature < kFar, curvature, 0);
  for (Index k = 0; k < own->block_size; ++k)
    use(k, curvature * (steps[k] - along * (changes[k] - own[k].zero)));
}

}  // namespace lariat
