#include <stdexcept>

#include "solver/cost.h"
#include "solver/forms.h"
#include "solver/tuning.h"

namespace lariat {

void CholeskyForm::renumber(const Indices& place) {
  for (const Index i : Indices(members_)) {
    if (place[i] < 0) remove(i);
  }
  for (Index& i : members_) i = place[i];
  entries_ = renumbered(entries_, place, free_.penalty().size(), Entry{});
}

void CholeskyForm::clear() {
  for (const Index i : members_) entries_[i].present = false;
  members_.clear();
  factor_.clear();
  convexified_ = false;
}

// Where concave groups make the Hessian indefinite, their tangents stand in for them (Zou and Li
// 2008), until the factor is next cleared.
Curvature CholeskyForm::curvature(Index g) const {
  const auto [along, across] = free_.curvatures[g];
  return convexified_ ? Curvature{std::max(along, 0.0), std::max(across, 0.0)}
                      : Curvature{along, across};
}

void CholeskyForm::set_damping(double share, double floor) {
  damping_ = exact_ ? 0 : share;
  damping_floor_ = floor;
}

void CholeskyForm::remove(Index i) {
  if (!std::exchange(entries_[i].present, false)) return;
  const auto found = std::find(members_.begin(), members_.end(), i);
  work_ += 2 * solve_cost(members_.end() - found);
  factor_.remove(found - members_.begin());
  members_.erase(found);
}

// A block goes into the factor whole, and again once the curvature of its penalty has moved too
// far. A change in the ridge term alone is left to L-BFGS, as it touches every block.
bool CholeskyForm::is_outdated(Index g) {
  const Block& block = free_.penalty().blocks[g];
  const Entry* entry = nullptr;
  double cosine = 0, loss = kInfinity;
  for (Index i = block.first; i < block.end(); ++i) {
    if (free_.is_free(i) != entries_[i].present) return true;
    if (entries_[i].present) entry = &entries_[i];
  }
  if (entry == nullptr) return false;
  const Curvature now = free_.curvatures[g], then = entry->curvature;
  if (block.size == 1 && now.along == then.along) return false;
  current_ = false;
  if (block.size == 1 && !free_.penalty().shape) return false;
  if (block.size > 1 && (now.along < 0) != (then.along < 0)) return true;
  for (Index i = block.first; i < block.end(); ++i) {
    cosine += free_.side[i] * (entries_[i].present ? entries_[i].side : free_.side[i]);
    loss = std::min(loss, free_.typical_diagonal(i));
  }
  const double least = std::max(std::min(now.across, then.across), 0.0);
  return std::abs(now.across - then.across) > least + tuning::kOutdatedCurvature * loss ||
         2 * (1 - cosine * cosine) * least > tuning::kOutdatedCurvature * loss;
}

void CholeskyForm::admit(Index i, Index g) {
  members_.push_back(i);
  entries_[i] = {true, free_.side[i], free_.curvatures[g]};
}

// blocks[k] is the block of entrants[k].
void CholeskyForm::append(const Indices& entrants, const Indices& blocks) {
  const BlockPenalty& penalty = free_.penalty();
  const double damping = damping_ * damping_boost_;
  Indices ids(entrants.size());
  Vector extra(count(entrants));
  for (Index k = 0; k < count(entrants); ++k) {
    ids[k] = penalty.ids[entrants[k]];
    extra[k] = curvature(blocks[k]).across;
  }
  const auto adjust = [&](Index first, MatrixSpan panel) {
    const Index before = panel.cols() - panel.rows();
    for (Index r = 0; r < panel.rows(); ++r) {
      const Index k = first + r, i = entrants[k];
      const double norm = penalty.variables[i].norm;
      const double usual = free_.typical_diagonal(i) + damping_floor_ * norm * norm;
      panel(r, before + r) +=
          damping * (std::abs(panel(r, before + r)) + tuning::kDampingFloor * usual);
      const auto [along, across] = curvature(blocks[k]);
      for (Index back = 0;
           along != across && back <= std::min(k, before + r) && blocks[k - back] == blocks[k];
           ++back) {
        panel(r, before + r - back) -=
            (across - along) * free_.side[i] * free_.side[entrants[k - back]];
      }
    }
  };
  const double tolerance = !exact_            ? 0
                           : free_.lambda > 0 ? tuning::kDoubtfulPivot
                                              : tuning::kSturdyPivot;
  const auto cost = [&](Index order) {
    return factor_cost(order) + (objective_.is_quadratic() ? 0 : objective_.hessian_cost(order));
  };
  if (members_.empty()) objective_.runtime().effort().record(Event::kFactor);
  work_ += cost(count(members_) + count(entrants)) - cost(count(members_));
  const Indices added = factor_.add(ids, extra, tolerance, exact_ ? Factor::Adjust() : adjust);
  for (const Index k : added) admit(entrants[k], blocks[k]);
  for (Index k = 0; k < count(entrants) && count(added) < count(entrants); ++k) {
    if (entries_[entrants[k]].present) continue;
    if (exact_) {
      if (added.empty() && k == 0)
        std::tie(dependent_entrant_, dependent_block_) = std::pair(entrants[k], blocks[k]);
      free_.hold(entrants[k], FreeSet::State::kDependent);
    } else if (penalty.shape && !penalty.has_groups()) {
      factor_.add_regardless(ids[k], extra[k], tuning::kConcavePivot);
      admit(entrants[k], blocks[k]);
    } else {
      if (convexified_ || !penalty.shape) damping_boost_ *= 100;
      if (damping > 1)
        throw std::range_error("The curvature of the loss is not finite. Rescale the data.");
      clear();
      convexified_ = penalty.shape != nullptr;
      return update();
    }
  }
}

void CholeskyForm::update() {
  const BlockPenalty& penalty = free_.penalty();
  dependent_entrant_ = -1;
  current_ = true;
  Indices leavers;
  for (const Index i : members_) {
    if (!free_.is_free(i)) leavers.push_back(i);
  }
  for (const Index g : free_.blocks) {
    if (!is_outdated(g)) continue;
    for (Index i = penalty.blocks[g].first; i < penalty.blocks[g].end(); ++i) {
      if (entries_[i].present && free_.is_free(i)) leavers.push_back(i);
    }
  }
  if (count(leavers) > tuning::kLeastEntrants + count(members_) / tuning::kMembersPerRemoval) {
    clear();
    current_ = true;
  }
  for (const Index i : leavers) remove(i);

  // The blocks nearest to zero are the first to leave or be outdated, and cheapest to remove if
  // last.
  Indices order = free_.blocks, entrants, blocks;
  if (penalty.has_groups()) {
    std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) {
      return free_.curvatures[a].across < free_.curvatures[b].across;
    });
  } else if (members_.empty() && !exact_ && count(order) > Cholesky::kBlock) {
    std::stable_sort(order.begin(), order.end(),
                     [&](Index a, Index b) { return free_.sizes[a] > free_.sizes[b]; });
  }
  for (const Index g : order) {
    for (Index i = penalty.blocks[g].first; i < penalty.blocks[g].end(); ++i) {
      if (!free_.is_free(i) || entries_[i].present) continue;
      entrants.push_back(i);
      blocks.push_back(g);
    }
  }
  if (!entrants.empty()) append(entrants, blocks);
}

Projection CholeskyForm::add_carefully(Index i) {
  Projection projection =
      factor_.add_carefully(free_.penalty().ids[i], free_.curvatures[dependent_block_].along);
  if (projection.distance > 0) admit(i, dependent_block_);
  return projection;
}

void CholeskyForm::solve(Vector& v) {
  Vector part = gather(v, members_);
  factor_.solve(part);
  work_ += 2 * solve_cost(part.size());
  v.setZero();
  scatter(part, members_, v);
}

}  // namespace lariat
