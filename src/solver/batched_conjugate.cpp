// The conjugate gradient steps between the sweeps of batched coordinate descent.
#include <utility>

#include "solver/batched_descent.h"

namespace lariat {
namespace {

void add_multiple(const Lanes& factor, const LaneVector& a, LaneVector& to) {
  const Lanes own = factor;  // The compiler then knows that `to` does not change it.
  for (Index k = 0; k < a.cols(); ++k) to.col(k) += own * a.col(k);
}

}  // namespace

// The image of `v` is Xd. It becomes the whole Hessian in eta times the change in eta, which
// includes the level.
void BatchedDescent::couple(LaneVector& v) const {
  const Index n = hessian_.length();
  LaneSpan whole = image(v);
  for (Index k = 0; k < mass_.cols(); ++k) {
    whole.middleCols(k * n, n).colwise() -= Lanes(level(v, k));
    level(v, k).setZero();
  }
  hessian_.couple(whole);
  for (Index k = 0; k < mass_.cols(); ++k) total(v, k) = lane_sum(whole.middleCols(k * n, n));
}

// Sets the changes of the dual to the penalty's Hessian times the move. The length of a block
// curves across the block's direction only, and the move's own curvature from that is returned.
Lanes BatchedDescent::add_penalty_curvature(const LaneVector& move) {
  Lanes result = Lanes::Zero();
  for (Index c = 0; c < size(); ++c) dual_.col(c) = coordinates_[c].ridge * lambda_ * move.col(c);
  for (Index first = 0; first < size() && penalty_.has_groups();
       first += coordinates_[first].tied) {
    const Index end = first + coordinates_[first].tied;
    const auto swept = [&](Index c) -> Lanes { return swept_.col(c) - coordinates_[c].zero; };
    Lanes squares = Lanes::Zero(), along = Lanes::Zero();
    for (Index c = first; c < end; ++c) {
      squares += swept(c).square();
      along += swept(c) * move.col(c);
    }
    along /= squares + 1 / kFar;
    const Lanes curvature =
        (squares > 1 / kFar).select(coordinates_[first].lasso * lambda_ / squares.sqrt(), 0.0F);
    for (Index c = first; c < end; ++c) {
      const Lanes across = move.col(c) - along * swept(c);
      dual_.col(c) += curvature * across;
      result += curvature * across.square();
    }
  }
  return result;
}

// Makes the sweep's move the latest direction, and returns the step to take along it. In the `open`
// lanes it is first made conjugate to the others. The descent along a sweep's move s is
// (s'Hs + squares_) / 2, where H is the Hessian that the sweep saw. Along earlier directions it is
// taken to be 0.
Lanes BatchedDescent::conjugate(const Flags& open) {
  std::rotate(directions_.begin(), directions_.end() - 1, directions_.end());
  LaneVector& latest = directions_[0].move;
  latest.swap(move_);
  squares_ += add_penalty_curvature(latest);
  for (Index k = 0; k < mass_.cols(); ++k) {
    level(dual_, k) = -total(latest, k) - mass_.col(k) * level(latest, k);
    total(dual_, k) = -level(latest, k);
  }
  if (hessian_.is_by_rows()) {
    image(dual_) = image(latest) -= image(state_);
    hessian_.unweight(image(dual_));
  } else {
    for (Index c = 0; c < size(); ++c) image(dual_).col(coordinates_[c].place) = latest.col(c);
  }
  Lanes own = lane_sum(dual_ * latest), plain_step = Lanes::Ones();
  const Lanes descent = (own + squares_) / 2;
  if (hessian_.is_coupled()) {
    image(latest) = image(dual_);
    couple(latest);
    own = lane_sum(dual_ * latest);
    plain_step = (descent > 0 && own > descent).select(descent / own, 1.0F);
  }
  Lanes curvature = own;
  std::array<Lanes, tuning::kConjugateDirections + 1> shares;
  Index known = 1;
  for (; known < count(directions_) && directions_[known].move.size() > 0; ++known) {
    const Lanes product = lane_sum(dual_ * directions_[known].move);
    shares[known] = product * directions_[known].inverse_curvature;
    curvature -= shares[known] * product;
  }
  const Flags usable = open && curvature > tuning::kLeastNewCurvature * own.abs() + 1 / kFar;
  for (Index k = 1; k < known; ++k)
    add_multiple(usable.select(-shares[k], 0.0F), directions_[k].move, latest);
  directions_[0].inverse_curvature = curvature.inverse();
  forget_directions(!usable);
  return usable.select(descent * directions_[0].inverse_curvature, plain_step);
}

void BatchedDescent::forget_directions(const Flags& lanes) {
  for (Direction& past : directions_)
    past.inverse_curvature = lanes.select(0.0F, past.inverse_curvature);
}

// The change in a coordinate, kept on the side of zero or at the limit where the sweep left it. One
// of a block goes to zero in the lanes where the block has `passed` through zero.
inline Lanes BatchedDescent::confined(Index c, const Flags& passed) const {
  const Coordinate& own = coordinates_[c];
  const Lanes swept = swept_.col(c);
  Lanes change = state_.col(c);
  if (own.tied > 1) {
    change = passed.select(own.zero, change);
  } else if (own.lasso > 0) {
    const Lanes far = kFar * (swept - own.zero);
    change = change.max(own.zero + far.min(0.0F)).min(own.zero + far.max(0.0F));
  }
  if (!own.has_limits) return change;
  const Lanes lower = own.zero + own.lower, upper = own.zero + own.upper;
  return (swept == lower || swept == upper).select(swept, change.max(lower).min(upper));
}

// A multinomial loss does not change if a column's coefficients for all classes shift together, and
// sweeps would only creep that way. Where none is zero, this takes the shift that is best for the
// penalty, but no further than to the first zero or limit.
void BatchedDescent::shift_classes() {
  const Index classes = hessian_.predictors();
  for (Index first = 0; first + classes <= size(); ++first) {
    const Coordinate* own = &coordinates_[first];
    if (own->tied > 1 || own->lasso + own->ridge == 0 ||
        own[classes - 1].of.column != own->of.column)
      continue;
    Lanes signs = Lanes::Zero(), descent = Lanes::Zero();
    Lanes up = Lanes::Constant(kFar), down = -up;
    for (Index k = 0; k < classes; ++k) {
      const Lanes change = state_.col(first + k), beta = change - own[k].zero;
      signs += beta.sign();
      descent += (beta > 0).select(own[k].rising, own[k].falling) - own->ridge * lambda_ * change;
      up = up.min((beta <= 0 && own->lasso > 0 * beta).select(-beta, own[k].upper - beta));
      down = down.max((beta >= 0 && own->lasso > 0 * beta).select(-beta, own[k].lower - beta));
    }
    // The lasso's own slope is taken from the signs, so that rounding cannot tilt a level stretch.
    const Lanes best =
        own->ridge > 0 ? Lanes(descent / (own->ridge * classes * lambda_)) : Lanes(-kFar * signs);
    const Lanes shift = best.min(up).max(down);
    for (Index k = 0; k < classes; ++k) {
      const Lanes change = state_.col(first + k);
      state_.col(first + k) = (shift == own[k].zero - change).select(own[k].zero, change + shift);
    }
  }
}

// Takes the conjugate step, and confines it. If that cuts much off the step, the descent along the
// directions is no longer 0, and they are of no more use.
void BatchedDescent::accelerate(const Flags& open) {
  const Lanes length = conjugate(open);
  add_multiple(length, directions_[0].move, state_);
  const bool coupled = hessian_.is_coupled();
  LaneVector& cuts = coupled ? move_ : state_;
  bool is_cut = false;
  Lanes cut = Lanes::Zero();
  Flags passed = Flags::Constant(false);
  for (Index c = 0; c < size(); ++c) {
    const Coordinate& own = coordinates_[c];
    if (own.tied > 1 && own.of.predictor == 0) {
      Lanes along = Lanes::Zero();
      for (Index m = c; m < c + own.tied; ++m)
        along += (state_.col(m) - coordinates_[m].zero) * (swept_.col(m) - coordinates_[m].zero);
      passed = along <= 0;
    }
    const Lanes change = confined(c, passed), step = change - state_.col(c);
    if (step.abs().maxCoeff() == 0) continue;
    if (!std::exchange(is_cut, true) && coupled) cuts.setZero(kBatchLanes, state_.cols());
    state_.col(c) = change;
    follow(own, step, cuts);
    cut += own.curvature * step.square();
  }
  if (!is_cut) return;
  LaneSpan whole = image(cuts);
  hessian_.flush(whole);
  if (coupled) {
    hessian_.unweight(whole);
    couple(cuts);
    state_ += cuts;
  }
  forget_directions(cut * directions_[0].inverse_curvature > tuning::kLargestCut * length.square());
}

}  // namespace lariat
