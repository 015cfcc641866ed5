#include "lars/stepper.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "solver/tuning.h"

namespace lariat {
namespace {

// Events this close, relative to their size, are taken to be simultaneous.
constexpr double kTie = 1e-11;
// Errors in a direction add up over the steps, so it is refined below this pivot.
constexpr double kRefinedPivot = 1e-4;

Indices difference(const Indices& a, const Indices& b) {
  Indices result;
  std::set_difference(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(result));
  return result;
}

}  // namespace

Stepper::Stepper(Objective& objective, GramCache& cache, const Scaling& scaling, double ridge,
                 LarsType type, Index rank)
    : objective_(objective),
      scaling_(scaling),
      ridge_(ridge),
      type_(type),
      rank_(rank),
      factor_(objective, cache),
      beta_(Vector::Zero(scaling.norm.size())),
      direction_(beta_),
      correlation_(beta_),
      at_end_(beta_),
      trial_(beta_),
      state_(beta_.size(), State::kOut),
      lambda_(scaling.cross.lpNorm<Eigen::Infinity>()) {}

// Only the entries of `beta` on the support are read.
void Stepper::evaluate(const Vector& beta, const Indices& working, Vector& correlations) {
  constexpr double kRoundings = 16;  // A correlation is known to about this many.
  double size = scaling_.y_norm;
  last_.beta.setZero(count(working));
  Index at = 0;
  for (const Index j : support_) {
    while (working[at] < j) ++at;
    last_.beta[at] = beta[j];
    size += std::abs(beta[j]) * scaling_.norm[j];
  }
  noise_ = kRoundings * kEpsilon * size;
  objective_.select(working);
  objective_.evaluate(last_, last_);
  scatter(last_.score, working, correlations);
  for (const Index j : support_) correlations[j] -= ridge_ * beta[j];
}

void Stepper::look(const Indices& working) {
  evaluate(beta_, working, correlation_);
  if (type_ != LarsType::kStepwise && !support_.empty()) return;
  lambda_ = 0;
  for (const Index j : working) {
    const double size = std::abs(correlation_[j]);
    if (state_[j] == State::kOut && size > noise(j)) lambda_ = std::max(lambda_, size);
  }
  if (factor_.size() >= rank_) lambda_ = 0;
}

bool Stepper::is_candidate(Index j) const {
  return j == arrival_ || std::abs(correlation_[j]) >= lambda_ * (1 - kTie) - noise(j);
}

Indices Stepper::contenders(const Indices& working) const {
  Indices result;
  std::copy_if(working.begin(), working.end(), std::back_inserter(result), [&](Index j) {
    return beta_[j] != 0 || state_[j] == State::kActive || (lambda_ > 0 && is_candidate(j));
  });
  return result;
}

bool Stepper::is_constrained(Index j) const {
  return type_ == LarsType::kStagewise || (type_ == LarsType::kLasso && beta_[j] == 0);
}

// The candidate whose correlation would most overtake lambda along the present direction, or -1.
// Among equals the first column wins.
Index Stepper::best_entrant(const Indices& working) const {
  Index best = -1;
  double most = 0;
  if (factor_.size() >= rank_) return best;
  for (const Index j : working) {
    if (state_[j] != State::kOut || !is_candidate(j)) continue;
    const double excess =
        is_constrained(j) ? std::copysign(1.0, correlation_[j]) * at_end_[j] : std::abs(at_end_[j]);
    if (excess > most * (1 + kTie) + noise(j)) {
      best = j;
      most = excess;
    }
  }
  return best;
}

bool Stepper::admit(Index j) {
  const Index before = factor_.size();
  if (factor_.add({j}, Vector::Constant(1, ridge_), tuning::kDoubtfulPivot).empty())
    factor_.add_carefully(j, ridge_);
  const bool admitted = factor_.size() > before;
  state_[j] = admitted ? State::kActive : State::kDependent;
  const auto place = std::lower_bound(support_.begin(), support_.end(), j);
  if (admitted && (place == support_.end() || *place != j)) support_.insert(place, j);
  return admitted;
}

// A column that depended on the active ones may not depend on those that are left.
void Stepper::drop(Index position) {
  const Index j = factor_.ids()[position];
  factor_.remove(position);
  direction_[j] = 0;
  std::replace(state_.begin(), state_.end(), State::kDependent, State::kOut);
  state_[j] = State::kOut;
  if (beta_[j] == 0) support_.erase(std::lower_bound(support_.begin(), support_.end(), j));
}

// Moves the direction to the least-squares one, dropping variables whose sign would go wrong.
void Stepper::solve_direction() {
  while (true) {
    const Indices& active = factor_.ids();
    Vector target = gather(correlation_, active);
    factor_.solve(target);
    Index blocker = -1;
    double share = kInfinity;
    for (Index k = 0; k < count(active); ++k) {
      const Index j = active[k];
      if (!is_constrained(j) || target[k] * correlation_[j] >= 0) continue;
      const double own = std::abs(direction_[j]) / (std::abs(direction_[j]) + std::abs(target[k]));
      if (own < share) {
        share = own;
        blocker = k;
      }
    }
    if (blocker < 0) return scatter(target, active, direction_);
    scatter((1 - share) * gather(direction_, active) + share * target, active, direction_);
    drop(blocker);
  }
}

// With an ill-conditioned factor, the correlations that are left at the end refine the direction.
void Stepper::look_ahead(const Indices& working) {
  const double pivot = smallest_pivot();
  for (int refinements = pivot < tuning::kMuchRefinedPivot ? tuning::kMostRefinements
                                                           : (pivot < kRefinedPivot ? 1 : 0);
       ; --refinements) {
    for (const Index j : support_) trial_[j] = beta_[j] + direction_[j];
    evaluate(trial_, working, at_end_);
    if (refinements == 0) return;
    Vector correction = gather(at_end_, factor_.ids());
    factor_.solve(correction);
    scatter(gather(direction_, factor_.ids()) + correction, factor_.ids(), direction_);
  }
}

// The variable that has just arrived goes in without another look, as it was about to overtake.
void Stepper::choose_direction(const Indices& working) {
  if (type_ == LarsType::kStepwise) {
    at_end_ = correlation_;
    const Index entrant = best_entrant(working);
    if (entrant >= 0) admit(entrant);
    solve_direction();
    if (smallest_pivot() < kRefinedPivot) look_ahead(working);
    return;
  }
  if (arrival_ >= 0 && state_[arrival_] == State::kOut && factor_.size() < rank_) {
    admit(arrival_);
  }
  for (Index rounds_left = 3 * count(working) + 10; rounds_left > 0; --rounds_left) {
    objective_.runtime().poll();
    solve_direction();
    look_ahead(working);
    Index entrant = best_entrant(working);
    while (entrant >= 0 && !admit(entrant)) entrant = best_entrant(working);
    if (entrant < 0) return;
    solve_direction();
    // Only rounding can turn back a variable that was about to overtake.
    if (state_[entrant] == State::kOut) state_[entrant] = State::kDependent;
  }
}

// How far along the direction another variable reaches lambda, or a lasso coefficient zero.
double Stepper::first_event(const Indices& working) {
  double first = 1;
  const Index previous = std::exchange(arrival_, -1);
  if (type_ == LarsType::kStepwise) return first;
  const bool has_room = factor_.size() < rank_;
  for (const Index j : working) {
    const double end = std::abs(at_end_[j]);
    if (!has_room || state_[j] != State::kOut || end <= noise(j)) continue;
    const double gap = lambda_ - std::copysign(1.0, at_end_[j]) * correlation_[j];
    const bool passed_over = gap < lambda_ && (j == previous || is_candidate(j));
    if (!passed_over && gap < first * (1 - kTie) * (gap + end)) {
      first = gap / (gap + end);
      arrival_ = j;
    }
  }
  for (const Index j : type_ == LarsType::kLasso ? factor_.ids() : Indices()) {
    if (beta_[j] * direction_[j] < 0 && -beta_[j] / direction_[j] < first * (1 - kTie)) {
      first = -beta_[j] / direction_[j];
      arrival_ = -1;
    }
  }
  return first < 1 - kTie ? first : 1;
}

void Stepper::move(double fraction) {
  for (const Index j : factor_.ids()) {
    const double change = fraction * direction_[j];
    const bool vanishes = type_ == LarsType::kLasso && beta_[j] * change < 0 &&
                          std::abs(change) >= std::abs(beta_[j]) * (1 - 2 * kTie);
    beta_[j] = vanishes ? 0 : beta_[j] + change;
    direction_[j] = vanishes ? 0 : direction_[j] - change;
  }
  lambda_ *= 1 - fraction;
}

Indices Stepper::increasing_active() const {
  Indices result;
  result.reserve(support_.size());
  std::copy_if(support_.begin(), support_.end(), std::back_inserter(result),
               [&](Index j) { return state_[j] == State::kActive; });
  return result;
}

Step Stepper::advance(const Indices& working) {
  const Indices before = increasing_active();
  choose_direction(working);
  const Indices& active = factor_.ids();
  const Indices after = increasing_active();
  Step step{difference(after, before), difference(before, after), count(active),
            first_event(working)};
  const double squared = gather(direction_, active).dot(gather(correlation_, active));
  step.length = step.fraction * std::sqrt(std::max(squared, 0.0));
  move(step.fraction);
  look(working);
  return step;
}

}  // namespace lariat
