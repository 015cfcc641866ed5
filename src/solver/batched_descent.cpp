#include "solver/batched_descent.h"

#include <cmath>
#include <utility>

namespace lariat {

BatchedDescent::BatchedDescent(BatchedHessian& hessian, Models models)
    : hessian_(hessian),
      kernels_(hessian.runtime().kernels()),
      penalty_(models.penalty),
      centres_(std::move(models.centres)),
      lambdas_(std::move(models.lambdas)),
      chosen_(choose_blocks(models.model)),
      intercepts_(hessian, models.model, penalty_, centres_),
      trail_(hessian, intercepts_) {
  for (Index lane = 0; lane < kBatchLanes; ++lane)
    lambda_[lane] = static_cast<float>(lambdas_[lane]);
  trail_.clear();
  vectorised(kernels_, [&] { add_coordinates(std::move(chosen_), models.clusters); });
  // The effect by coordinates takes a further pass over the columns, and that by rows several
  // over the image.
  const BatchedHessian::Layout& layout = hessian.layout();
  double columns_cost = 0;
  for (Index c = 0; c < size(); ++c) columns_cost += hessian.step_cost(trail_.column(c));
  const double rows_cost = tuning::kImageCost * static_cast<double>(trail_.effect_size());
  by_rows_ = layout.is_by_rows && layout.links <= hessian.predictors() &&
             (!layout.is_sparse || columns_cost > rows_cost);
  sweep_cost_ += columns_cost + tuning::kVariableCost * static_cast<double>(size());
  if (layout.is_by_rows) sweep_cost_ += by_rows_ ? rows_cost : columns_cost / 2;
  work_ += 2 * sweep_cost_ +
           (layout.has_classes ? static_cast<double>(hessian.predictors()) * columns_cost : 0);
  start();
}

std::vector<const Block*> BatchedDescent::choose_blocks(const Model& model) {
  std::vector<const Block*> chosen;
  Indices columns, working;
  const auto list_columns = [&](const Block& block, Indices& list) {
    for (Index i = block.first; i < block.end(); ++i) {
      const Index j = hessian_.locate(penalty_.ids[i]).column;
      if (list.empty() || list.back() != j) list.push_back(j);
    }
  };
  for (const Block& block : penalty_.blocks) {
    if (penalty_.ids[block.first] >= model.first_intercept()) continue;
    list_columns(block, working);
    const bool is_chosen = !is_idle(block, tuning::kIdleScore);
    (is_chosen ? chosen : idle_).push_back(&block);
    if (is_chosen) list_columns(block, columns);
  }
  work_ += hessian_.prepare(columns, working, centres_);
  return chosen;
}

// Coordinates are swept as a cluster if the loss links them and they are in one group of columns,
// in one cluster of columns, or in one column with classes. The shorter columns of a cluster come
// first, which keeps its factor sparse.
void BatchedDescent::add_coordinates(std::vector<const Block*> blocks, const Indices& clusters) {
  const auto column_of = [&](Index i) { return hessian_.locate(penalty_.ids[i]).column; };
  const auto label = [&](const Block* block) {
    return clusters.empty() ? -1 : clusters[column_of(block->first)];
  };
  const auto key = [&](const Block* block) {
    return std::pair(label(block),
                     label(block) < 0 ? 0 : hessian_.step_cost(column_of(block->first)));
  };
  if (!clusters.empty())
    std::stable_sort(blocks.begin(), blocks.end(),
                     [&](const Block* a, const Block* b) { return key(a) < key(b); });
  const bool has_classes = hessian_.layout().has_classes;
  coordinates_.reserve(blocks.size());
  LaneVector squares;
  for (Index first = 0, end = 1; first < count(blocks); first = end++) {
    const Index own = label(blocks[first]), column = column_of(blocks[first]->first),
                start = size();
    const auto belongs = [&](const Block* block) {
      return own >= 0 ? label(block) == own : has_classes && column_of(block->first) == column;
    };
    while (end < count(blocks) && belongs(blocks[end])) ++end;
    squares.clear();
    for (Index g = first; g < end; ++g) {
      for (Index i = blocks[g]->first; i < blocks[g]->end(); ++i)
        squares.push_back(add_coordinate(*blocks[g], i));
    }
    for (LaneVector* v : {&falls_, &local_falls_, &balances_, &stiffness_, &steps_, &newton_steps_})
      v->resize(std::max(v->size(), squares.size()));
    if (has_classes ? count(squares) > 1 : trail_.column(size() - 1) != column)
      add_cluster(start, squares);
  }
}

bool BatchedDescent::recentre() {
  if (!std::all_of(idle_.begin(), idle_.end(),
                   [&](const Block* block) { return is_idle(*block, 1); }))
    return false;
  start();
  return true;
}

// A cluster is judged by its last column, which is its longest.
bool BatchedDescent::is_long(Index first) const {
  const int cluster = coordinates_[first].cluster;
  return !hessian_.is_short(
      trail_.column(cluster < 0 ? first : first + clusters_[cluster].matrix.size - 1));
}

// Reads the centres, and sets the changes to 0.
void BatchedDescent::start() {
  order_.clear();
  for (Index first = 0; first < size();) {
    const Coordinate& own = coordinates_[first];
    order_.push_back(first);
    first += own.cluster < 0 ? own.block_size : clusters_[own.cluster].matrix.size;
  }
  std::stable_partition(order_.begin(), order_.end(), [&](Index c) { return is_long(c); });
  for (Index first = 0; first < size(); first += coordinates_[first].block_size) {
    const Block& block = *blocks_[first];
    for (Index lane = 0; lane < kBatchLanes; ++lane) {
      const Iterate& at = *centres_[lane];
      const double level = lambdas_[lane] * block.lasso,
                   length = block.size > 1 ? block.length(at.beta) : 0;
      for (Index k = 0; k < block.size; ++k) {
        Coordinate& own = coordinates_[first + k];
        const double beta = at.beta[block.first + k];
        const double smooth = at.score[block.first + k] - lambdas_[lane] * block.ridge * beta;
        const double side = block.size == 1 ? 1 : beta == 0 ? 0 : beta / length;
        own.zero[lane] = static_cast<float>(-beta);
        own.rising[lane] = static_cast<float>(smooth - level * side);
        own.falling[lane] = static_cast<float>(smooth + level * side);
      }
    }
  }
  intercepts_.start();
  for (Index c = 0; c < size() && intercepts_.size() > 0; ++c) {
    const Lanes change =
        intercepts_.score_change(trail_.predictor(c), trail_.shift(c), trail_.overlaps(c));
    coordinates_[c].rising += change;
    coordinates_[c].falling += change;
  }
  state_.assign(size() + (by_rows_ ? trail_.effect_size() : size()), 0);
  reach_ = 0;
  forget_directions(-1);
}

// Whether a block is zero in every lane, with a score below this share of its threshold.
bool BatchedDescent::is_idle(const Block& block, double share) const {
  const double level = share * block.lasso;
  for (Index lane = 0; lane < kBatchLanes; ++lane) {
    const Iterate& at = *centres_[lane];
    if (block.length(at.beta) != 0 || block.length(at.score) >= level * lambdas_[lane])
      return false;
  }
  return true;
}

// Returns its curvature with the intercepts held. A trace is added to that for rounding, and in
// case the rows of the column have lost all their curvature.
Lanes BatchedDescent::add_coordinate(const Block& block, Index i) {
  const Variable& variable = penalty_.variables[i];
  const Lanes squares = trail_.add(hessian_.locate(penalty_.ids[i]));
  variables_.push_back(i);
  blocks_.push_back(&block);
  Coordinate& c = coordinates_.emplace_back();
  c.cluster = -1;
  c.lasso = static_cast<float>(block.lasso);
  c.ridge = static_cast<float>(block.ridge);
  c.lower = static_cast<float>(std::max<double>(variable.lower, -kFar));
  c.upper = static_cast<float>(std::min<double>(variable.upper, kFar));
  c.block_size = static_cast<int>(block.size);
  c.has_limits = c.lower > -kFar || c.upper < kFar;
  const Lanes usual = static_cast<float>(variable.norm * variable.norm) * intercepts_.mass();
  const Lanes extra = tuning::kSingleRounding * (squares + usual) + c.ridge * lambda_ + 1 / kFar;
  c.curvature = max(squares - trail_.centring(size() - 1, size() - 1), 0) + extra;
  return squares + extra;
}

// Gets ready for the columns that start at this place in the order.
LARIAT_INLINE void BatchedDescent::announce(Index first) {
  const Index end = std::min(first + kLaneColumns, count(order_));
  trail_.announce(&order_[first], end - first);
  for (Index k = first; k < end; ++k) {
    const Index c = order_[k];
    const Coordinate& own = coordinates_[c];
    for (const Lanes* part : {&own.zero, &own.falling, &own.curvature}) __builtin_prefetch(part);
    for (const LaneVector* v : {&state_, &move_, &swept_}) __builtin_prefetch(&(*v)[c]);
    trail_.prefetch(c);
  }
}

// Returns false if the block is zero and `margin` short of entering in every lane.
LARIAT_INLINE bool BatchedDescent::visit_block(Index first, const Lanes& margin) {
  const Index end = first + coordinates_[first].block_size;
  for (Index c = first; c < end; ++c) {
    falls_[c - first] = fall(c);
    swept_[c] = state_[c];
  }
  Lanes curvature;
  const Lanes excess = step_penalty(first, falls_.data(), curvature);
  bool has_moved = false;
  for (Index c = first; c < end; ++c) {
    const Lanes step = move_[c] = swept_[c] - state_[c];
    if (!any(step != 0)) continue;
    has_moved = true;
    worst_ = max(worst_, magnitude(step) * curvature);
    reach_ = max(reach_, magnitude(swept_[c]) * curvature);
    squares_ += square(step) * (2 * curvature - coordinates_[c].curvature);
    trail_.follow(c, step);
  }
  return has_moved || any(excess + margin > 0);
}

// Returns the largest violation that it met in each lane. A block is let go once it is zero and
// `margin` short of entering in all of them. Short columns do better in a fixed order.
Lanes BatchedDescent::sweep(const Lanes& margin) {
  const auto shorts =
      std::partition_point(order_.begin(), order_.end(), [&](Index c) { return is_long(c); });
  const Index longs = shorts - order_.begin();
  for (Index k = longs - 1; k > 0; --k)
    std::swap(order_[k], order_[static_cast<unsigned>(random_()) % static_cast<unsigned>(k + 1)]);
  work_ += sweep_cost_;
  worst_ = squares_ = 0;
  Index kept = 0;
  swept_.resize(size());
  move_.resize(state_.size());
  // Rows are too dear to look up twice, so their image carries that of the state in a sweep.
  by_rows_ ? trail_.start_from(&state_[size()]) : trail_.clear();
  const Index announced = hessian_.layout().is_sparse ? longs : count(order_);
  vectorised(kernels_, [&] {
    std::copy_n(state_.data(), size(), swept_.data());
    std::fill_n(move_.data(), size(), 0);
    for (Index k = 0, next = 0; k < count(order_); ++k) {
      const Index c = order_[k], cluster = coordinates_[c].cluster;
      if (cluster < 0 && k >= next && k < announced) {
        announce(k);
        next = k + kLaneColumns;
      }
      if (cluster >= 0) next = 0;
      if (cluster < 0 ? visit_block(c, margin) : visit_cluster(clusters_[cluster], margin))
        order_[kept++] = c;
    }
  });
  order_.resize(kept);
  hessian_.flush();
  return worst_;
}

double BatchedDescent::minimise(const Lanes& aims, float share, double allowance) {
  aims_ = aims;
  Lanes worst = sweep(kFar), before = kFar;
  aims_ = max(aims, share * worst);
  Index sweeps = 1;
  for (; any(worst > aims_) && work_ < allowance && sweeps < tuning::kMostSweeps; ++sweeps) {
    hessian_.runtime().poll();
    accelerate(worst > aims_);
    before = std::exchange(worst, sweep(tuning::kLettingGoMargin * worst));
    aims_ =
        max(aims_, select(worst > before, tuning::kDoubtfulDigits, tuning::kSweptDigits) * reach_);
  }
  step_intercepts();
  hessian_.runtime().effort().record(Event::kSweep, sweeps);
  return std::exchange(work_, 0);
}

void BatchedDescent::step_intercepts() {
  LaneVector totals(trail_.totals(), 0), levels(hessian_.predictors(), 0);
  for (Index c = 0; c < size() && intercepts_.size() > 0; ++c) {
    trail_.add_to(totals.data(), c, swept_[c]);
    levels[trail_.predictor(c)] += trail_.shift(c) * swept_[c];
  }
  intercepts_.step(totals, levels);
}

// Zeros and limits are met exactly, whatever the rounding of the changes.
Vector BatchedDescent::coefficients(Index lane) const {
  const Vector& start = centres_[lane]->beta;
  Vector beta = Vector::Zero(start.size());
  intercepts_.write(lane, beta);
  for (Index c = 0; c < size(); ++c) {
    const Coordinate& own = coordinates_[c];
    const Index i = variables_[c];
    const Variable& variable = penalty_.variables[i];
    const float change = swept_[c][lane], zero = own.zero[lane];
    beta[i] = change == zero               ? 0
              : change == zero + own.lower ? variable.lower
              : change == zero + own.upper
                  ? variable.upper
                  : std::clamp(start[i] + change, variable.lower, variable.upper);
  }
  return beta;
}

}  // namespace lariat
