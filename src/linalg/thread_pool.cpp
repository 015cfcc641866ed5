#include "linalg/thread_pool.h"

#include <utility>

namespace lariat {
namespace {

using std::chrono::microseconds;

// An idle thread looks for tasks this long before it sleeps. Most gaps between a solver's loops are
// shorter, and waking a thread takes longer than many of those loops.
constexpr microseconds kSearchTime{200};
// A thread that waits for the last tasks of its own loop keeps its core this long, which most tasks
// do not outlast. Any other idle thread yields its core at once, in case another process wants it.
constexpr microseconds kUnyieldingTime{50};
// A thread that is asleep still watches for an interrupt this often.
constexpr microseconds kLongestSleep{50000};

// Unwinds the other tasks once one has failed. It never leaves the outermost loop.
struct Stopped : std::exception {};

}  // namespace

thread_local ThreadPool::Worker* ThreadPool::started_worker_ = nullptr;

bool ThreadPool::Loop::is_within(const Loop* other) const {
  const Loop* loop = this;
  while (loop != nullptr && loop != other) loop = loop->outer;
  return loop == other;
}

ThreadPool::ThreadPool(Options options, std::function<void()> watch)
    : options_(std::move(options)),
      watch_(std::move(watch)),
      workers_(std::max(options_.threads, 1)),
      can_start_(options_.threads > 1) {}

ThreadPool::~ThreadPool() {
  closing_ = true;
  for (int k = 1; k < running_; ++k) wake(workers_[k]);
  for (int k = 1; k < running_; ++k) workers_[k].thread.join();
}

ThreadPool::Worker& ThreadPool::this_worker() {
  return std::this_thread::get_id() == maker_ ? workers_[0] : *started_worker_;
}

void ThreadPool::run(Index tasks, const Task& task) {
  if (tasks <= 1 || options_.threads <= 1) {
    for (Index k = 0; k < tasks; ++k) {
      poll();
      task(k);
    }
    return;
  }
  Worker& self = this_worker();
  Loop loop{task, tasks, self, self.current};
  const Claim first = claim(loop);
  {
    const std::lock_guard<std::mutex> lock(self.loops_mutex);
    self.loops.push_back(&loop);
  }
  ++self.offered;
  work(self, first);
  {
    const std::lock_guard<std::mutex> lock(self.loops_mutex);
    self.loops.pop_back();
  }
  help_until_done(self, &loop);
  if (!stopped_) return;
  if (loop.outer != nullptr) throw Stopped();
  stopped_ = false;
  std::rethrow_exception(std::exchange(failure_, nullptr));
}

void ThreadPool::poll() {
  if (stopped_.load(std::memory_order_relaxed)) throw Stopped();
  Worker& self = this_worker();
  for (const Loop* loop = self.current; loop != nullptr; loop = loop->outer) {
    if (loop->has_unclaimed() && recruit(*loop)) break;
  }
  if (&self == workers_.data()) watch_();
}

template <class Step>
void ThreadPool::record_failure_of(const Step& step) {
  try {
    step();
  } catch (...) {
    if (!stopped_.exchange(true)) failure_ = std::current_exception();
  }
}

ThreadPool::Claim ThreadPool::claim(Loop& loop) {
  const Index task = loop.next++;
  if (task == loop.tasks - 1) --loop.caller.offered;
  return {task < loop.tasks ? &loop : nullptr, task};
}

// Outer loops come first, as their tasks are the largest.
ThreadPool::Claim ThreadPool::steal(const Worker& thief, const Loop* within) {
  for (int k = 0; k < running_; ++k) {
    Worker& other = workers_[k];
    if (&other == &thief || other.offered.load(std::memory_order_relaxed) <= 0) continue;
    const std::unique_lock<std::mutex> lock(other.loops_mutex, std::try_to_lock);
    if (!lock) continue;
    for (Loop* loop : other.loops) {
      if (!loop->has_unclaimed() || !loop->is_within(within)) continue;
      if (const Claim found = claim(*loop); found.loop != nullptr) return found;
    }
  }
  return {};
}

// Runs a task, and any others of its loop that are still unclaimed. They count as ended only after
// the last claim, since the loop may be gone as soon as they do.
void ThreadPool::work(Worker& self, Claim first) {
  Loop& loop = *first.loop;
  Loop* const before = std::exchange(self.current, &loop);
  Index ran = 0;
  for (Claim own = first; own.loop != nullptr; own = claim(loop), ++ran) {
    if (stopped_.load(std::memory_order_relaxed)) continue;
    record_failure_of([&] {
      poll();
      loop.task(own.task);
    });
  }
  self.current = before;
  Worker& caller = loop.caller;
  const Index tasks = loop.tasks;
  if ((loop.ended += ran) == tasks) wake(caller);
}

// With no `awaited` loop, a thread takes any task until the pool closes. With one, it takes only
// tasks nested in that loop. Another task could outlast the loop, or need a lock that it holds.
void ThreadPool::help_until_done(Worker& self, const Loop* awaited) {
  while (!is_done(awaited)) {
    self.awaited = awaited;
    self.state = State::kSearching;
    const Claim found = search(self, awaited);
    self.state = State::kBusy;
    if (found.loop != nullptr) work(self, found);
  }
}

bool ThreadPool::is_done(const Loop* awaited) const {
  return awaited != nullptr ? awaited->ended == awaited->tasks : closing_.load();
}

ThreadPool::Claim ThreadPool::search(Worker& self, const Loop* awaited) {
  for (Clock::time_point start = Clock::now(); !is_done(awaited);) {
    if (const Claim found = steal(self, awaited); found.loop != nullptr) return found;
    const Clock::duration idle = Clock::now() - start;
    if (idle > kSearchTime) {
      sleep(self, awaited);
      start = Clock::now();
    } else if (awaited == nullptr || idle > kUnyieldingTime) {
      std::this_thread::yield();
    }
  }
  return {};
}

void ThreadPool::sleep(Worker& self, const Loop* awaited) {
  self.state = State::kAsleep;
  const auto is_awake = [&] { return self.state != State::kAsleep || is_done(awaited); };
  while (!is_awake()) {
    if (&self == workers_.data()) record_failure_of(watch_);
    std::unique_lock<std::mutex> lock(self.sleep_mutex);
    self.wake_up.wait_for(lock, kLongestSleep, is_awake);
  }
  self.state = State::kSearching;
}

// False if it was not asleep.
bool ThreadPool::wake(Worker& worker) {
  State asleep = State::kAsleep;
  if (worker.state != asleep || !worker.state.compare_exchange_strong(asleep, State::kSearching))
    return false;
  // Once it has let go of this lock, the worker is waiting or has seen its new state.
  { const std::lock_guard<std::mutex> lock(worker.sleep_mutex); }
  worker.wake_up.notify_one();
  return true;
}

// Sees that one thread is searching for the loop's tasks, if any can. That thread will recruit the
// next, so threads are woken and started only while there are tasks for them.
bool ThreadPool::recruit(const Loop& loop) {
  Worker* sleeper = nullptr;
  for (int k = 0; k < running_; ++k) {
    Worker& other = workers_[k];
    const State state = other.state;
    if (state == State::kBusy || !loop.is_within(other.awaited)) continue;
    if (state == State::kSearching) return true;
    if (sleeper == nullptr) sleeper = &other;
  }
  if (sleeper != nullptr) return wake(*sleeper);
  if (!can_start_ || Clock::now() - made_ < options_.start_delay) return false;
  start_worker();
  return true;
}

void ThreadPool::start_worker() {
  const std::unique_lock<std::mutex> lock(start_mutex_, std::try_to_lock);
  if (!lock || !can_start_) return;
  Worker& worker = workers_[running_];
  worker.state = State::kSearching;
  try {
    worker.thread = options_.launch([this, &worker] {
      started_worker_ = &worker;
      help_until_done(worker, nullptr);
    });
    can_start_ = ++running_ < options_.threads;
  } catch (const std::exception&) {
    can_start_ = false;
  }
}

}  // namespace lariat
