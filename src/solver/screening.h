// Keeps the solver to a working set of columns. A strong rule (Tibshirani and others 2012),
// sharpened by extrapolating the scores, says which columns may enter over the next few lambdas. A
// KKT check of all the others at those lambdas then takes one pass over x, or over its quantised
// copy.
#pragma once

#include "design/predictors.h"
#include "solver/free_set.h"
#include "solver/model.h"

namespace lariat {

class Screening {
 public:
  // `scores` are those of every column at the solution for `lambda`, which must be positive.
  Screening(const Predictors& predictors, const Model& model, const MatrixView& scores,
            double lambda);

  // Increasing, and in whole groups.
  const Indices& working() const { return working_; }

  // Renews the working set from the increasing columns that are `kept`, for lambdas down to
  // `lambda`. It is `generous` where spare columns cost little, and a missing one much.
  void apply_strong_rule(const Indices& kept, double lambda, bool generous = false);

  // Checks the solutions on the working set for some decreasing lambdas, from their residuals side
  // by side. For each it returns the worst violation outside that set, or infinity if one misses
  // its goal. Such columns join the working set. `known` may give the scores of the working
  // columns.
  Vector check(const std::vector<Goal>& goals, const MatrixView& residuals,
               const MatrixView& known);

 private:
  using Floats = Eigen::ArrayXf;
  using Ranked = std::vector<std::pair<double, Index>>;

  Indices find_suspects(const std::vector<Goal>& goals, const MatrixView& residuals,
                        const MatrixView& known);
  void pool_groups(Floats& ratios) const;
  void admit(Ranked ranked, Index limit);

  const Predictors& predictors_;
  const Model& model_;
  Indices working_, always_;
  std::vector<char> is_working_;

  // A column's ratio is its score over its threshold, and must not exceed 1. These turn a scan's
  // estimate into that ratio at the first lambda, for a score that is positive or negative.
  Floats above_, below_;
  double unit_;
  Floats worst_;              // A bound on each ratio in the last check.
  Floats latest_, previous_;  // Its estimates at the last two lambdas.
  double latest_lambda_, previous_lambda_;
};

}  // namespace lariat
