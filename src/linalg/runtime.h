// What a computation may use of the machine: kernels, threads, and a line back to its caller.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <thread>

#include "linalg/kernels.h"
#include "linalg/types.h"

namespace lariat {

class Runtime {
 public:
  // Told the units of work finished so far, a few times a second and only on the thread that made
  // the Runtime. It stops the computation by throwing.
  using Watcher = std::function<void(double)>;

  Runtime(const Kernels& kernels, int threads, Watcher watcher);

  const Kernels& kernels() const { return kernels_; }

  // Runs task(0), ..., task(tasks - 1), on threads unless nested. The first exception stops the
  // other tasks and is rethrown here. Callers split work by its size and never by the number of
  // threads, so that results do not depend on that number.
  void parallel_for(Index tasks, const std::function<void(Index)>& task) const;

  // Runs task(first, size) over consecutive pieces of [0, length), each at most `piece` long.
  template <class Task>
  void for_pieces(Index length, Index piece, const Task& task) const {
    if (length <= piece) return task(Index{0}, length);
    parallel_for((length + piece - 1) / piece,
                 [&](Index k) { task(k * piece, std::min(piece, length - k * piece)); });
  }

  // Long loops call this often, from any thread. Throws if the computation has been stopped.
  void poll() const;

  // Adds to the work that the watcher is told about.
  void advance(double units) const;

 private:
  using Clock = std::chrono::steady_clock;

  void run_on_threads(Index tasks, const std::function<void(Index)>& task) const;
  void watch_until(const std::function<bool()>& finished) const;

  const Kernels& kernels_;
  int threads_;
  Watcher watcher_;
  std::thread::id owner_ = std::this_thread::get_id();
  mutable Clock::time_point last_watch_ = Clock::now();
  mutable std::atomic<Index> millionths_done_{0};
  mutable std::atomic<bool> stopped_{false};
  mutable bool nested_ = false;
};

// Those that the CPU affinity and OMP_THREAD_LIMIT allow. It is 1 without OpenMP.
int usable_processors();

// How many items, each costing `cost` multiply-adds, are worth handing to a thread.
inline Index piece_size(Index cost, Index multiple = 8) {
  constexpr Index kWorthwhile = 65536;
  return (kWorthwhile / std::max<Index>(cost, 1) / multiple + 1) * multiple;
}

}  // namespace lariat
