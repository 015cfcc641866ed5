// What a computation may use of the machine: kernels, threads, and a line back to its caller.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <memory>

#include "linalg/effort.h"
#include "linalg/kernels.h"
#include "linalg/scheduler.h"
#include "linalg/types.h"

namespace lariat {

class Runtime {
 public:
  // Told the units of work finished so far, a few times a second and only on the thread that made
  // the Runtime. It stops the computation by throwing.
  using Watcher = std::function<void(double)>;

  // Threads start only when there is work for them, and end with the Runtime.
  Runtime(const Kernels& kernels, int threads, Watcher watcher);
  // With no watcher, and any way of running the loops.
  Runtime(const Kernels& kernels, std::unique_ptr<Scheduler> scheduler);

  const Kernels& kernels() const { return kernels_; }
  Effort& effort() { return effort_; }
  const Effort& effort() const { return effort_; }

  // Runs task(0), ..., task(tasks - 1), in any order and on any threads. A task may run loops of
  // its own, which idle threads then share. The first exception stops the other tasks and is
  // rethrown by the outermost loop. Callers split work by its size and never by the number of
  // threads, so that results do not depend on that number.
  void parallel_for(Index tasks, const Scheduler::Task& task) const {
    scheduler_->run(tasks, task);
  }

  // Runs task(first, size) over consecutive pieces of [0, length), each at most `piece` long.
  template <class Task>
  void for_pieces(Index length, Index piece, const Task& task) const {
    if (length <= piece) return task(Index{0}, length);
    parallel_for((length + piece - 1) / piece,
                 [&](Index k) { task(k * piece, std::min(piece, length - k * piece)); });
  }

  // Long loops call this often, from any thread. Throws if the computation has been stopped.
  void poll() const { scheduler_->poll(); }

  // Adds to the work that the watcher is told about.
  void advance(double units) const;

 private:
  using Clock = std::chrono::steady_clock;

  void watch();

  const Kernels& kernels_;
  Effort effort_;
  Watcher watcher_;
  Clock::time_point last_watch_ = Clock::now();
  mutable std::atomic<Index> millionths_done_{0};
  std::unique_ptr<Scheduler> scheduler_;
};

// How many items, each costing `cost` multiply-adds, are worth handing to a thread.
inline Index piece_size(Index cost, Index multiple = 8) {
  constexpr Index kWorthwhile = 65536;
  return (kWorthwhile / std::max<Index>(cost, 1) / multiple + 1) * multiple;
}

}  // namespace lariat
