// Finds clusters of strongly correlated columns in a sparse x.
#pragma once

#include "design/predictors.h"

namespace lariat {

// The cluster of each column, or -1 if it has none. The Hessian of a cluster has a square of order
// `linked` for each pair of its columns that share a row, and no more entries than a full one of
// the `largest` order.
Indices find_clusters(const Predictors& x, Index linked, Index largest);
// The time that takes, in the units of Predictors::cost().
double cluster_search_cost(const Predictors& x);

}  // namespace lariat
