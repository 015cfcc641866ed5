// Checks that several test files share.
#pragma once

#include <doctest/doctest.h>

#include "counted_kernels.h"
#include "linalg/runtime.h"
#include "linalg/thread_pool.h"
#include "schedulers.h"

namespace lariat::testing {

// Its threads start at once, so that even a short computation is shared.
inline Runtime on_threads(int threads, const Kernels& kernels = widest_kernels()) {
  return {kernels, std::make_unique<ThreadPool>(ThreadPool::Options{threads, {}}, [] {})};
}

// The largest difference, as a share of the largest expected value if that is above 1.
inline double gap(const MatrixView& actual, const MatrixView& expected) {
  REQUIRE(actual.rows() == expected.rows());
  REQUIRE(actual.cols() == expected.cols());
  return (actual - expected).cwiseAbs().maxCoeff<Eigen::PropagateNaN>() /
         std::max(expected.cwiseAbs().maxCoeff(), 1.0);
}

// Runs a computation on one thread, on several, and with its loops backwards. All must give the
// same bits, which are returned.
inline Matrix on_any_schedule(const std::function<Matrix(const Runtime&)>& compute) {
  Matrix in_series = compute(on_threads(1));
  CHECK(gap(compute(on_threads(5)), in_series) == 0);
  CHECK(gap(compute({widest_kernels(), std::make_unique<Backwards>()}), in_series) == 0);
  return in_series;
}

}  // namespace lariat::testing
