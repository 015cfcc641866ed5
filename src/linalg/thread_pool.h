// Shares the tasks of loops among threads by work stealing (Blumofe and Leiserson 1999).
//
// The thread that calls a loop takes its tasks one by one, and idle threads may claim those that it
// has not reached. So a loop never waits for a thread that has claimed none of its tasks, and a
// busy machine costs the help of the other threads but little more.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <mutex>
#include <thread>

#include "linalg/scheduler.h"

namespace lariat {

class ThreadPool final : public Scheduler {
 public:
  using Clock = std::chrono::steady_clock;

  struct Options {
    // The most threads at work, counting the one that makes the pool.
    int threads = 1;
    // No thread starts until the pool is this old. Starting and joining one can take a third of
    // this time, which a smaller computation would not win back.
    Clock::duration start_delay = std::chrono::microseconds(250);
    // Starts a thread. If it throws, the pool goes on with the threads that it has.
    std::function<std::thread(std::function<void()>)> launch = [](std::function<void()> work) {
      return std::thread(std::move(work));
    };
  };

  // `watch` is called often, and only on the thread that makes the pool. If it throws, the
  // computation stops.
  ThreadPool(Options options, std::function<void()> watch);
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  // Joins the threads.
  ~ThreadPool() override;

  void run(Index tasks, const Task& task) override;
  void poll() override;

 private:
  struct Worker;

  // One call of run(). It lives on its caller's stack until all its tasks have ended.
  struct Loop {
    const Task& task;
    Index tasks;
    Worker& caller;
    Loop* outer;  // The loop whose task made this call, if any.
    std::atomic<Index> next{0}, ended{0};

    bool has_unclaimed() const { return next.load(std::memory_order_relaxed) < tasks; }
    // Whether this is `other` or is nested in it. Every loop is within null.
    bool is_within(const Loop* other) const;
  };

  struct Claim {
    Loop* loop = nullptr;  // Null if there was no task to claim.
    Index task = 0;
  };

  enum class State : std::uint8_t { kBusy, kSearching, kAsleep };

  // One thread. The first is the one that made the pool.
  struct alignas(64) Worker {
    std::thread thread;
    Loop* current = nullptr;  // The loop whose task it is running.

    std::mutex loops_mutex;
    std::vector<Loop*> loops;     // Those that it has called, the outermost first.
    std::atomic<int> offered{0};  // How many of those have unclaimed tasks.

    alignas(64) std::atomic<State> state{State::kBusy};
    std::atomic<const Loop*> awaited{nullptr};  // While it waits for a loop of its own to end.
    std::mutex sleep_mutex;
    std::condition_variable wake_up;
  };

  Worker& this_worker();
  static Claim claim(Loop& loop);
  Claim steal(const Worker& thief, const Loop* within);
  void work(Worker& self, Claim first);
  void help_until_done(Worker& self, const Loop* awaited);
  Claim search(Worker& self, const Loop* awaited);
  bool is_done(const Loop* awaited) const;
  void sleep(Worker& self, const Loop* awaited);
  static bool wake(Worker& worker);
  bool recruit(const Loop& loop);
  void start_worker();
  template <class Step>
  void record_failure_of(const Step& step);

  // The worker of a thread that a pool has started.
  static thread_local Worker* started_worker_;

  Options options_;
  std::function<void()> watch_;
  std::thread::id maker_ = std::this_thread::get_id();
  Clock::time_point made_ = Clock::now();
  std::vector<Worker> workers_;
  std::atomic<int> running_{1};  // The first so many workers have a thread.
  std::atomic<bool> can_start_;
  std::mutex start_mutex_;
  std::atomic<bool> stopped_{false}, closing_{false};
  std::exception_ptr failure_;
};

}  // namespace lariat
