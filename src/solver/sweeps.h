// Proximal Newton steps for a batch of lambdas together, by coordinate descent, where there are too
// many variables for a factor.
#pragma once

#include <array>

#include "penalty/block_penalty.h"
#include "solver/batched_hessian.h"

namespace lariat {

class Sweeps {
 public:
  struct Solution {
    Iterate point;
    double lambda;
    double violation = kInfinity, value = kInfinity;
  };

  explicit Sweeps(Objective& objective) : objective_(objective) {}

  // Moves each point until no violation is above the target or a step overshoots, and leaves it
  // exactly evaluated. The first kBatchLanes start from their coefficients. There may
  // be as many more, which start from a rough solution of those, on a second thread.
  void solve(const BlockPenalty& penalty, double target, std::vector<Solution>& solutions);
  // Whether that has taken too long, so that another method should be used from now on.
  bool has_stalled() const { return stalled_; }

 private:
  Objective& objective_;
  std::array<std::unique_ptr<BatchedHessian>, 2> hessians_;
  bool stalled_ = false;
};

}  // namespace lariat
