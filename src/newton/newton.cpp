#include "newton/newton.h"

#include <cmath>
#include <utility>

namespace lariat {

void Newton::select(BlockPenalty working, const Indices& place, std::vector<Iterate>& earlier) {
  evaluated_ = evaluated_ && !earlier.empty();
  if (!evaluated_ && objective_.is_rough()) objective_.set_rough(false);
  objective_.select(std::move(working));
  const Index size = this->working().size();
  earlier.push_back(std::move(now_));
  for (Iterate& point : earlier) {
    point.beta = renumbered(point.beta, place, size, 0);
    point.gradient = evaluated_ ? renumbered(point.gradient, place, size, std::nan("")) : Vector();
  }
  if (evaluated_) objective_.complete_gradients(earlier);
  now_ = std::move(earlier.back());
  earlier.pop_back();
  metric_.renumber(place);
  secants_.clear();
  tangent_ = {std::vector<char>(size, 0), Vector(size), Vector(count(this->working().blocks)), 0};
  descent_.resize(size);
}

bool Newton::move_to(const Vector& beta) {
  next_.beta = beta;
  objective_.evaluate(next_, now_);
  if (next_.loss == kInfinity) return false;
  std::swap(now_, next_);
  evaluated_ = true;
  secants_.clear();
  if (gradient_scale_ == 0) {
    gradient_scale_ = now_.residual.leftCols(objective_.loss().shape().responses).lpNorm<1>();
    loss_scale_ = std::abs(now_.loss) + std::abs(objective_.loss().constant());
    refresh();
  }
  return true;
}

void Newton::roughen() {
  if (shortcuts_ && evaluated_ && objective_.predictors().is_dense() && !objective_.is_rough())
    objective_.set_rough(true);
}

void Newton::end_shortcuts() {
  if (!std::exchange(shortcuts_, false) || !objective_.is_rough()) return;
  objective_.set_rough(false);
  move_to(now_.beta);
  metric_.reset(now_);
}

void Newton::take_sweeps(const Vector& lambdas, const Vector& targets,
                         std::vector<Iterate>& points) {
  rounds_ += count(points);
  shortcuts_ = sweep(objective_, lambdas, targets, points);
  refresh();
}

void Newton::consider(Iterate& point, double lambda) {
  if (objective_.value(point, lambda) <= objective_.value(now_, lambda)) {
    std::swap(now_, point);
  }
}

// The first step is taken from the guess without evaluating it. It counts only if it lowers the
// objective.
void Newton::try_guess(Iterate guess, double lambda, double target) {
  Vector goal = guess.beta;
  working().confine(now_.beta, lambda, goal);
  if (metric_.is_factored()) {
    metric_.move(goal, guess);
    std::swap(now_, guess);
    survey(lambda, target);
    metric_.update(tangent_);
    if (!metric_.is_factored() || !follow_walls(goal)) goal = now_.beta;
    std::swap(now_, guess);
  }
  ++rounds_;
  next_.beta = std::move(goal);
  objective_.evaluate(next_, now_);
  consider(next_, lambda);
}

void Newton::refresh() {
  metric_.refresh(now_);
  secants_.clear();
}

void Newton::hold(Index i) {
  tangent_.free[i] = 0;
  descent_[i] = 0;
  secants_.forget(i, metric_.is_factored() ? 1e-3 : 0.2);
}

// A block can turn only slowly when it is near zero. If it is far nearer than its violation would
// take it, it starts again from zero. A single coefficient is put on a wall that it misses by mere
// rounding, since that step is too short for the line search to see.
bool Newton::snap_to_walls(double lambda) {
  Vector beta = now_.beta;
  for (const Block& block : working().blocks) {
    const double reach =
        block.length(descent_.data()) / objective_.typical_curvature(block, descent_);
    const double near = (block.size > 1 ? 0.01 : 1e-6) * reach;
    if (lambda * block.lasso > 0 && block.length(beta.data()) < near) {
      beta.segment(block.first, block.size).setZero();
    } else if (block.size == 1) {
      const Variable& variable = working().variables[block.first];
      const double limit = descent_[block.first] > 0 ? variable.upper : variable.lower;
      if (std::abs(limit - beta[block.first]) < near) beta[block.first] = limit;
    }
  }
  if (beta == now_.beta || !move_to(beta)) return false;
  value_ = objective_.value(now_, lambda);
  return true;
}

// Correlated violators mostly push each other out again, so only the strongest enter a factor.
Newton::Survey Newton::survey(double lambda, double target) {
  const BlockPenalty& penalty = working();
  Survey found;
  std::vector<std::pair<double, Index>> entrants;
  Index staying = 0;
  tangent_.lambda = lambda;
  for (Index g = 0; g < count(penalty.blocks); ++g) {
    const Block& block = penalty.blocks[g];
    const double violation = penalty.descent(block, now_.beta.data(), now_.gradient.data(), lambda,
                                             descent_.data(), tangent_.side.data());
    const double norm = penalty.largest_norm(block);
    const double negligible = std::max(target, 4 * kEpsilon * gradient_scale_ * norm);
    found.violation = std::max(found.violation, violation);
    if (violation > found.excess * negligible) found.excess = violation / negligible;

    const double radius = block.length(now_.beta.data()), kink = lambda * block.lasso;
    const bool at_kink = radius == 0 && kink > 0, moves = !at_kink || violation > 0.5 * negligible;
    if (at_kink && moves) entrants.emplace_back(violation / norm, g);
    if (!at_kink) ++staying;
    tangent_.bend[g] = 0;
    if (block.size > 1 && moves && kink > 0) {
      tangent_.bend[g] =
          kink /
          (at_kink ? violation / objective_.typical_curvature(block, tangent_.side) : radius);
    }
    for (Index i = block.first; i < block.first + block.size; ++i) {
      const Variable& variable = penalty.variables[i];
      const bool inside = now_.beta[i] > variable.lower && now_.beta[i] < variable.upper;
      if (moves && (inside || descent_[i] != 0)) {
        tangent_.free[i] = 1;
      } else if (tangent_.free[i] != 0) {
        hold(i);
      } else {
        descent_[i] = 0;
      }
    }
  }
  found.entrants = count(entrants);
  const Index room = 8 + staying / 4;
  if (metric_.is_factored() && found.entrants > room) {
    std::nth_element(entrants.begin(), entrants.begin() + room, entrants.end(), std::greater<>());
    for (Index k = room; k < found.entrants; ++k) {
      const Block& block = penalty.blocks[entrants[k].second];
      for (Index i = block.first; i < block.first + block.size; ++i) hold(i);
      tangent_.bend[entrants[k].second] = 0;
    }
  }
  return found;
}

// A block leaves zero along its gradient, as the penalty is not smooth in any other direction.
Vector Newton::direction(const Vector& descent, bool plain) {
  const bool factored = metric_.is_factored() && !plain;
  const auto solve = [&](Vector& v) {
    factored ? metric_.solve(v) : metric_.solve_diagonal(tangent_, v);
  };
  Vector step = secants_.apply(descent, solve, !factored);
  for (Index g = 0; g < tangent_.bend.size() && tangent_.bend.size() < step.size(); ++g) {
    const Block& block = working().blocks[g];
    if (tangent_.bend[g] == 0 || block.length(now_.beta.data()) > 0) continue;
    const double along = block.dot(tangent_.side.data(), step.data());
    for (Index i = block.first; i < block.first + block.size; ++i) {
      step[i] = tangent_.free[i] != 0 ? along * tangent_.side[i] : 0;
    }
  }
  return step;
}

// Finds the minimum of the quadratic model, holding each variable that meets a wall on the way.
bool Newton::follow_walls(Vector& goal) {
  const BlockPenalty& penalty = working();
  goal = now_.beta;
  Vector reach(goal.size()), walls(goal.size());
  for (double share = 0; share < 1; descent_ *= 1 - share) {
    objective_.runtime().poll();
    const Vector step = direction(descent_, false);
    for (const Block& block : penalty.blocks) {
      const double inward =
          tangent_.lambda * block.lasso > 0 ? -block.dot(tangent_.side.data(), step.data()) : 0;
      const double to_zero =
          inward > 0 ? std::max(block.dot(tangent_.side.data(), goal.data()), 0.0) / inward
                     : kInfinity;
      for (Index i = block.first; i < block.first + block.size; ++i) {
        const double limit = step[i] > 0 ? penalty.variables[i].upper : penalty.variables[i].lower;
        const double to_limit =
            step[i] != 0 ? std::max((limit - goal[i]) / step[i], 0.0) : kInfinity;
        reach[i] = std::min(to_zero, to_limit);
        walls[i] = to_zero <= to_limit ? 0 : limit;
      }
    }
    if (!std::isfinite(step.sum())) return false;
    share = std::min(reach.minCoeff(), 1.0);
    goal += share * step;
    for (Index i = 0; i < goal.size(); ++i) {
      if (reach[i] > share) continue;
      goal[i] = walls[i];
      hold(i);
      metric_.remove(i);
    }
  }
  penalty.confine(tangent_.side, tangent_.lambda, goal);
  slope_ = penalty.slope(now_.beta, now_.gradient, goal - now_.beta, tangent_.lambda, true);
  return slope_ < 0;
}

// Takes a step and then confines it, which holds any number of variables at once.
bool Newton::project(Vector& goal, bool plain) {
  Vector step = direction(descent_, plain);
  for (int attempt = 0; attempt < 30; ++attempt, step /= 2) {
    goal = now_.beta + step;
    working().confine(tangent_.side, tangent_.lambda, goal);
    slope_ = working().slope(now_.beta, now_.gradient, goal - now_.beta, tangent_.lambda, true);
    if (slope_ < std::min(-0.1 * step.dot(descent_), 0.0)) return true;
  }
  return false;
}

void Newton::accept() {
  Vector step = next_.beta - now_.beta, change = now_.gradient - next_.gradient;
  bool smooth = true;
  for (const Block& block : working().blocks) {
    if (block.size == 1 && block.ridge == 0) continue;
    const double before = block.length(now_.beta.data()), after = block.length(next_.beta.data());
    const double kink =
        block.size > 1 && before > 0 && after > 0 ? tangent_.lambda * block.lasso : 0;
    if (kink > 0 && std::max(before, after) > 2 * std::min(before, after)) smooth = false;
    for (Index i = block.first; i < block.first + block.size; ++i) {
      change[i] += tangent_.lambda * block.ridge * step[i];
      if (kink > 0) change[i] += kink * (next_.beta[i] / after - now_.beta[i] / before);
    }
  }
  if (smooth) secants_.add(std::move(step), std::move(change));
  std::swap(now_, next_);
}

// Near the solution the objective changes by less than its rounding, and its slope decides instead
// (Hager and Zhang 2005). Returns the number of evaluations, or infinity if no step was found.
double Newton::search(const Vector& goal) {
  const double lambda = tangent_.lambda;
  const Vector step = goal - now_.beta;
  next_.beta = goal;
  double share = 1;
  for (int evaluations = 1; evaluations <= 40; ++evaluations) {
    objective_.runtime().poll();
    objective_.evaluate(next_, now_);
    const double value = objective_.value(next_, lambda), gain = value_ - value;
    const bool unclear = std::abs(gain) < 1e-11 * loss_scale_;
    const bool lower = !unclear && gain > -1e-4 * share * slope_;
    const double slope =
        lower ? 0 : working().slope(next_.beta, next_.gradient, step, lambda, false);
    if (lower || (unclear && slope < -0.9 * slope_)) {
      value_ = value;
      accept();
      return evaluations;
    }
    share *= slope > 0 ? std::clamp(slope_ / (slope_ - slope), 0.1, 0.6) : 0.25;
    next_.beta = now_.beta + share * step;
  }
  return kInfinity;
}

// The diagonal is the last resort, since its step always descends.
double Newton::advance() {
  metric_.update(tangent_);
  const Vector descent = descent_;
  const std::vector<char> free = tangent_.free;
  Vector goal;
  if (metric_.is_factored() ? follow_walls(goal) : project(goal, false)) {
    const double evaluations = search(goal);
    if (evaluations < kInfinity) return evaluations;
  }
  descent_ = descent;
  tangent_.free = free;
  refresh();
  metric_.update_diagonal(tangent_);
  return project(goal, true) ? search(goal) : kInfinity;
}

double Newton::solve(double lambda, double target, std::optional<Iterate> guess) {
  if (!evaluated_) move_to(now_.beta);
  if (!metric_.is_factored()) secants_.clear();
  metric_.begin(now_);
  if (guess) try_guess(std::move(*guess), lambda, target);
  Survey found = iterate(lambda, target);
  if (found.excess > 1 && shortcuts_) {
    end_shortcuts();
    found = iterate(lambda, target);
  }
  return found.violation;
}

Newton::Survey Newton::iterate(double lambda, double target) {
  value_ = objective_.value(now_, lambda);
  Survey found = survey(lambda, target);
  double best_excess = found.excess, best_value = kInfinity;
  for (Index idle = 0, round = 0, rested = 3; found.excess > 1; ++round) {
    ++rounds_;
    const double evaluations = advance();
    const Survey before = std::exchange(found, survey(lambda, target));
    const bool snapped = evaluations > 1 && found.excess > 1 && snap_to_walls(lambda);
    if (snapped) found = survey(lambda, target);
    idle = found.excess < 0.9 * best_excess || value_ < best_value - 1e-13 * loss_scale_ ? 0
                                                                                         : idle + 1;
    best_excess = std::min(best_excess, found.excess);
    best_value = std::min(best_value, value_);
    if (evaluations > 1 && idle > 0) metric_.stiffen();
    const bool factored = metric_.is_factored();
    const int most_rounds = (factored ? 1 : 25) * (shortcuts_ ? 40 : 2000);
    if ((evaluations == kInfinity && !snapped) || idle > (factored ? 12 : 500) ||
        round > most_rounds)
      break;

    // A new factor would cut the violation about thirtyfold, unless variables are still entering.
    const double progress =
        std::clamp(std::log(before.excess / found.excess) / std::log(30.0), 0.0, 1.0);
    const double wasted = evaluations - (!factored            ? 0
                                         : found.entrants > 0 ? std::max(progress, 0.7)
                                                              : progress);
    // The secants get a few rounds between refreshes, to learn what even a new factor lacks.
    const bool due = metric_.waste(wasted) || (factored && idle == 5);
    if (++rested > 3 && due) {
      refresh();
      rested = 0;
    }
  }
  return found;
}

bool Newton::is_unbounded() {
  if (objective_.loss().shape().quadratic) return false;
  refresh();
  survey(0, 0);
  metric_.update(tangent_);
  next_.beta = now_.beta + direction(descent_, false);
  working().confine(tangent_.side, 0, next_.beta);
  objective_.evaluate(next_, now_);
  const Index responses = objective_.loss().shape().responses;
  return (next_.eta - now_.eta).leftCols(responses).lpNorm<Eigen::Infinity>() > 1e-3;
}

double Newton::degrees_of_freedom(double lambda) {
  refresh();
  survey(lambda, kInfinity);
  for (Index i = 0; i < working().size(); ++i) {
    const Variable& variable = working().variables[i];
    if (now_.beta[i] <= variable.lower || now_.beta[i] >= variable.upper) hold(i);
  }
  return metric_.trace(tangent_);
}

}  // namespace lariat
