// How many cores some typical fits can keep busy.
#pragma once

#include <string>

#include "counted_kernels.h"
#include "schedulers.h"
#include "simulation.h"

namespace lariat::testing {

struct TypicalFit {
  std::string name;
  Shape shape;
  std::string kind;
  Index alphas = 1, folds = 0;
  bool is_descent_alone = false;
};

// All the work of a fit, over the work on its longest chain. Each sweep adds `sweep_work` to what
// the meter shows.
inline double parallelism(const TypicalFit& fit, const Kernels& kernels,
                          const std::function<double()>& meter, double sweep_work = 0) {
  Simulation data(fit.shape, fit.kind);
  data.spec.path.grid_size = 100;
  data.spec.path.min_ratio = 0;
  data.alphas = Vector::LinSpaced(fit.alphas, 0.5, 1);
  data.folds = fit.folds;
  const Effort* effort = nullptr;
  auto scheduler = std::make_unique<LongestChain>([&] {
    return meter() +
           (effort != nullptr ? sweep_work * static_cast<double>(effort->total(Event::kSweep)) : 0);
  });
  const LongestChain& chain = *scheduler;
  Runtime runtime(kernels, std::move(scheduler));
  if (fit.is_descent_alone) runtime.effort().forbid(Event::kNewton);
  effort = &runtime.effort();
  data.fit(runtime);
  return chain.work() / chain.length();
}

// Sparse sweeps use no kernel of the table. Each is taken to read and add every column, in each
// lane.
inline double counted_parallelism(const TypicalFit& fit) {
  const auto sweep =
      static_cast<double>(2 * kBatchLanes * fit.shape.rows * fit.shape.entries_in_row);
  return parallelism(
      fit, counted_kernels(), [] { return static_cast<double>(multiply_adds); }, sweep);
}

}  // namespace lariat::testing
