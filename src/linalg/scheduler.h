// Decides where and in what order the independent tasks of a loop run.
#pragma once

#include <functional>

#include "linalg/types.h"

namespace lariat {

class Scheduler {
 public:
  using Task = std::function<void(Index)>;

  virtual ~Scheduler() = default;

  // Runs task(0), ..., task(tasks - 1), and returns when all have ended. A task may run loops of
  // its own. The first exception stops all the other tasks, and the outermost loop rethrows it.
  virtual void run(Index tasks, const Task& task) = 0;

  // Called often during long tasks. Throws if the computation has been stopped.
  virtual void poll() {}
};

}  // namespace lariat
