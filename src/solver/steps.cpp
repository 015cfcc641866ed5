#include "solver/steps.h"

#include "solver/tuning.h"

namespace lariat {

bool Steps::is_entering_group(const Block& block, const Iterate& at) const {
  return block.size > 1 && free_.has_kink(block) && block.length(at.beta) == 0;
}

// A group leaves zero along its score, as the penalty is not smooth in any other direction.
void Steps::keep_entrants_radial(const Iterate& at, Vector& step) const {
  if (!free_.penalty().has_groups()) return;
  for (const Index g : free_.blocks) {
    const Block& block = free_.penalty().blocks[g];
    if (!is_entering_group(block, at)) continue;
    const double along = block.dot(free_.side, step);
    for (Index i = block.first; i < block.end(); ++i)
      step[i] = free_.is_free(i) ? along * free_.side[i] : 0;
  }
}

// An entering group stops for this round once one of its coefficients meets a limit, as the others
// could go on only by turning it.
void Steps::hold_stopped_entrants(const Iterate& at) {
  if (!free_.penalty().has_groups()) return;
  for (const Index g : free_.blocks) {
    const Block& block = free_.penalty().blocks[g];
    if (!is_entering_group(block, at)) continue;
    bool is_stopped = false;
    for (Index i = block.first; i < block.end(); ++i)
      is_stopped = is_stopped || (!free_.is_free(i) && free_.side[i] != 0);
    for (Index i = block.first; i < block.end() && is_stopped; ++i) {
      free_.hold(i);
      hessian_.cholesky().remove(i);
    }
  }
}

// A group counts as reaching zero when it has nothing left along its side.
inline Steps::Bound Steps::bound(Index g, Index i, const Vector& from, const Vector& step) const {
  const Block& block = free_.penalty().blocks[g];
  Bound first{kInfinity, 0};
  const double inward = free_.is_bounded(g) ? -block.dot(free_.side, step) : 0;
  if (inward > 0) first.share = std::max(block.dot(free_.side, from), 0.0) / inward;
  const Variable& variable = free_.bounds(i);
  const double limit = step[i] > 0 ? variable.upper : variable.lower;
  if (step[i] != 0 && std::isfinite(limit)) {
    const double share = std::max((limit - from[i]) / step[i], 0.0);
    if (share < first.share) first = {share, limit};
  }
  return first;
}

void Steps::confine(Vector& goal) const {
  const BlockPenalty& penalty = free_.penalty();
  for (const Index g : free_.blocks) {
    const Block& block = penalty.blocks[g];
    for (Index i = block.first; i < block.end() && block.each > 0; ++i)
      goal[i] = std::clamp(goal[i], free_.bounds(i).lower, free_.bounds(i).upper);
    penalty.confine(block, free_.side, free_.is_bounded(g) ? free_.lambda : 0, goal);
  }
}

double Steps::first_bound(const Vector& from, const Vector& step) const {
  double share = kInfinity;
  for (const Index g : free_.blocks) {
    const Block& block = free_.penalty().blocks[g];
    for (Index i = block.first; i < block.end(); ++i)
      share = std::min(share, bound(g, i, from, step).share);
  }
  return share;
}

// Takes a share of a step, and holds the variables that it brings to a bound. A group that goes to
// zero gives up what it had across its side, which the others must make good.
void Steps::move(double share, const Vector& step, Vector& goal) {
  std::vector<std::pair<Index, double>> stopped;
  for (const Index g : free_.blocks) {
    const Block& block = free_.penalty().blocks[g];
    for (Index i = block.first; i < block.end(); ++i) {
      const Bound met = bound(g, i, goal, step);
      if (met.share <= share) stopped.emplace_back(i, met.value);
    }
  }
  goal += share * step;
  free_.descent *= 1 - std::min(share, 1.0);
  Indices places;
  Vector jumps(count(stopped));
  for (const auto& [i, value] : stopped) {
    jumps[count(places)] = value - std::exchange(goal[i], value);
    places.push_back(i);
    free_.hold(i);
    hessian_.cholesky().remove(i);
  }
  if (free_.penalty().has_groups())
    hessian_.add_effect(places, jumps, hessian_.cholesky().members(), free_.descent);
}

// The share of a step that is best by the curvature of x itself.
double Steps::best_share(const Vector& step) {
  Indices ids = hessian_.cholesky().members();
  const Vector part = gather(step, ids);
  for (Index& i : ids) i = free_.penalty().ids[i];
  double curvature = objective_.curvature(ids, part);
  for (const Index g : free_.blocks) curvature += free_.curvatures[g].along * step[g] * step[g];
  return curvature > 0 ? std::clamp(free_.descent.dot(step) / curvature, 0.0, 1.0) : 0;
}

// An ill-conditioned factor may point the wrong way, so its steps go no further than the first
// bound.
bool Steps::active_set(const Iterate& at, Vector& goal) {
  const bool doubtful =
      hessian_.is_exact() && hessian_.cholesky().smallest_pivot() < tuning::kIllConditionedPivot;
  goal = at.beta;
  for (double share = 0; share < 1 && !(doubtful && share > 0);) {
    objective_.runtime().poll();
    Vector step = hessian_.step();
    keep_entrants_radial(at, step);
    if (!std::isfinite(step.sum())) return false;
    if (doubtful) step *= best_share(step);
    share = std::min(first_bound(goal, step), 1.0);
    move(share, step, goal);
    hold_stopped_entrants(at);
    blocked_ = share < 1;
  }
  confine(goal);
  return true;
}

bool Steps::projected(const Iterate& at, bool diagonal, Vector& goal) {
  // The projection must keep this share of the step's descent.
  constexpr double kKeptDescent = 0.1;
  const BlockPenalty& penalty = free_.penalty();
  Vector step = diagonal ? hessian_.diagonal_step() : hessian_.step();
  keep_entrants_radial(at, step);
  blocked_ = false;
  for (int trial = 0; trial < tuning::kMostTrials; ++trial, step /= 2) {
    goal = at.beta + step;
    confine(goal);
    const double slope = penalty.slope(at.beta, at.score, goal - at.beta, free_.lambda, true);
    if (slope < std::min(-kKeptDescent * step.dot(free_.descent), 0.0)) return true;
  }
  return false;
}

// It serves blocks of one variable, so that a variable's place is its block's.
bool Steps::exchange(const Iterate& at, Index entrant, const Projection& projection, double noise,
                     Vector& goal) {
  const BlockPenalty& penalty = free_.penalty();
  const Block& block = penalty.blocks[entrant];
  Vector step = Vector::Zero(penalty.size()), side(penalty.size());
  const double violation = penalty.descent(block, at.beta, at.score, free_.lambda, step, side);
  const double way = step[entrant] = std::copysign(1.0, step[entrant]);
  Indices movers = hessian_.cholesky().members();
  scatter(-way * projection.coefficients, movers, step);
  movers.push_back(entrant);
  const Vector part = gather(step, movers);
  for (Index& i : movers) i = penalty.ids[i];

  // Rounding in the combination must not pass for a bound far away, where the fit would change.
  const double share = first_bound(at.beta, step);
  const bool descends = share * block.norm * kEpsilon < tuning::kLongestExchange * noise &&
                        share * objective_.curvature(movers, part) <= violation;
  if (!descends) return false;
  goal = at.beta;
  move(share, step, goal);
  blocked_ = false;
  return true;
}

double Steps::coordinate_descent(const Iterate& at, double lambda, Vector& goal) {
  const BlockPenalty& penalty = free_.penalty();
  goal = at.beta;
  double largest = 0;
  objective_.coordinate_pass(at, [&](Index i, double score, double curvature) {
    const double total = score + curvature * goal[i];
    const double size =
        penalty.proximal(penalty.blocks[i], std::abs(total), curvature, lambda, std::abs(goal[i]));
    goal[i] = std::clamp(std::copysign(size, total), penalty.variables[i].lower,
                         penalty.variables[i].upper);
    largest = std::max(largest, std::abs(goal[i] - at.beta[i]) * curvature);
    return goal[i] - at.beta[i];
  });
  return largest;
}

bool Steps::snap_to_bounds(const Iterate& at, Vector& goal) const {
  goal = at.beta;
  for (const Index g : free_.blocks) {
    const Block& block = free_.penalty().blocks[g];
    const double reach =
        block.length(free_.descent) / free_.typical_curvature(block, free_.descent);
    const double near = (block.size > 1 ? tuning::kNearZeroGroup : tuning::kNearBound) * reach;
    if (free_.has_kink(block) && block.length(goal) < near) {
      goal.segment(block.first, block.size).setZero();
    } else if (block.size == 1) {
      const Variable& variable = free_.penalty().variables[block.first];
      const double limit = free_.descent[block.first] > 0 ? variable.upper : variable.lower;
      if (std::abs(limit - goal[block.first]) < near) goal[block.first] = limit;
    }
  }
  return goal != at.beta;
}

}  // namespace lariat
