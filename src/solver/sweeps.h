// Proximal Newton steps for a batch of lambdas together, by coordinate descent, where there are too
// many variables for a factor.
#pragma once

#include "penalty/block_penalty.h"
#include "solver/batched_hessian.h"
#include "solver/model.h"

namespace lariat {

// Whether the model is of a kind that sweeps can solve.
bool can_sweep(const Model& model);

class Sweeps {
 public:
  struct Solution {
    Iterate point;
    double lambda;
    double violation = kInfinity, value = kInfinity;
    double work = 0;  // In the units of tuning.h. A group's is counted with its first solution.
  };

  struct Batch {
    const BlockPenalty& penalty;
    double target;
    double allowance;  // The most work for a lambda.
    std::vector<Solution>& solutions;
    // Whether the losses at two neighbouring lambdas show that the path will end there.
    std::function<bool(double earlier, double later)> ends_path;
  };

  explicit Sweeps(Objective& objective) : objective_(objective) {}

  // Moves each point until no violation is above the target or a step overshoots, and leaves it
  // exactly evaluated. The first kBatchLanes start from their coefficients. Each later group of
  // that size starts from a rough solution of the group before, and may have a thread of its own.
  // Groups that lie beyond the end of the path are dropped from the batch.
  void solve(const Batch& batch);
  // Whether that has taken too long, so that another method should be used from now on.
  bool has_stalled() const { return stalled_; }

 private:
  // Sets `end` to the number of solutions reached. False if this group or a later one has stalled.
  bool solve_from(Index group, const Batch& batch, Index& end);

  Objective& objective_;
  std::vector<std::unique_ptr<BatchedHessian>> hessians_;  // One for each group.
  bool stalled_ = false;
};

}  // namespace lariat
