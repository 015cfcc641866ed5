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
  LossKind kind;
  Index alphas = 1, folds = 0;
};

// All the work of a fit, over the work on its longest chain.
inline double parallelism(const TypicalFit& fit, const Kernels& kernels,
                          const std::function<double()>& meter) {
  Simulation data(fit.shape, fit.kind);
  data.spec.path.grid_size = 100;
  data.spec.path.min_ratio = 0;
  data.alphas = Vector::LinSpaced(fit.alphas, 0.5, 1);
  data.folds = fit.folds;
  auto scheduler = std::make_unique<LongestChain>(meter);
  const LongestChain& chain = *scheduler;
  const Runtime runtime(kernels, std::move(scheduler));
  data.fit(runtime);
  return chain.work() / chain.length();
}

inline double counted_parallelism(const TypicalFit& fit) {
  return parallelism(fit, counted_kernels(), [] { return static_cast<double>(multiply_adds); });
}

}  // namespace lariat::testing
