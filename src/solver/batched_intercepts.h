// The intercepts of a batch of quadratic models, and further parameters such as cut-points. They
// are not swept but eliminated: each model is taken at the best intercepts for its coefficients.
// With one intercept, that centres every column at its weighted mean.
//
// Write M = R R' for their Hessian, and o for a column's overlaps with them. Elimination takes
// u'v from the Hessian between two columns, where u and v are the whitened overlaps R^-1 o.
#pragma once

#include "linalg/lane_cholesky.h"
#include "solver/batched_hessian.h"
#include "solver/model.h"

namespace lariat {

class BatchedIntercepts {
 public:
  // The centres of the models must outlive it.
  BatchedIntercepts(const BatchedHessian& hessian, const Model& model, const BlockPenalty& penalty,
                    const std::vector<const Iterate*>& centres);

  // They come first in the working set, each in a block of its own.
  Index size() const { return count(places_); }
  // The total curvature of the rows, in the first linear predictor.
  const Lanes& mass() const { return mass_; }
  LARIAT_INLINE void whiten(Lanes* overlaps) const {
    factor_.solve_lower(block_, overlaps);
    for (Index m = 0; m < block_.size; ++m) overlaps[m] = overlaps[m] * roots_[m];
  }
  // Turns whitened scores into the step in the intercepts that balances them.
  LARIAT_INLINE void unwhiten(Lanes* scores) const {
    for (Index m = 0; m < block_.size; ++m) scores[m] = scores[m] * roots_[m];
    factor_.solve_upper(block_, scores);
  }

  // Reads the scores of the intercepts at the centres.
  void start();
  // What the best step in the intercepts adds to the score of a coefficient at the centres.
  LARIAT_INLINE Lanes score_change(Index predictor, float shift, const Lanes* whitened) const {
    if (places_.empty()) return 0;
    return shift * scores_[predictor] - short_dot(whitened, whitened_scores_.data(), block_.size);
  }

  // Finds the step that goes with a change d in the coefficients. `totals` is the sum of d times
  // the whitened overlaps, and `levels` that of d times the shifts, for each linear predictor.
  void step(const LaneVector& totals, const LaneVector& levels);
  // Writes the intercepts after that step.
  void write(Index lane, Vector& beta) const;

 private:
  const Loss::Shape& shape_;
  const BlockPenalty& penalty_;
  const std::vector<const Iterate*>& centres_;
  Indices places_;  // The column of eta of each intercept in the working set.
  LaneCholesky factor_;
  LaneCholesky::Block block_;
  Lanes mass_ = 1;
  LaneVector roots_;  // Of the inverse pivots.
  LaneVector scores_, whitened_scores_, steps_;
};

}  // namespace lariat
