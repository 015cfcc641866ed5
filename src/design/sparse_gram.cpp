#include "design/sparse_gram.h"

namespace lariat {

void add_sparse_gram(const Runtime& runtime, const std::vector<SparseColumn>& x,
                     const VectorView& weights, Index begin, Index end, MatrixSpan out) {
  // So many rows are gathered at a time, and stay in the cache.
  constexpr Index kRun = 2048;
  struct Entry {
    Index column;
    double value;
  };
  Indices next(x.size()), starts(kRun + 2);
  for (Index j = 0; j < count(x); ++j)
    next[j] = std::lower_bound(x[j].rows, x[j].rows + x[j].size, begin) - x[j].rows;
  std::vector<Entry> entries;
  for (Index first = begin; first < end; first += kRun) {
    runtime.poll();
    const Index last = std::min(first + kRun, end);
    std::fill(starts.begin(), starts.end(), 0);
    for (Index j = 0; j < count(x); ++j) {
      for (Index at = next[j]; at < x[j].size && x[j].rows[at] < last; ++at)
        ++starts[x[j].rows[at] - first + 2];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    entries.resize(starts.back());
    for (Index j = 0; j < count(x); ++j) {
      Index at = next[j];
      for (; at < x[j].size && x[j].rows[at] < last; ++at)
        entries[starts[x[j].rows[at] - first + 1]++] = {j, x[j].values[at]};
      next[j] = at;
    }
    for (Index i = 0; i < last - first; ++i) {
      const double weight = weights[first + i];
      const Entry* stop = entries.data() + starts[i + 1];
      for (const Entry* a = entries.data() + starts[i]; weight != 0 && a < stop; ++a) {
        double* column = &out(0, a->column);
        const double factor = weight * a->value;
        for (const Entry* b = a; b < stop; ++b) column[b->column] += factor * b->value;
      }
    }
  }
}

}  // namespace lariat
