#include "path/active_set.h"

#include <algorithm>
#include <cmath>

namespace lariat {
namespace {

constexpr int kMaxRefinements = 12;
constexpr int kMaxLeaps = 30;
constexpr Index kLargestFaintFactor = 2000;

}  // namespace

ActiveSet::ActiveSet(LeastSquares& model, ColumnModel* columns, const Penalty& penalty)
    : model_(model),
      columns_(columns),
      penalty_(penalty),
      cholesky_(model, penalty.ridge),
      beta_(Vector::Zero(penalty.ridge.size())),
      gradient_(model.scaling().cross),
      side_(Vector::Ones(beta_.size())),
      state_(beta_.size(), State::kFixed) {}

template <class Change>
void ActiveSet::change_face(const Change& change) {
  for (const Index j : face().variables()) state_[j] = State::kFixed;
  change();
  for (const Index j : face().variables()) state_[j] = State::kFree;
}

// The kernel face pays once a factor of `size` variables costs more than a few of n rows. It is the
// less accurate when the ridge term is faint, and is then kept for faces too large to factor.
void ActiveSet::choose_face(Index size) {
  const bool possible = columns_ != nullptr && penalty_.alpha < 1 && lambda_ > 0;
  const bool wanted = possible && (kernel_ || 2 * size > 3 * columns_->design().length()) &&
                      (!faint_ridge_ || size > kLargestFaintFactor);
  if (wanted == static_cast<bool>(kernel_)) return;
  change_face([&] {
    const Indices members = cholesky_.variables();
    cholesky_.remove(sequence(count(members)));
    kernel_ = wanted ? std::make_unique<KernelFace>(*columns_, penalty_.ridge) : nullptr;
    face().set_lambda(lambda_);
    face().add(members);
  });
}

// On an ill-conditioned face the Newton step may be wrong, so it is cut to the length that is best
// for the true objective.
bool ActiveSet::shorten_if_doubtful(Vector& direction, const Vector& imbalance) {
  if (kernel_ ? !faint_ridge_ : smallest_pivot() > 1e-6) return false;
  const Indices& free = face().variables();
  const double curvature = model_.curvature(free, direction) +
                           lambda_ * gather(penalty_.ridge, free).dot(direction.cwiseAbs2());
  const double best = imbalance.dot(direction) / curvature;
  if (curvature > 0 && best > 0) {
    direction *= std::min(best, 1.0);
  } else {
    direction.setZero();
  }
  return true;
}

// Where variable j must stop if it moves this way: at a limit, or at zero if the penalty bends
// there.
double ActiveSet::wall(Index j, double direction) const {
  if (direction * side_[j] < 0 && lambda_ * penalty_.lasso[j] > 0) return 0;
  return direction > 0 ? penalty_.upper[j] : penalty_.lower[j];
}

ActiveSet::Obstacle ActiveSet::first_obstacle(const Indices& variables,
                                              const Vector& direction) const {
  Obstacle first;
  for (Index k = 0; k < direction.size(); ++k) {
    const Index j = variables[k];
    const double room = std::abs(wall(j, direction[k]) - beta_[j]);
    if (room < first.step * std::abs(direction[k])) first = {k, room / std::abs(direction[k])};
  }
  return first;
}

// The negative gradient of the objective on the face.
Vector ActiveSet::imbalance() {
  const Indices& free = face().variables();
  Vector result(count(free));
  for (Index k = 0; k < count(free); ++k) {
    const Index j = free[k];
    result[k] =
        gradient_[j] - lambda_ * (penalty_.ridge[j] * beta_[j] + penalty_.lasso[j] * side_[j]);
  }
  return result;
}

Vector ActiveSet::true_imbalance(const Indices& working) {
  move_model(working);
  update_gradient(face().variables());
  return imbalance();
}

void ActiveSet::drop(const Indices& positions, Vector& imbalance) {
  Index kept = 0;
  for (Index k = 0, next = 0; k < imbalance.size(); ++k) {
    if (next < count(positions) && positions[next] == k) {
      state_[face().variables()[k]] = State::kFixed;
      ++next;
    } else {
      imbalance[kept++] = imbalance[k];
    }
  }
  imbalance.conservativeResize(kept);
  face().remove(positions);
}

// On a kernel face, dropping variables one at a time would cost a factorisation each. A leap takes
// the whole step and drops all that overshoot. It may raise the objective, so leaps are rationed.
bool ActiveSet::leap(const Vector& direction) {
  if (!kernel_ || leaps_left_-- <= 0) return false;
  const Indices& free = face().variables();
  Indices overshot;
  for (Index k = 0; k < direction.size(); ++k) {
    const Index j = free[k];
    const double stop = wall(j, direction[k]);
    const bool overshoots = std::abs(direction[k]) > std::abs(stop - beta_[j]);
    beta_[j] = overshoots ? stop : beta_[j] + direction[k];
    if (overshoots) overshot.push_back(k);
  }
  change_face([&] { face().remove(overshot); });
  return true;
}

// Moves to the minimum on the face, or on a smaller one if variables reach their walls on the way.
void ActiveSet::descend(const Indices& working) {
  Vector remaining = imbalance();
  while (remaining.size() > 0) {
    model_.runtime().poll();
    const Indices& free = face().variables();
    Vector direction = remaining;
    face().solve(direction);
    const bool doubtful = shorten_if_doubtful(direction, remaining);
    const Obstacle obstacle = first_obstacle(free, direction);
    if (obstacle.step < 1 && !doubtful && leap(direction)) {
      remaining = true_imbalance(working);
      continue;
    }
    const double step = std::min(obstacle.step, 1.0);
    Indices stopped;
    for (Index k = 0; k < direction.size(); ++k) {
      const Index j = free[k];
      const double stop = wall(j, direction[k]);
      beta_[j] += step * direction[k];
      const bool first = k == obstacle.position && obstacle.step <= 1;
      if (first || (direction[k] != 0 && (beta_[j] - stop) * direction[k] >= 0)) {
        beta_[j] = stop;
        stopped.push_back(k);
      }
    }
    remaining *= 1 - step;
    if (!stopped.empty()) drop(stopped, remaining);
    if (step == 1) break;
    if (doubtful && step > 0) remaining = true_imbalance(working);
  }
  for (const Index j : face().variables()) {
    if (beta_[j] != 0) side_[j] = std::copysign(1.0, beta_[j]);
    gradient_[j] = lambda_ * (penalty_.ridge[j] * beta_[j] + penalty_.lasso[j] * side_[j]);
  }
}

void ActiveSet::move_model(const Indices& working) {
  support_.clear();
  double size = model_.scaling().y_norm;
  for (const Index j : working) {
    if (beta_[j] != 0 || state_[j] == State::kFree) support_.push_back(j);
    size += std::abs(beta_[j]) * model_.scaling().norm[j];
  }
  noise_ = kEpsilon * size;
  model_.move_to(support_, gather(beta_, support_));
}

void ActiveSet::update_gradient(const Indices& variables) {
  scatter(model_.gradient(variables), variables, gradient_);
}

std::vector<ActiveSet::Violator> ActiveSet::find_violators(const Indices& working) {
  Indices fixed;
  fixed.reserve(working.size());
  std::copy_if(working.begin(), working.end(), std::back_inserter(fixed),
               [&](Index j) { return state_[j] != State::kFree; });
  update_gradient(fixed);
  std::vector<Violator> violators;
  for (const Index j : fixed) {
    const double descent = penalty_.descent(j, beta_[j], gradient_[j], lambda_);
    if (std::abs(descent) > negligible(j) && state_[j] == State::kFixed) {
      violators.push_back({j, descent});
    }
  }
  return violators;
}

// Correlated violators mostly push each other out again, so only the strongest go in together.
// That also picks a well-conditioned basis from wide data. For least squares on tall data they keep
// the order of the columns, so that the dependent ones are those that lm() would drop.
void ActiveSet::admit(std::vector<Violator> violators) {
  const bool wide = columns_ != nullptr && columns_->design().sample().size() <= beta_.size();
  if (lambda_ * penalty_.alpha > 0 || (wide && lambda_ == 0)) {
    const Vector& norm = model_.scaling().norm;
    std::stable_sort(violators.begin(), violators.end(), [&](const auto& a, const auto& b) {
      return std::abs(a.descent) * norm[b.variable] > std::abs(b.descent) * norm[a.variable];
    });
    if (!kernel_) violators.resize(std::min(count(violators), block_size_));
  }
  Indices entrants;
  for (const auto& [j, descent] : violators) {
    side_[j] = std::copysign(1.0, beta_[j] != 0 ? beta_[j] : descent);
    entrants.push_back(j);
  }
  choose_face(count(face().variables()) + count(entrants));
  const Index before = count(face().variables());
  change_face([&] { face().add(entrants); });
  if (count(face().variables()) == before) exchange(violators.front());
}

// A dependent column can replace its combination of the free ones without changing the fit. That
// lowers the penalty at a constant rate until some variable reaches its wall and makes room.
void ActiveSet::exchange(const Violator& entrant) {
  const Index j = entrant.variable;
  Indices movers = cholesky_.variables();
  const Projection projection = cholesky_.add_carefully(j);
  if (projection.distance > 0) {
    state_[j] = State::kFree;
    return;
  }
  movers.push_back(j);
  Vector direction(count(movers));
  direction << -projection.coefficients, 1;
  direction *= std::copysign(1.0, entrant.descent);
  const Obstacle obstacle = first_obstacle(movers, direction);

  // Rounding in the combination must not pass for a wall far away, where the fit would change.
  const bool descends =
      obstacle.position >= 0 &&
      obstacle.step * model_.curvature(movers, direction) <= std::abs(entrant.descent) &&
      obstacle.step * model_.scaling().norm[j] * kEpsilon < 1e6 * noise_;
  if (!descends) {
    state_[j] = State::kStuck;
    return;
  }
  const Index leaver = movers[obstacle.position];
  scatter(gather(beta_, movers) + obstacle.step * direction, movers, beta_);
  beta_[leaver] = wall(leaver, direction[obstacle.position]);
  if (leaver == j) return;
  change_face([&] {
    cholesky_.remove({obstacle.position});
    cholesky_.add_carefully(j);
  });
}

// A small gradient says little about the coefficients when the factor is ill-conditioned, so those
// faces always get some steps of iterative refinement.
bool ActiveSet::is_settled(int refinements) {
  const Indices& free = face().variables();
  update_gradient(free);
  if (refinements >= kMaxRefinements) return true;
  const double pivot = smallest_pivot();
  if (refinements < (pivot < 1e-9 ? 6 : (pivot < 1e-5 ? 1 : 0))) return false;
  const Vector left = imbalance();
  for (Index k = 0; k < count(free); ++k) {
    if (std::abs(left[k]) > negligible(free[k])) return false;
  }
  return true;
}

double ActiveSet::solve(double lambda, const Indices& working, double slack) {
  lambda_ = lambda;
  slack_ = slack;
  leaps_left_ = kMaxLeaps;
  block_size_ = 4 + count(support_) / 4;
  double kernel_trace = 0;
  for (const Index j : penalty_.alpha < 1 ? working : Indices()) {
    const double norm = model_.scaling().norm[j];
    if (penalty_.ridge[j] > 0) kernel_trace += norm * norm / penalty_.ridge[j];
  }
  faint_ridge_ = lambda < 1e-9 * kernel_trace;
  choose_face(count(face().variables()));
  change_face([&] { face().set_lambda(lambda); });

  // Descent rules out cycles in exact arithmetic. The limit on rounds covers rounding.
  int refinements = 0;
  for (Index rounds_left = 100 + 10 * count(working);; --rounds_left) {
    ++rounds_;
    const Index before = count(face().variables());
    descend(working);
    if (count(face().variables()) == before) {
      block_size_ = std::min(block_size_ + block_size_ / 2, count(working) + 4);
    }
    move_model(working);
    std::vector<Violator> violators = find_violators(working);
    if (rounds_left <= 0) {
      update_gradient(face().variables());
      break;
    }
    if (!violators.empty()) {
      admit(std::move(violators));
    } else if (is_settled(refinements++)) {
      break;
    }
  }

  double worst = 0;
  for (const Index j : working) {
    if (state_[j] == State::kStuck) state_[j] = State::kFixed;
    const double violation = std::abs(penalty_.descent(j, beta_[j], gradient_[j], lambda));
    if (!(violation <= worst)) worst = violation;
  }
  return worst;
}

}  // namespace lariat
