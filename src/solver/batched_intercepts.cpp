#include "solver/batched_intercepts.h"

namespace lariat {

// Classes need one intercept fewer than they have. A parameter stays where it is if the loss does
// not depend on it, or if its score presses it against a limit.
BatchedIntercepts::BatchedIntercepts(const BatchedHessian& hessian, const Model& model,
                                     const BlockPenalty& penalty,
                                     const std::vector<const Iterate*>& centres)
    : shape_(model.shape()), penalty_(penalty), centres_(centres) {
  const Index links = hessian.layout().links;
  if (links == 0) return;
  LaneVector triangle(links * (links + 1) / 2), extra(links, kFar);
  hessian.intercepts(triangle.data());
  mass_ = triangle[0];
  block_ = factor_.append(triangle.data(), links);
  if (links == 1) extra[0] = 0;
  for (Index i = 0; i < penalty.size() && penalty.ids[i] >= model.first_intercept(); ++i) {
    const Index m = places_.emplace_back(penalty.ids[i] - model.first_intercept());
    for (Index lane = 0; lane < kBatchLanes; ++lane) {
      const Iterate& at = *centres[lane];
      const double limit =
          at.score[i] > 0 ? penalty.variables[i].upper : penalty.variables[i].lower;
      const bool stays = at.beta[i] == limit || !(triangle[m * (m + 3) / 2][lane] > 0);
      extra[m][lane] = stays ? kFar : 0;
    }
  }
  if (shape_.shift_invariant) extra.back() = kFar;
  factor_.factor(block_, extra.data());
  for (Index m = 0; m < links; ++m) roots_.push_back(square_root(factor_.inverse_pivot(block_, m)));
}

void BatchedIntercepts::start() {
  scores_.assign(block_.size, 0);
  for (Index i = 0; i < size(); ++i) {
    Lanes& score = scores_[places_[i]];
    for (Index lane = 0; lane < kBatchLanes; ++lane)
      score[lane] = static_cast<float>(centres_[lane]->score[i]);
    if (shape_.absorbs_intercept) scores_[0] -= score;
  }
  whitened_scores_ = scores_;
  whiten(whitened_scores_.data());
}

void BatchedIntercepts::step(const LaneVector& totals, const LaneVector& levels) {
  if (places_.empty()) return;
  steps_.resize(block_.size);
  for (Index m = 0; m < block_.size; ++m) steps_[m] = whitened_scores_[m] - totals[m];
  unwhiten(steps_.data());
  for (Index k = 0; k < count(levels); ++k) steps_[k] += levels[k];
  for (Index m = block_.size - 1; m >= 0 && shape_.absorbs_intercept; --m) steps_[m] -= steps_[0];
}

void BatchedIntercepts::write(Index lane, Vector& beta) const {
  for (Index i = 0; i < size(); ++i) {
    const Variable& variable = penalty_.variables[i];
    beta[i] = std::clamp(centres_[lane]->beta[i] + steps_[places_[i]][lane], variable.lower,
                         variable.upper);
  }
}

}  // namespace lariat
