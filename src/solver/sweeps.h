// Proximal Newton steps for a batch of lambdas together, whose quadratic models are minimised by
// coordinate descent.
#pragma once

#include <optional>

#include "penalty/block_penalty.h"
#include "solver/batched_hessian.h"
#include "solver/model.h"

namespace lariat {

// Whether the problem is of a kind that sweeps can solve.
bool can_sweep(const Model& model, Objective& objective);

class Sweeps {
 public:
  struct Solution {
    Iterate point;
    double lambda;
    double violation = kInfinity, value = kInfinity;
    double drift = 0;  // How far a linear predictor has moved since the Hessian was taken.
  };

  struct Batch {
    const BlockPenalty& penalty;
    double target;
    double allowance;  // The most work for the first group of lanes. It doubles for each later one.
    std::vector<Solution>& solutions;
    // Whether the losses at two neighbouring lambdas show that the path will end there.
    std::function<bool(double earlier, double later)> ends_path;
  };

  // What is kept for each group of lanes from one batch to the next.
  struct Group {
    std::unique_ptr<BatchedHessian> hessian;
    double work = 0;
  };

  Sweeps(const Model& model, Objective& objective) : model_(model), objective_(objective) {}

  // Moves each point until no violation is above the target, and leaves it exactly evaluated. The
  // first kBatchLanes start from their coefficients. Each later group of that size starts from a
  // rough solution of the group before, and may have a thread of its own. Groups that lie beyond
  // the end of the path are dropped from the batch. False if it has given up on some points.
  bool solve(const Batch& batch);
  // So far, in the units of tuning.h.
  double work() const;

 private:
  void consider_clusters(Index groups);
  // Sets `end` to the number of solutions reached. False if this group or a later one gave up.
  bool solve_from(Index group, const Batch& batch, Index& end);

  const Model& model_;
  Objective& objective_;
  HessianMaker make_hessian_;
  std::vector<Group> groups_;
  Indices clusters_;  // Empty until sweeps have been slow.
};

}  // namespace lariat
