// Chooses between sweeps and Newton steps by the work that each has lately needed for a lambda. The
// sizes of a problem do not say how ill-conditioned it is, so that cannot be forecast. Work is
// counted, never timed, so the choice does not depend on the threads or the load of the machine.
//
// A method hands over once it has lost as much, beside the other, as a batch of the other would
// cost. A trial that fails then costs about as much as had been lost already.
#pragma once

#include <algorithm>
#include <utility>

#include "linalg/kernels.h"
#include "solver/tuning.h"

namespace lariat {

// Work is in evaluations of the objective, which grow dearer along a path as both methods do.
class HandOver {
 public:
  bool prefers_sweeps() const { return is_sweeping_; }
  // Whether sweeps have just done well enough to be given a long batch.
  bool trusts_sweeps() const {
    return is_sweeping_ && last_ > 0 && tuning::kSweptAllowance * last_ < newton_;
  }
  // The work for a lambda beyond which sweeps should give up.
  double allowance() const { return tuning::kSweptAllowance * std::max(newton_, sweeps_); }

  // Takes the work for each of the lambdas of the last batch. A method is judged by the better of
  // its last two batches, as one may have paid for a factor that serves many.
  void record(double work, Index lambdas) {
    const double before = std::exchange(last_, work), other = is_sweeping_ ? newton_ : sweeps_;
    (is_sweeping_ ? sweeps_ : newton_) = before > 0 ? std::min(before, work) : work;
    lost_ = std::max(lost_ + (work - other) * static_cast<double>(lambdas), 0.0);
    if (lost_ <= other * kBatchLanes || (!is_sweeping_ && newton_ < sweeps_)) return;
    is_sweeping_ = !is_sweeping_;
    lost_ = last_ = 0;
  }

 private:
  double newton_ = 0, sweeps_ = tuning::kQuickestSweeps;
  double last_ = 0, lost_ = 0;
  bool is_sweeping_ = false;
};

}  // namespace lariat
