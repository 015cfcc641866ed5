#include "solver/batched_descent.h"

#include <cmath>
#include <utility>

namespace lariat {
namespace {

// Stands for infinity, where a product with 0 must be 0.
constexpr float kFar = 1e30F;

// Short runs are summed apart, which keeps more digits.
Lanes lane_dot(const LaneVector& a, const LaneVector& b) {
  constexpr Index kRun = 64;
  Lanes sum = Lanes::Zero();
  for (Index first = 0; first < a.cols(); first += kRun) {
    Lanes part = Lanes::Zero();
    for (Index k = first; k < std::min(first + kRun, a.cols()); ++k) part += a.col(k) * b.col(k);
    sum += part;
  }
  return sum;
}

void add_multiple(const Lanes& factor, const LaneVector& a, LaneVector& to) {
  const Lanes own = factor;  // The compiler then knows that `to` does not change it.
  for (Index k = 0; k < a.cols(); ++k) to.col(k) += own * a.col(k);
}

}  // namespace

BatchedDescent::BatchedDescent(BatchedHessian& hessian, const BlockPenalty& penalty,
                               std::vector<const Iterate*> centres, Vector lambdas)
    : hessian_(hessian),
      penalty_(penalty),
      centres_(std::move(centres)),
      lambdas_(std::move(lambdas)),
      lambda_(lambdas_.cast<float>()) {
  for (Index i = 0; i < penalty.size(); ++i) {
    if (!is_idle(i)) variables_.push_back(i);
  }
  for (const Index i : variables_) ids_.push_back(penalty.ids[i]);
  hessian.prepare(ids_, penalty.ids, centres_);
  mass_ = hessian.mass();
  coordinates_.reserve(variables_.size());
  for (const Index i : variables_) coordinates_.push_back(coordinate(i));
  order_ = sequence(size());
  std::stable_partition(order_.begin(), order_.end(), [&](Index c) { return is_long(c); });
  state_.setZero(kBatchLanes, size() + 2 + hessian.image_size());
  dual_ = state_;
}

bool BatchedDescent::is_idle(Index i) const {
  const double level = tuning::kIdleScore * penalty_.blocks[i].lasso;
  for (Index lane = 0; lane < kBatchLanes; ++lane) {
    const Iterate& at = *centres_[lane];
    if (at.beta[i] != 0 || std::abs(at.score[i]) >= level * lambdas_[lane]) return false;
  }
  return true;
}

BatchedDescent::Coordinate BatchedDescent::coordinate(Index i) const {
  const Variable& variable = penalty_.variables[i];
  const Block& block = penalty_.blocks[i];
  const auto [squares, overlap, shift] = hessian_.column(penalty_.ids[i]);
  Coordinate c;
  c.overlap = overlap;
  c.shift = shift;
  c.ridge = static_cast<float>(block.ridge);
  c.lower = static_cast<float>(std::max<double>(variable.lower, -kFar));
  c.upper = static_cast<float>(std::min<double>(variable.upper, kFar));
  c.id = penalty_.ids[i];
  c.place = hessian_.place(c.id);
  c.has_kink = block.lasso > 0;
  c.has_limits = c.lower > -kFar || c.upper < kFar;
  const Lanes rounding = tuning::kSingleRounding *
                         (squares + static_cast<float>(variable.norm * variable.norm) * mass_);
  c.curvature = (squares + shift * (shift * mass_ - 2 * overlap)).max(0.0F) + rounding +
                c.ridge * lambda_ + 1 / kFar;
  for (Index lane = 0; lane < kBatchLanes; ++lane) {
    const double beta = centres_[lane]->beta[i];
    const double smooth = centres_[lane]->score[i] - lambdas_[lane] * block.ridge * beta;
    c.zero[lane] = static_cast<float>(-beta);
    c.rising[lane] = static_cast<float>(smooth - lambdas_[lane] * block.lasso);
    c.falling[lane] = static_cast<float>(smooth + lambdas_[lane] * block.lasso);
  }
  return c;
}

// Adds a step to the level, the total and the image of `v`.
inline void BatchedDescent::follow(const Coordinate& own, const Lanes& step, LaneVector& v) {
  level(v) += step * own.shift;
  total(v) += step * (own.overlap - own.shift * mass_);
  LaneSpan whole = image(v);
  hessian_.add(own.id, step, whole);
}

// Gets ready for the block of coordinates that starts at this place in the order.
void BatchedDescent::announce(Index first, LaneSpan& moved) {
  block_.clear();
  for (Index k = first; k < std::min(first + kLaneColumns, count(order_)); ++k) {
    const Index c = order_[k];
    block_.push_back(ids_[c]);
    const Coordinate& own = coordinates_[c];
    for (const Lanes* part : {&own.zero, &own.falling, &own.overlap}) __builtin_prefetch(part);
    for (const LaneVector* v : {&state_, &move_, &swept_}) __builtin_prefetch(&(*v)(0, c));
  }
  hessian_.announce(block_, moved);
}

// Returns the largest violation that it met in each lane. A variable is let go once it is zero and
// `margin` short of entering in all of them. Short columns do better in a fixed order.
Lanes BatchedDescent::sweep(const Lanes& margin) {
  const auto shorts =
      std::partition_point(order_.begin(), order_.end(), [&](Index c) { return is_long(c); });
  for (Index k = shorts - order_.begin() - 1; k > 0; --k)
    std::swap(order_[k], order_[static_cast<unsigned>(random_()) % static_cast<unsigned>(k + 1)]);
  swept_ = changes(state_);
  // Rows are too dear to look up twice, so their image carries that of the state during the sweep.
  const bool by_rows = is_by_rows();
  move_.resizeLike(state_);
  move_.leftCols(by_rows ? size() + 2 : move_.cols()).setZero();
  LaneSpan moved = image(move_), earlier = image(state_);
  if (by_rows) moved = earlier;
  const Lanes first_level = level(state_), first_total = total(state_);
  Lanes worst = Lanes::Zero();
  squares_.setZero();
  Index kept = 0;
  for (Index k = 0; k < count(order_); ++k) {
    if (k % kLaneColumns == 0) announce(k, moved);
    const Index c = order_[k];
    const Coordinate& own = coordinates_[c];
    const Lanes before = state_.col(c), rate = own.curvature.inverse();
    Lanes past = own.ridge * lambda_ * before - first_level * own.overlap - own.shift * first_total;
    if (!by_rows) past += earlier.col(own.place);
    const Lanes fall = past + (hessian_.product(own.id, moved) - level(move_) * own.overlap -
                               own.shift * total(move_));
    const Lanes rising = own.rising - fall, falling = own.falling - fall;
    Lanes change = own.zero.min(before + rate * falling).max(before + rate * rising);
    if (own.has_limits) change = change.max(own.zero + own.lower).min(own.zero + own.upper);
    const Lanes step = change - before, violation = step * own.curvature;
    if (step.abs().maxCoeff() > 0) {
      worst = worst.max(violation.abs());
      reach_ = reach_.max(change.abs() * own.curvature);
      squares_ += step * violation;
      swept_.col(c) = change;
      move_.col(c) = step;
      follow(own, step, move_);
    } else if ((change - own.zero).abs().max(rising.max(-falling) + margin).maxCoeff() <= 0) {
      continue;
    }
    order_[kept++] = c;
  }
  order_.resize(kept);
  hessian_.flush(moved);
  return worst;
}

// Makes the sweep's move the latest direction, and returns the step to take along it. In the `open`
// lanes it is first made conjugate to the others. The descent along a sweep's move s is
// (s'Hs + squares_) / 2, and along earlier directions it is taken to be 0.
Lanes BatchedDescent::conjugate(const Flags& open) {
  std::rotate(directions_.begin(), directions_.end() - 1, directions_.end());
  LaneVector& latest = directions_[0].move;
  latest.swap(move_);
  if (is_by_rows()) image(latest) -= image(state_);
  for (Index c = 0; c < size(); ++c) dual_.col(c) = coordinates_[c].ridge * lambda_ * latest.col(c);
  level(dual_) = -total(latest) - mass_ * level(latest);
  total(dual_) = -level(latest);
  if (is_by_rows()) {
    image(dual_) = image(latest);
    hessian_.unweight(image(dual_));
  } else {
    for (Index c = 0; c < size(); ++c) image(dual_).col(coordinates_[c].place) = latest.col(c);
  }
  const Lanes own = lane_dot(dual_, latest);
  Lanes curvature = own;
  std::array<Lanes, tuning::kConjugateDirections + 1> shares;
  Index known = 1;
  for (; known < count(directions_) && directions_[known].move.size() > 0; ++known) {
    const Lanes product = lane_dot(dual_, directions_[known].move);
    shares[known] = product * directions_[known].inverse_curvature;
    curvature -= shares[known] * product;
  }
  const Flags usable = open && curvature > tuning::kLeastNewCurvature * own.abs() + 1 / kFar;
  for (Index k = 1; k < known; ++k)
    add_multiple(usable.select(-shares[k], 0.0F), directions_[k].move, latest);
  directions_[0].inverse_curvature = curvature.inverse();
  forget_directions(!usable);
  return usable.select((own + squares_) / 2 * directions_[0].inverse_curvature, 1.0F);
}

void BatchedDescent::forget_directions(const Flags& lanes) {
  for (Direction& past : directions_)
    past.inverse_curvature = lanes.select(0.0F, past.inverse_curvature);
}

// Takes the conjugate step, but a coefficient stays on the side of zero, or at the limit, where the
// sweep left it. If that cuts much off the step, the descent along the directions is no longer 0,
// and they are of no more use.
void BatchedDescent::accelerate(const Flags& open) {
  const Lanes length = conjugate(open);
  add_multiple(length, directions_[0].move, state_);
  Lanes cut = Lanes::Zero();
  for (Index c = 0; c < size(); ++c) {
    const Coordinate& own = coordinates_[c];
    const Lanes free = state_.col(c), swept = swept_.col(c);
    Lanes change = free;
    if (own.has_kink) {
      const Lanes far = kFar * (swept - own.zero);
      change = change.max(own.zero + far.min(0.0F)).min(own.zero + far.max(0.0F));
    }
    if (own.has_limits) {
      const Lanes lower = own.zero + own.lower, upper = own.zero + own.upper;
      change = (swept == lower || swept == upper).select(swept, change.max(lower).min(upper));
    }
    if ((change - free).abs().maxCoeff() == 0) continue;
    state_.col(c) = change;
    follow(own, change - free, state_);
    cut += own.curvature * (change - free).square();
  }
  LaneSpan whole = image(state_);
  hessian_.flush(whole);
  forget_directions(cut * directions_[0].inverse_curvature > tuning::kLargestCut * length.square());
}

// Goes to where the last sweep ended.
void BatchedDescent::take_sweep() {
  const Index added = is_by_rows() ? 2 : state_.cols() - size();
  move_.middleCols(size(), added) += state_.middleCols(size(), added);
  changes(move_) = swept_;
  state_.swap(move_);
  forget_directions(Flags::Constant(true));
}

bool BatchedDescent::minimise(const Runtime& runtime, const Lanes& aims, float share) {
  Lanes worst = sweep(Lanes::Constant(kFar)), tolerance = aims.max(share * worst);
  Lanes before = Lanes::Constant(kFar);
  bool plain = hessian_.has_long_image();
  for (int sweeps = 1; (worst > tolerance).any() && sweeps < tuning::kMostSweeps; ++sweeps) {
    runtime.poll();
    plain = plain && (worst <= tolerance.max(tuning::kQuickSweep * before)).all();
    plain ? take_sweep() : accelerate(worst > tolerance);
    before = std::exchange(worst, sweep(tuning::kLettingGoMargin * worst));
    forget_directions(worst > tuning::kLargestGrowth * before);
    tolerance = tolerance.max(tuning::kSweptDigits * reach_);
  }
  return (worst <= tolerance).all();
}

// Zeros and limits are met exactly, whatever the rounding of the changes.
Vector BatchedDescent::coefficients(Index lane) const {
  const Vector& start = centres_[lane]->beta;
  Vector beta = Vector::Zero(start.size());
  for (Index c = 0; c < size(); ++c) {
    const Coordinate& own = coordinates_[c];
    const Index i = variables_[c];
    const Variable& variable = penalty_.variables[i];
    const float change = swept_(lane, c), zero = own.zero[lane];
    beta[i] = change == zero               ? 0
              : change == zero + own.lower ? variable.lower
              : change == zero + own.upper
                  ? variable.upper
                  : std::clamp(start[i] + change, variable.lower, variable.upper);
  }
  return beta;
}

}  // namespace lariat
