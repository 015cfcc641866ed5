// Sparse columns, which can be centred without losing their zeros.
#pragma once

#include "linalg/types.h"

namespace lariat {

// An entry costs about this many dense ones, as it is reached through its index.
constexpr double kSparseEntryCost = 10;

// Entry `at` of a column is values[at] in row indices[at], and the column is those less its shift.
struct Entries {
  struct Span {
    Index first, end;
    double shift;
  };

  Index cols() const { return count(spans); }

  // These two leave out the shift.
  double dot(Index j, const double* v) const {
    double sum = 0;
    for (Index at = spans[j].first; at < spans[j].end; ++at) sum += values[at] * v[indices[at]];
    return sum;
  }
  void add(Index j, double factor, double* out) const {
    const int* index = indices.data();
    const double* value = values.data();
    for (Index at = spans[j].first, end = spans[j].end; at < end; ++at)
      out[index[at]] += factor * value[at];
  }

  // `total` is the sum of the weights.
  double weighted_squares(const Span& span, const VectorView& weights, double total) const {
    double sum = total * span.shift * span.shift;
    for (Index at = span.first; at < span.end; ++at)
      sum += weights[indices[at]] * values[at] * (values[at] - 2 * span.shift);
    return std::max(sum, 0.0);
  }

  // Without shifts.
  Entries transposed(Index rows) const {
    Entries result{std::vector<Span>(rows, {0, 0, 0}), std::vector<int>(indices.size()),
                   std::vector<double>(values.size())};
    for (const int i : indices) ++result.spans[i].end;
    Index first = 0;
    for (Span& row : result.spans) {
      const Index size = row.end;
      row.first = row.end = first;
      first += size;
    }
    for (Index j = 0; j < cols(); ++j) {
      for (Index at = spans[j].first; at < spans[j].end; ++at) {
        const Index to = result.spans[indices[at]].end++;
        result.indices[to] = static_cast<int>(j);
        result.values[to] = values[at];
      }
    }
    return result;
  }

  std::vector<Span> spans;
  std::vector<int> indices;
  std::vector<double> values;
};

}  // namespace lariat
