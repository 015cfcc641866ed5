// The Gram matrix of sparse columns, from one pass over their rows. It takes the sum of the squared
// numbers of entries in the rows, however many columns there are.
#pragma once

#include "linalg/runtime.h"

namespace lariat {

// Entry `at` is values[at] in row rows[at], and the rows increase.
struct SparseColumn {
  const int* rows;
  const double* values;
  Index size;
};

// The lower triangle of out += x' diag(weights) x, over rows `begin` to `end` - 1.
void add_sparse_gram(const Runtime& runtime, const std::vector<SparseColumn>& x,
                     const VectorView& weights, Index begin, Index end, MatrixSpan out);

}  // namespace lariat
