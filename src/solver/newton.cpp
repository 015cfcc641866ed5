#include "solver/newton.h"

#include "linalg/products.h"
#include "solver/gram_objective.h"
#include "solver/tuning.h"

namespace lariat {

Newton::Newton(Objective& objective, const Traits& traits)
    : objective_(objective),
      traits_(traits),
      free_(objective),
      hessian_(objective, free_, traits.exact, traits.fixed),
      steps_(objective, free_, hessian_) {}

// The terms of a quadratic's score can be far larger than their sum.
double Newton::noise() const {
  double size = tuning::kScoreRoundings * residual_size_;
  for (Index i = 0; i < now_.beta.size() && objective_.is_quadratic(); ++i) {
    size += std::abs(now_.beta[i]) * working().variables[i].norm;
  }
  return kEpsilon * size;
}

void Newton::select(BlockPenalty working, std::vector<Iterate>& earlier) {
  objective_.select(working.ids);
  const Indices place = free_.select(std::move(working));
  hessian_.renumber(place);
  if (residual_size_ < 0) return;
  const Index size = free_.penalty().size();
  earlier.push_back(std::move(now_));
  for (Iterate& point : earlier) {
    point.beta = renumbered(point.beta, place, size, 0.0);
    point.score = renumbered(point.score, place, size, std::nan(""));
  }
  objective_.complete_scores(earlier);
  now_ = std::move(earlier.back());
  earlier.pop_back();
}

void Newton::evaluate_next() {
  objective_.evaluate(next_, now_);
  objective_.runtime().effort().record(Event::kEvaluation);
  work_ += objective_.evaluation_cost();
}

bool Newton::move_to(const Vector& beta) {
  next_.beta = beta;
  evaluate_next();
  if (next_.loss == kInfinity) return false;
  std::swap(now_, next_);
  hessian_.forget_steps();
  if (residual_size_ < 0) {
    residual_size_ = objective_.residual_size(now_);
    loss_size_ = std::abs(now_.loss) + std::abs(objective_.loss_constant());
    renew();
  }
  return true;
}

void Newton::consider(Iterate& point, double lambda) {
  goal_.lambda = lambda;
  if (value(point) <= value(now_)) std::swap(now_, point);
}

// Without a penalty, wide data has many exact fits. Letting the strongest columns in first finds a
// well-conditioned one.
KktCheck Newton::choose_free_set(FreeSet::Entry entry) {
  goal_.noise = noise();
  return free_.check(now_, goal_, hessian_.is_factored() ? entry : FreeSet::Entry::kAll,
                     traits_.exact && traits_.wide && goal_.lambda == 0);
}

// The first step is taken from the guess without evaluating it. It counts only if it lowers the
// objective.
void Newton::try_guess(Iterate guess) {
  Vector goal = guess.beta;
  working().confine(now_.beta, goal_.lambda, goal);
  if (hessian_.is_factored()) {
    Indices moved;
    for (Index i = 0; i < goal.size(); ++i) {
      if (goal[i] != guess.beta[i]) moved.push_back(i);
    }
    hessian_.add_effect(moved, gather(goal - guess.beta, moved), hessian_.cholesky().members(),
                        guess.score);
    guess.beta = goal;
    std::swap(now_, guess);
    check();
    hessian_.update();
    if (!hessian_.is_factored() || !steps_.active_set(now_, goal)) goal = now_.beta;
    std::swap(now_, guess);
  }
  ++rounds_;
  next_.beta = std::move(goal);
  evaluate_next();
  consider(next_, goal_.lambda);
}

void Newton::adjust(const Adjust& change) {
  if (change) change(now_, free_.penalty());
  value_ = value(now_);
}

bool Newton::descend_coordinates() {
  ++rounds_;
  Vector goal;
  renew();
  steps_.coordinate_descent(now_, goal_.lambda, goal);
  return move_to(goal) && now_.loss <= loss_size_;
}

// With a penalty whose slope at zero is infinite, zero is a local minimum in every variable. A pass
// of coordinate descent finds the lower minima. False if it would hardly move.
bool Newton::leave_local_minimum() {
  if (working().starts_as_lasso() || goal_.lambda == 0) return false;
  Vector goal;
  const double moved = steps_.coordinate_descent(now_, goal_.lambda, goal);
  const double before = value(now_);
  if (moved == 0 || !move_to(goal)) return false;
  // The pass minimised a quadratic likeness of the loss, which can mislead over a long jump.
  const bool is_worse = value(now_) > before + tuning::kUnclearChange * loss_size_;
  if (is_worse) std::swap(now_, next_);
  value_ = value(now_);
  if (is_worse) return false;
  const double slope = working().shape->typical_slope();
  return moved > goal_.target * violation_unit(goal_.lambda, slope, working().null_score);
}

// Moves to the next point, and tells L-BFGS how the step changed the gradient where that is smooth.
// That includes any adjustment of the penalty, without which steps would swing to and fro.
void Newton::accept() {
  const BlockPenalty& penalty = working();
  Vector step = next_.beta - now_.beta, change = now_.score - next_.score;
  std::swap(now_, next_);
  const std::vector<Block> earlier = adjust_ ? penalty.blocks : std::vector<Block>();
  if (adjust_) adjust(adjust_);
  bool smooth = true;
  for (const Index g : free_.blocks) {
    const Block& block = penalty.blocks[g];
    if (block.size == 1 && block.ridge == 0 && !penalty.shape) continue;
    const double before = block.length(next_.beta), after = block.length(now_.beta);
    double ratios[2] = {free_.curvatures[g].along, free_.curvatures[g].along};
    if (before > 0 && after > 0 && free_.has_kink(block)) {
      ratios[0] =
          penalty.terms(earlier.empty() ? block : earlier[g], before, goal_.lambda).slope / before;
      ratios[1] = penalty.terms(block, after, goal_.lambda).slope / after;
      if (block.size > 1 && std::max(before, after) > 2 * std::min(before, after)) smooth = false;
    }
    for (Index i = block.first; i < block.end(); ++i)
      change[i] += ratios[1] * now_.beta[i] - ratios[0] * next_.beta[i];
  }
  if (smooth) hessian_.learn(std::move(step), std::move(change));
}

// Near the solution the objective changes by less than its rounding, and its slope decides instead
// (Hager and Zhang 2005). Returns the number of evaluations, or infinity if no step was found.
double Newton::search(const Vector& goal) {
  const Vector step = goal - now_.beta;
  const double first_slope = working().slope(now_.beta, now_.score, step, goal_.lambda, true);
  next_.beta = goal;
  double share = 1;
  for (int trials = 1; trials <= tuning::kMostTrials && first_slope < 0; ++trials) {
    objective_.runtime().poll();
    evaluate_next();
    const double found = value(next_), gain = value_ - found;
    const bool unclear = std::abs(gain) < tuning::kUnclearChange * loss_size_;
    const bool lower = !unclear && gain > -tuning::kSufficientDecrease * share * first_slope;
    const double slope =
        lower ? 0 : working().slope(next_.beta, next_.score, step, goal_.lambda, false);
    if (lower || (unclear && slope < -tuning::kSufficientFlattening * first_slope)) {
      value_ = found;
      accept();
      return trials;
    }
    const double secant = slope > 0 ? first_slope / (first_slope - slope) : 0.25;
    share *= std::clamp(secant, tuning::kShortestCut, tuning::kLongestCut);
    next_.beta = now_.beta + share * step;
  }
  return kInfinity;
}

// One round. Returns the number of evaluations, or infinity if no step was found.
double Newton::advance() {
  hessian_.update();
  Vector goal;
  if (const Index i = hessian_.cholesky().dependent_entrant(); hessian_.is_factored() && i >= 0) {
    const Projection projection = hessian_.cholesky().add_carefully(i);
    if (projection.distance > 0) {
      free_.release(i, now_);
    } else if (steps_.exchange(now_, i, projection, goal_.noise, goal) && move_to(goal)) {
      free_.reconsider();
      value_ = value(now_);
      return 1;
    } else {
      free_.hold(i, FreeSet::State::kStuck);
    }
  }
  if (hessian_.is_exact() && steps_.active_set(now_, goal) && move_to(goal)) {
    value_ = value(now_);
    return 1;
  }
  const bool has_step =
      hessian_.is_factored() ? steps_.active_set(now_, goal) : steps_.projected(now_, false, goal);
  const double evaluations = has_step ? search(goal) : kInfinity;
  if (evaluations < kInfinity) return evaluations;
  // The diagonal is the last resort, since its step always descends.
  renew();
  check();
  return steps_.projected(now_, true, goal) ? search(goal) : kInfinity;
}

// Rounds until the goal is met or progress stops. For least squares, the first step from the last
// lambda's solution follows the path exactly, so no variable enters before it. Nor does one enter
// straight after a step that ended at a bound.
KktCheck Newton::iterate(const Task& task) {
  using Entry = FreeSet::Entry;
  adjust(adjust_);
  bool has_jumped = leave_local_minimum();
  KktCheck found = choose_free_set(traits_.exact ? Entry::kDeferred : Entry::kFew);
  double best_excess = found.excess, best_value = kInfinity;
  for (Index idle = 0, round = 0, rested = tuning::kRoundsBetweenRenewals;
       found.excess > 1 || has_jumped; ++round) {
    ++rounds_;
    double evaluations = found.excess > 1 ? advance() : 1;
    has_jumped = leave_local_minimum();
    const KktCheck before = std::exchange(
        found, choose_free_set(steps_.was_blocked() ? Entry::kDeferred : Entry::kFew));
    if (Vector goal;
        evaluations > 1 && found.excess > 1 && steps_.snap_to_bounds(now_, goal) && move_to(goal)) {
      adjust(adjust_);
      found = check();
      evaluations = std::min<double>(evaluations, tuning::kMostTrials);
    }
    const bool progress = found.excess < 0.9 * best_excess ||
                          value_ < best_value - 0.01 * tuning::kUnclearChange * loss_size_ ||
                          (hessian_.is_exact() && (before.entrants > 0 || steps_.was_blocked()));
    idle = progress ? 0 : idle + 1;
    best_excess = std::min(best_excess, found.excess);
    best_value = std::min(best_value, value_);
    const bool diagonal = hessian_.kind() == FormKind::kDiagonal;
    const Index patience = diagonal ? tuning::kDiagonalRoundsEach : 1;
    const Index most_rounds =
        patience *
        (task.is_brief ? tuning::kMostBriefRounds : tuning::kMostRounds + 4 * working().size());
    const bool stalled = idle > patience * tuning::kIdleRounds;
    if ((evaluations == kInfinity && !has_jumped) || stalled || round > most_rounds ||
        work() > task.most_work)
      break;
    if (hessian_.is_exact()) continue;

    const double gained = std::clamp(
        std::log(before.excess / found.excess) / std::log(tuning::kFreshProgress), 0.0, 1.0);
    const double useful =
        diagonal ? 0 : std::max(gained, found.entrants > 0 ? tuning::kEnteringProgress : 0);
    const bool due =
        hessian_.waste(evaluations - useful) || (!diagonal && idle == tuning::kIdleRounds / 2);
    if (++rested > tuning::kRoundsBetweenRenewals && due) {
      renew();
      rested = 0;
    }
  }
  return found;
}

// A small score says little about the coefficients when the factor is ill-conditioned, so exact
// steps then get some iterative refinement.
KktCheck Newton::solve(Task task) {
  goal_ = {task.lambda, task.target, 0};
  adjust_ = std::move(task.adjust);
  free_.reconsider();
  hessian_.begin(now_);
  if (task.guess) try_guess(std::move(*task.guess));
  KktCheck found = iterate(task);
  if (!hessian_.is_exact() || smallest_pivot() >= tuning::kRefinedPivot || work() > task.most_work)
    return found;
  for (int left = smallest_pivot() < tuning::kMuchRefinedPivot ? tuning::kMostRefinements : 1;
       left > 0; --left) {
    advance();
    found = check();
  }
  return found.excess > 1 ? iterate(task) : found;
}

bool Newton::is_unbounded() {
  if (objective_.is_quadratic() || working().size() == 0) return false;
  move_to(Vector(now_.beta));
  renew();
  check();
  hessian_.update();
  next_.beta = now_.beta + hessian_.step();
  working().confine(free_.side, 0, next_.beta);
  evaluate_next();
  const Index responses = objective_.rows()->loss().shape().responses;
  return (next_.eta - now_.eta).leftCols(responses).lpNorm<Eigen::Infinity>() >
         tuning::kUnboundedMove;
}

Vector minimise_quadratic(const Runtime& runtime, Matrix hessian, const Vector& beta,
                          const Vector& score, const BlockPenalty& penalty, double lambda) {
  mirror_lower(hessian);
  Vector whole = Vector::Zero(hessian.cols()), linear = whole;
  scatter(beta, penalty.ids, whole);
  scatter(score, penalty.ids, linear);
  add_combination(runtime, columns_of(hessian), whole, linear);
  // Only the rounding of the scores is judged from this size, so it need not be the residuals' own.
  BlockPenalty scaled = penalty;
  double size = 0;
  for (Index i = 0; i < penalty.size(); ++i) {
    const Index id = penalty.ids[i];
    const double norm = std::sqrt(std::max(hessian(id, id), std::numeric_limits<double>::min()));
    scaled.blocks[i].norm = scaled.variables[i].norm = norm;
    size = std::max(size, std::abs(linear[id]) / norm);
  }
  GramObjective objective(runtime, make_dense_gram(runtime, hessian), linear, size * size, size);
  Newton::Traits traits;
  traits.exact = traits.fixed = !penalty.shape;
  Newton newton(objective, traits);
  std::vector<Iterate> none;
  newton.select(std::move(scaled), none);
  if (!newton.move_to(beta)) return beta;
  newton.solve({lambda, 0});
  return newton.now().beta;
}

BlockPenalty quadratic_lasso(const MatrixView& hessian, const Vector& factors) {
  BlockPenalty penalty;
  penalty.ids = sequence(factors.size());
  for (const Index i : penalty.ids) {
    const double norm = std::sqrt(std::max(hessian(i, i), 0.0)), limit = norm > 0 ? kInfinity : 0;
    penalty.blocks.push_back({i, 1, factors[i], 0, 1, norm});
    penalty.variables.push_back({-limit, limit, norm});
  }
  return penalty;
}

}  // namespace lariat
