#include "solver/batched_descent.h"

#include <cmath>
#include <utility>

namespace lariat {

BatchedDescent::BatchedDescent(BatchedHessian& hessian, const BlockPenalty& penalty,
                               std::vector<const Iterate*> centres, Vector lambdas)
    : hessian_(hessian),
      penalty_(penalty),
      centres_(std::move(centres)),
      lambdas_(std::move(lambdas)),
      lambda_(lambdas_.cast<float>()),
      mass_(kBatchLanes, hessian.predictors()),
      block_(kBatchLanes, hessian.predictors()) {
  std::vector<const Block*> blocks;
  Indices columns, working;
  for (const Block& block : penalty.blocks) {
    const Index j = hessian.locate(penalty.ids[block.first]).column;
    if (working.empty() || working.back() != j) working.push_back(j);
    if (is_idle(block)) continue;
    if (columns.empty() || columns.back() != j) columns.push_back(j);
    blocks.push_back(&block);
  }
  hessian.prepare(columns, working, centres_);
  for (Index k = 0; k < mass_.cols(); ++k) mass_.col(k) = hessian.mass(k);
  coordinates_.reserve(columns.size() * hessian.predictors());
  for (const Block* block : blocks) {
    order_.push_back(size());
    for (Index i = block->first; i < block->end(); ++i) {
      variables_.push_back(i);
      coordinates_.push_back(coordinate(*block, i));
      sweep_cost_ += tuning::kCoordinateCost + hessian.step_cost(coordinates_.back().of.column);
    }
  }
  std::stable_partition(order_.begin(), order_.end(), [&](Index c) { return is_long(c); });
  state_.setZero(kBatchLanes, image_start() + hessian.predictors() * hessian.length());
  dual_ = state_;
  sweep_cost_ += tuning::kImageCost * static_cast<double>(image(state_).cols());
}

bool BatchedDescent::is_idle(const Block& block) const {
  const double level = tuning::kIdleScore * block.lasso;
  for (Index lane = 0; lane < kBatchLanes; ++lane) {
    const Iterate& at = *centres_[lane];
    if (block.length(at.beta) != 0 || block.length(at.score) >= level * lambdas_[lane])
      return false;
  }
  return true;
}

BatchedDescent::Coordinate BatchedDescent::coordinate(const Block& block, Index i) const {
  const Variable& variable = penalty_.variables[i];
  Coordinate c;
  c.of = hessian_.locate(penalty_.ids[i]);
  const auto [squares, overlap, shift] = hessian_.column(c.of);
  const Lanes mass = mass_.col(c.of.predictor);
  c.overlap = overlap;
  c.shift = shift;
  c.lasso = static_cast<float>(block.lasso);
  c.ridge = static_cast<float>(block.ridge);
  c.lower = static_cast<float>(std::max<double>(variable.lower, -kFar));
  c.upper = static_cast<float>(std::min<double>(variable.upper, kFar));
  c.place = static_cast<int>(c.of.predictor * hessian_.length() + c.of.column);
  c.tied = static_cast<int>(block.size);
  c.has_limits = c.lower > -kFar || c.upper < kFar;
  const Lanes rounding = tuning::kSingleRounding *
                         (squares + static_cast<float>(variable.norm * variable.norm) * mass);
  c.curvature = (squares + shift * (shift * mass - 2 * overlap)).max(0.0F) + rounding +
                c.ridge * lambda_ + 1 / kFar;
  for (Index lane = 0; lane < kBatchLanes; ++lane) {
    const Iterate& at = *centres_[lane];
    const double beta = at.beta[i], level = lambdas_[lane] * block.lasso;
    const double smooth = at.score[i] - lambdas_[lane] * block.ridge * beta;
    const double side = block.size == 1 ? 1 : beta == 0 ? 0 : beta / block.length(at.beta);
    c.zero[lane] = static_cast<float>(-beta);
    c.rising[lane] = static_cast<float>(smooth - level * side);
    c.falling[lane] = static_cast<float>(smooth + level * side);
  }
  return c;
}

// Gets ready for the columns that start at this place in the order.
void BatchedDescent::announce(Index first, LaneSpan& moved) {
  announced_.clear();
  for (Index k = first; k < std::min(first + kLaneColumns, count(order_)); ++k) {
    const Index c = order_[k];
    const Coordinate& own = coordinates_[c];
    announced_.push_back(own.of.column);
    for (const Lanes* part : {&own.zero, &own.falling}) __builtin_prefetch(part);
    for (const LaneVector* v : {&state_, &move_, &swept_}) __builtin_prefetch(&(*v)(0, c));
  }
  hessian_.announce(announced_, moved);
}

// `curvature` is what the step took that of its coordinate to be.
inline void BatchedDescent::take_step(Index c, const Lanes& change, const Lanes& curvature) {
  const Coordinate& own = coordinates_[c];
  const Lanes step = change - state_.col(c);
  worst_ = worst_.max(step.abs() * curvature);
  reach_ = reach_.max(change.abs() * curvature);
  squares_ += step.square() * (2 * curvature - own.curvature);
  swept_.col(c) = change;
  move_.col(c) = step;
  follow(own, step, move_);
}

// `fall` is how far the coordinate's score has fallen from the centre. Returns false if it is zero
// and `margin` short of entering in every lane.
inline bool BatchedDescent::step_coordinate(Index c, const Lanes& fall, const Lanes& margin) {
  const Coordinate& own = coordinates_[c];
  const Lanes before = state_.col(c), rate = own.curvature.inverse();
  const Lanes rising = own.rising - fall, falling = own.falling - fall;
  Lanes change = own.zero.min(before + rate * falling).max(before + rate * rising);
  if (own.has_limits) change = change.max(own.zero + own.lower).min(own.zero + own.upper);
  if (!((change - before).abs().maxCoeff() > 0))
    return (change - own.zero).abs().max(rising.max(-falling) + margin).maxCoeff() > 0;
  take_step(c, change, own.curvature);
  return true;
}

// The same for a block, whose falls are in `block_`, and whose limits are 0 or infinite. A gradient
// step takes it to some t, which is then shortened by a threshold (Yuan and Lin 2006). To keep the
// digits of a small change, t is written a + e, where a would be shortened to the centre itself.
bool BatchedDescent::step_block(Index first, const Lanes& margin) {
  const Coordinate* own = &coordinates_[first];
  const Index tied = own->tied;
  Lanes curvature = Lanes::Zero(), centre = Lanes::Zero();
  for (Index k = 0; k < tied; ++k) {
    curvature = curvature.max(own[k].curvature);
    centre += own[k].zero.square();
  }
  centre = centre.sqrt();
  const Lanes rate = curvature.inverse(), threshold = own->lasso * lambda_ * rate;
  const Lanes to_side = -(centre + 1 / kFar).inverse();
  const Lanes a_length = (centre > 0).select(centre + threshold, 0.0F);
  Lanes t_length = Lanes::Zero(), growth = Lanes::Zero();
  for (Index k = 0; k < tied; ++k) {
    const Lanes a = own[k].zero * to_side * a_length;
    Lanes e = state_.col(first + k) + rate * (own[k].rising - block_.col(k));
    if (own[k].lower == 0) e = e.max(-a);
    if (own[k].upper == 0) e = e.min(-a);
    block_.col(k) = e;
    t_length += (a + e).square();
    growth += (2 * a + e) * e;
  }
  t_length = t_length.sqrt();
  growth /= t_length + a_length + 1 / kFar;
  const Lanes shrinkage = (threshold / (t_length + 1 / kFar)).min(1.0F);
  bool has_moved = false;
  for (Index k = 0; k < tied; ++k) {
    const Lanes side = own[k].zero * to_side, e = block_.col(k);
    const Lanes change = (shrinkage < 1 && e != -(side * a_length))
                             .select(e - shrinkage * (e - side * growth), own[k].zero);
    if (!((change - state_.col(first + k)).abs().maxCoeff() > 0)) continue;
    take_step(first + k, change, curvature);
    has_moved = true;
  }
  return has_moved || ((t_length - threshold) * curvature + margin).maxCoeff() > 0;
}

// Returns the largest violation that it met in each lane. A block is let go once it is zero and
// `margin` short of entering in all of them. Short columns do better in a fixed order.
Lanes BatchedDescent::sweep(const Lanes& margin) {
  const auto shorts =
      std::partition_point(order_.begin(), order_.end(), [&](Index c) { return is_long(c); });
  for (Index k = shorts - order_.begin() - 1; k > 0; --k)
    std::swap(order_[k], order_[static_cast<unsigned>(random_()) % static_cast<unsigned>(k + 1)]);
  swept_ = changes(state_);
  // Rows are too dear to look up twice, so their image carries that of the state during the sweep.
  const bool by_rows = hessian_.is_by_rows();
  move_.resizeLike(state_);
  move_.leftCols(by_rows ? image_start() : move_.cols()).setZero();
  LaneSpan moved = image(move_), earlier = image(state_);
  if (by_rows) moved = earlier;
  const auto fall = [&](Index c) -> Lanes {
    const Coordinate& own = coordinates_[c];
    const Index k = own.of.predictor;
    Lanes past = own.ridge * lambda_ * state_.col(c) - level(state_, k) * own.overlap -
                 own.shift * total(state_, k);
    if (!by_rows) past += earlier.col(own.place);
    return past + (hessian_.product(own.of, moved) - level(move_, k) * own.overlap -
                   own.shift * total(move_, k));
  };
  ++sweeps_;
  worst_.setZero();
  squares_.setZero();
  Index kept = 0;
  for (Index k = 0; k < count(order_); ++k) {
    if (k % kLaneColumns == 0) announce(k, moved);
    const Index c = order_[k], tied = coordinates_[c].tied;
    for (Index member = 0; member < tied; ++member) block_.col(member) = fall(c + member);
    if (tied == 1 ? step_coordinate(c, block_.col(0), margin) : step_block(c, margin))
      order_[kept++] = c;
  }
  order_.resize(kept);
  hessian_.flush(moved);
  return worst_;
}

// Goes to where the last sweep ended.
void BatchedDescent::take_sweep() {
  const Index added = (hessian_.is_by_rows() ? image_start() : state_.cols()) - size();
  move_.middleCols(size(), added) += state_.middleCols(size(), added);
  changes(move_) = swept_;
  state_.swap(move_);
  forget_directions(Flags::Constant(true));
}

bool BatchedDescent::minimise(const Runtime& runtime, const Lanes& aims, float share,
                              double allowance) {
  Lanes worst = sweep(Lanes::Constant(kFar)), tolerance = aims.max(share * worst);
  Lanes before = Lanes::Constant(kFar);
  bool plain = hessian_.has_long_image() && !hessian_.is_coupled();
  while ((worst > tolerance).any() && sweeps_ < tuning::kMostSweeps && work() < allowance) {
    runtime.poll();
    plain = plain && (worst <= tolerance.max(tuning::kQuickSweep * before)).all();
    plain ? take_sweep() : accelerate(worst > tolerance);
    if (hessian_.is_coupled() && hessian_.predictors() > 1) shift_classes();
    before = std::exchange(worst, sweep(tuning::kLettingGoMargin * worst));
    forget_directions(worst > tuning::kLargestGrowth * before);
    tolerance = tolerance.max(tuning::kSweptDigits * reach_);
  }
  runtime.effort().record(Event::kSweep, sweeps_);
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
