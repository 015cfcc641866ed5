// Vectors in single precision that hold a value for each lambda of a batch. Each lambda has a lane
// of a vector register.
#pragma once

#include "linalg/kernels.h"
#include "linalg/types.h"

namespace lariat {

using Lanes = Eigen::Array<float, kBatchLanes, 1>;
using LaneVector = Eigen::Array<float, kBatchLanes, Eigen::Dynamic>;
using LaneSpan = Eigen::Map<LaneVector>;

// The sum of the columns of an array or an expression. Short runs are summed apart, which keeps
// more digits.
template <class Terms>
Lanes lane_sum(const Terms& terms) {
  constexpr Index kRun = 64;
  Lanes sum = Lanes::Zero();
  for (Index first = 0; first < terms.cols(); first += kRun) {
    Lanes part = Lanes::Zero();
    for (Index k = first; k < std::min(first + kRun, terms.cols()); ++k) part += terms.col(k);
    sum += part;
  }
  return sum;
}

}  // namespace lariat
