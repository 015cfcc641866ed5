#include "linalg/runtime.h"

#include <utility>

#include "linalg/thread_pool.h"

namespace lariat {

Runtime::Runtime(const Kernels& kernels, int threads, Watcher watcher)
    : kernels_(kernels),
      watcher_(std::move(watcher)),
      scheduler_(std::make_unique<ThreadPool>(ThreadPool::Options{threads}, [this] { watch(); })) {}

Runtime::Runtime(const Kernels& kernels, std::unique_ptr<Scheduler> scheduler)
    : kernels_(kernels), scheduler_(std::move(scheduler)) {}

void Runtime::watch() {
  // An interrupt then seems immediate, and looking for one costs next to nothing.
  constexpr std::chrono::milliseconds kInterval{50};
  const Clock::time_point now = Clock::now();
  if (now - last_watch_ < kInterval) return;
  last_watch_ = now;
  watcher_(static_cast<double>(millionths_done_.load()) * 1e-6);
}

void Runtime::advance(double units) const { millionths_done_ += static_cast<Index>(units * 1e6); }

}  // namespace lariat
