// Schedulers that run every task on one thread, to learn how a computation depends on its loops.
#pragma once

#include <functional>

#include "linalg/scheduler.h"

namespace lariat::testing {

// Runs the last task first. A task that reads what another writes then gives another result.
class Backwards final : public Scheduler {
 public:
  void run(Index tasks, const Task& task) override {
    for (Index k = tasks - 1; k >= 0; --k) task(k);
  }
};

// Finds the work on the longest chain of steps that must follow one another, which is also called
// the span. No number of cores can finish sooner than that chain (Blumofe and Leiserson 1999).
class LongestChain final : public Scheduler {
 public:
  // `meter` gives the work done so far, in any unit.
  explicit LongestChain(std::function<double()> meter) : meter_(std::move(meter)) {}

  // Only the longest task of a loop is on the chain.
  void run(Index tasks, const Task& task) override {
    const double before = length();
    double longest = 0;
    for (Index k = 0; k < tasks; ++k) {
      const double start = length();
      task(k);
      longest = std::max(longest, length() - start);
    }
    off_chain_ = work() - (before + longest);
  }

  double work() const { return meter_() - start_; }
  double length() const { return work() - off_chain_; }

 private:
  std::function<double()> meter_;
  double start_ = meter_();
  double off_chain_ = 0;
};

}  // namespace lariat::testing
