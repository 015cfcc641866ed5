// The thread pool's promises. Tests wait for events, and none depends on how quick the machine is.
#include <future>
#include <set>
#include <stdexcept>
#include <system_error>

#include "expect.h"

namespace lariat::testing {
namespace {

using namespace std::chrono_literals;

// Polls until something holds. False if it still does not after far longer than it should take.
bool eventually(ThreadPool& pool, const std::function<bool()>& holds) {
  const auto deadline = ThreadPool::Clock::now() + 30s;
  while (!holds() && ThreadPool::Clock::now() < deadline) {
    pool.poll();
    std::this_thread::yield();
  }
  return holds();
}

// Runs a loop whose tasks all wait until `size` tasks are running. False if that never happens.
bool meet(ThreadPool& pool, Index tasks, std::atomic<int>& arrived, int size) {
  std::atomic<bool> met{true};
  pool.run(tasks, [&](Index) {
    ++arrived;
    if (!eventually(pool, [&] { return arrived >= size; })) met = false;
  });
  return met;
}

// Options that count the threads which have started, and those which are still running.
struct ThreadCount {
  ThreadPool::Options options(int threads, ThreadPool::Clock::duration delay = {}) {
    return {threads, delay, [this](const std::function<void()>& work) {
              ++started;
              ++running;
              return std::thread([this, work] {
                work();
                --running;
              });
            }};
  }
  std::atomic<int> started{0}, running{0};
};

}  // namespace

TEST_CASE("every task of nested loops runs exactly once") {
  for (const int threads : {1, 2, 3, 16}) {
    ThreadPool pool({threads, {}}, [] {});
    for (Index size = 0; size < 200; ++size) {
      const Index tasks = size % 9;
      std::vector<int> runs(tasks * tasks * tasks);
      pool.run(tasks, [&](Index a) {
        pool.run(tasks, [&](Index b) {
          pool.run(tasks, [&](Index c) { ++runs[(a * tasks + b) * tasks + c]; });
        });
      });
      CHECK(runs == std::vector<int>(runs.size(), 1));
      // Now and then the threads fall asleep.
      if (size % 20 == 0) std::this_thread::sleep_for(1ms);
    }
  }
}

TEST_CASE("idle threads take the tasks of inner loops") {
  ThreadPool pool({6, {}}, [] {});
  std::atomic<int> arrived{0}, met{0};
  pool.run(2, [&](Index) { met += meet(pool, 3, arrived, 6) ? 1 : 0; });
  CHECK(met == 2);
}

TEST_CASE("a thread that waits for its own loop helps with the loops inside it") {
  ThreadPool pool({2, {}}, [] {});
  std::atomic<int> arrived{0};
  std::atomic<bool> claimed{false}, met{false};
  pool.run(2, [&](Index k) {
    if (k == 0) {
      eventually(pool, [&] { return claimed.load(); });
      return;
    }
    claimed = true;
    std::this_thread::sleep_for(5ms);
    met = meet(pool, 2, arrived, 2);
  });
  CHECK(met);
}

TEST_CASE("a task may hold a lock that its siblings need while it runs a loop") {
  ThreadPool pool({4, {}}, [] {});
  std::mutex mutex;
  std::atomic<int> ran{0};
  pool.run(200, [&](Index) {
    const std::lock_guard<std::mutex> lock(mutex);
    pool.run(8, [&](Index) { ++ran; });
  });
  CHECK(ran == 1600);
}

TEST_CASE("a loop does not wait for a thread that gets no processor time") {
  std::promise<void> release;
  const std::shared_future<void> released = release.get_future();
  const auto held_back = [&](const std::function<void()>& work) {
    return std::thread([released, work] {
      released.wait();
      work();
    });
  };
  ThreadPool pool({4, {}, held_back}, [] {});
  int ran = 0;
  for (int k = 0; k < 10; ++k) pool.run(10, [&](Index) { ++ran; });
  CHECK(ran == 100);
  release.set_value();
}

TEST_CASE("threads start only when there is work for them, and end with the pool") {
  ThreadCount threads;
  SUBCASE("a short computation starts none") {
    ThreadPool pool(threads.options(8, 1h), [] {});
    pool.run(100, [](Index) {});
    CHECK(threads.started == 0);
  }
  SUBCASE("nor does a loop of one task") {
    ThreadPool pool(threads.options(8), [] {});
    pool.run(1, [](Index) {});
    CHECK(threads.started == 0);
  }
  SUBCASE("a long task calls for help once the delay is over") {
    ThreadPool pool(threads.options(3, 5ms), [] {});
    std::atomic<int> arrived{0};
    CHECK(meet(pool, 50, arrived, 3));
    CHECK(threads.started == 2);
  }
  CHECK(threads.running == 0);
}

TEST_CASE("failing to start a thread is not an error") {
  int attempts = 0, ran = 0;
  const auto refuse = [&](const std::function<void()>&) -> std::thread {
    ++attempts;
    throw std::system_error(std::make_error_code(std::errc::resource_unavailable_try_again));
  };
  ThreadPool pool({8, {}, refuse}, [] {});
  pool.run(100, [&](Index) { ++ran; });
  CHECK(ran == 100);
  CHECK(attempts == 1);
}

TEST_CASE("an exception in an inner task stops the others, and leaves the pool usable") {
  ThreadPool pool({4, {}}, [] {});
  std::atomic<int> arrived{0};
  const auto fail_once_all_run = [&](Index) {
    pool.run(2, [&](Index) {
      if (++arrived == 4) throw std::domain_error("the cause");
      eventually(pool, [] { return false; });
    });
  };
  CHECK_THROWS_WITH_AS(pool.run(2, fail_once_all_run), "the cause", std::domain_error);
  CHECK(meet(pool, 4, arrived, 8));
}

TEST_CASE("only the first thread watches, and it can interrupt a task on another") {
  std::set<std::thread::id> watchers;
  std::atomic<bool> claimed{false}, interrupted{false};
  ThreadPool pool({2, {}}, [&] {
    watchers.insert(std::this_thread::get_id());
    if (interrupted) throw std::runtime_error("interrupt");
  });
  const auto task = [&](Index k) {
    if (k == 1) {
      claimed = true;
      std::this_thread::sleep_for(20ms);
      interrupted = true;
    }
    eventually(pool, [&] { return k == 0 && claimed; });
  };
  CHECK_THROWS_WITH(pool.run(2, task), "interrupt");
  CHECK(watchers == std::set{std::this_thread::get_id()});
}

}  // namespace lariat::testing
