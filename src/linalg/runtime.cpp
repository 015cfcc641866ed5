// The only file that uses OpenMP.
#include "linalg/runtime.h"

#include <algorithm>
#include <exception>
#include <utility>

#ifdef _OPENMP
#include <omp.h>
#endif

namespace lariat {
namespace {

// Unwinds the other tasks once one has failed. It never leaves parallel_for().
struct Stopped : std::exception {};

}  // namespace

int usable_processors() {
#ifdef _OPENMP
  return std::max(std::min(omp_get_num_procs(), omp_get_thread_limit()), 1);
#else
  return 1;
#endif
}

Runtime::Runtime(const Kernels& kernels, int threads, Watcher watcher)
    : kernels_(kernels), threads_(threads), watcher_(std::move(watcher)) {}

void Runtime::poll() const {
  if (stopped_.load(std::memory_order_relaxed)) throw Stopped();
  if (std::this_thread::get_id() != owner_) return;
  const Clock::time_point now = Clock::now();
  if (now - last_watch_ < std::chrono::milliseconds(50)) return;
  last_watch_ = now;
  watcher_(static_cast<double>(millionths_done_.load()) * 1e-6);
}

void Runtime::advance(double units) const { millionths_done_ += static_cast<Index>(units * 1e6); }

void Runtime::parallel_for(Index tasks, const std::function<void(Index)>& task) const {
  if (threads_ > 1 && tasks > 1 && !nested_) return run_on_threads(tasks, task);
  for (Index k = 0; k < tasks; ++k) {
    poll();
    task(k);
  }
}

// Only the owner can notice an interrupt, so it keeps looking while other threads finish.
void Runtime::watch_until(const std::function<bool()>& finished) const {
  const Clock::time_point start = Clock::now();
  while (!finished()) {
    poll();
    std::this_thread::yield();
    if (Clock::now() - start > std::chrono::milliseconds(2)) {
      std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
  }
}

void Runtime::run_on_threads(Index tasks, const std::function<void(Index)>& task) const {
  std::atomic<Index> next{0};
  std::atomic<Index> done{0};
  std::exception_ptr failure;
  nested_ = true;
#ifdef _OPENMP
#pragma omp parallel num_threads(threads_)
#endif
  try {
    for (Index k = next++; k < tasks; k = next++) {
      poll();
      task(k);
      ++done;
    }
    if (std::this_thread::get_id() == owner_) watch_until([&] { return done == tasks; });
  } catch (...) {
    if (!stopped_.exchange(true)) failure = std::current_exception();
  }
  nested_ = false;
  stopped_ = false;
  if (failure) std::rethrow_exception(failure);
}

}  // namespace lariat
