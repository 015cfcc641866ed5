#include "solver/free_set.h"

#include "solver/tuning.h"

namespace lariat {

Indices FreeSet::select(BlockPenalty working) {
  for (const Index id : penalty_.ids) place_[id] = -1;
  for (Index i = 0; i < working.size(); ++i) place_[working.ids[i]] = static_cast<int>(i);
  Indices moves(penalty_.size());
  for (Index i = 0; i < penalty_.size(); ++i) moves[i] = place_[penalty_.ids[i]];
  penalty_ = std::move(working);
  state_.assign(penalty_.size(), State::kFixed);
  bounds_ = penalty_.variables;
  descent.setZero(penalty_.size());
  side.resize(penalty_.size());
  curvatures.resize(penalty_.blocks.size());
  sizes.resize(count(penalty_.blocks));
  blocks.clear();
  leavers_.clear();
  order_ = 0;
  return moves;
}

void FreeSet::hold(Index i, State state) {
  descent[i] = 0;
  if (is_free(i)) {
    leavers_.push_back(i);
    --order_;
  }
  if (is_free(i) || state != State::kFixed) state_[i] = state;
}

void FreeSet::hold_block(const Block& block) {
  for (Index i = block.first; i < block.end(); ++i) hold(i);
}

void FreeSet::release(Index i, const Iterate& at) {
  penalty_.descent(penalty_.blocks[i], at.beta, at.score, lambda, descent, side);
  state_[i] = State::kFree;
  ++order_;
}

void FreeSet::reconsider() {
  for (State& state : state_) {
    if (state != State::kFree) state = State::kFixed;
  }
}

double FreeSet::typical_curvature(const Block& block, const Vector& direction) const {
  const double squares = block.dot(direction, direction);
  double sum = 0;
  for (Index i = block.first; i < block.end(); ++i) {
    sum += typical_diagonal(i) * (squares > 0 ? direction[i] * direction[i] / squares : 1);
  }
  return sum;
}

// A group that leaves zero gets the curvature of the size that it is likely to take.
void FreeSet::set_free(Index g, const Iterate& at, double violation) {
  const Block& block = penalty_.blocks[g];
  double size = block.length(at.beta);
  const PenaltyTerms terms = penalty_.terms(block, size, lambda);
  const bool is_flat = block.size > 1 && penalty_.shape &&
                       penalty_.shape->at(block.scale * size, lambda * block.lasso).slope == 0;
  sizes[g] = has_kink(block) && !is_flat ? size : kInfinity;
  curvatures[g] = {terms.curvature, terms.curvature};
  if (block.size > 1 && has_kink(block)) {
    if (size == 0) size = violation / typical_curvature(block, side);
    curvatures[g].across = penalty_.terms(block, size, lambda).slope / size;
  }
  blocks.push_back(g);
  for (Index i = block.first; i < block.end(); ++i) {
    if (block.each > 0) {
      const double sign = at.beta[i] != 0 ? at.beta[i] : descent[i];
      bounds_[i] = penalty_.variables[i];
      if (lambda > 0) (sign < 0 ? bounds_[i].upper : bounds_[i].lower) = 0;
    }
    if (!(at.beta[i] > bounds_[i].lower && at.beta[i] < bounds_[i].upper) && descent[i] == 0) {
      hold(i);
    } else if (!is_free(i)) {
      state_[i] = State::kFree;
      ++order_;
    }
  }
}

KktCheck FreeSet::check(const Iterate& at, const Goal& goal, Entry entry, bool as_entrants) {
  struct Entrant {
    double strength, violation;
    Index g;
  };
  std::vector<Entrant> entrants;
  KktCheck found;
  bool others_move = false;
  lambda = goal.lambda;
  blocks.clear();
  for (Index g = 0; g < count(penalty_.blocks); ++g) {
    const Block& block = penalty_.blocks[g];
    const double violation = penalty_.descent(block, at.beta, at.score, lambda, descent, side);
    const State state = state_[block.first];
    double excess = 0;
    if (violation > 0) {
      const double unit = penalty_.unit(block, lambda);
      const double allowed = std::max(goal.target * unit, goal.noise * block.norm);
      if (violation > found.violation * unit) found.violation = violation / unit;
      excess = state == State::kStuck ? 0 : violation / allowed;
      found.excess = std::max(found.excess, excess);
    }
    const bool waits = state >= State::kDependent ||
                       ((as_entrants || has_kink(block)) && block.length(at.beta) == 0);
    if (!waits) {
      set_free(g, at, violation);
      others_move = others_move || excess > 1;
    } else if (excess > (state == State::kDependent ? 1 : 0.5)) {
      entrants.push_back({violation / block.norm, violation, g});
    } else {
      hold_block(block);
    }
  }
  found.entrants = count(entrants);
  Index room = found.entrants;
  if (entry != Entry::kAll && (as_entrants || lambda > 0)) {
    room = std::min(room, tuning::kLeastEntrants + count(blocks) / tuning::kMembersPerEntrant);
    std::partial_sort(entrants.begin(), entrants.begin() + room, entrants.end(),
                      [](const Entrant& a, const Entrant& b) {
                        return a.strength > b.strength || (a.strength == b.strength && a.g < b.g);
                      });
  }
  if (entry == Entry::kDeferred && others_move) room = 0;
  for (Index k = 0; k < found.entrants; ++k) {
    k < room ? set_free(entrants[k].g, at, entrants[k].violation)
             : hold_block(penalty_.blocks[entrants[k].g]);
  }
  return found;
}

}  // namespace lariat
