// Sparse columns, which can be centred without losing their zeros.
#pragma once

#include <array>

#include "linalg/kernels.h"
#include "linalg/types.h"

namespace lariat {

// An entry costs about this many dense ones, as it is reached through its index.
constexpr double kSparseEntryCost = 10;

struct EntrySpan {
  Index first, end;
  double shift;
};

// Entry `at` of a column is values[at] in row indices[at], and the column is those less its shift.
template <class Value>
struct BasicEntries {
  using Span = EntrySpan;

  Index cols() const { return count(spans); }

  // Becomes a copy of some columns of `all`, whose values may be `given` in another precision. They
  // lie side by side, padded to fours, so that a pass over them does not wait for memory.
  void pack(const BasicEntries<double>& all, const std::vector<Value>& given,
            const Indices& columns) {
    spans.resize(all.spans.size());
    Index size = 0;
    for (const Index j : columns) {
      const auto [first, end, shift] = all.spans[j];
      spans[j] = {size, size + padded(end - first, 4), shift};
      size = spans[j].end;
    }
    indices.assign(size, 0);
    values.assign(size, 0);
    for (const Index j : columns) {
      const auto [first, end, shift] = all.spans[j];
      std::copy_n(all.indices.begin() + first, end - first, indices.begin() + spans[j].first);
      std::copy_n(given.begin() + first, end - first, values.begin() + spans[j].first);
    }
  }

  void append(const BasicEntries& more) {
    const Index start = count(values);
    for (const auto& [first, end, shift] : more.spans)
      spans.push_back({start + first, start + end, shift});
    indices.insert(indices.end(), more.indices.begin(), more.indices.end());
    values.insert(values.end(), more.values.begin(), more.values.end());
  }

  // These three leave out the shift.
  BasicLaneColumn<Value> column(Index j) const {
    return {indices.data() + spans[j].first, values.data() + spans[j].first,
            spans[j].end - spans[j].first};
  }
  double dot(Index j, const double* v) const {
    const auto term = [&](Index at) { return values[at] * v[indices[at]]; };
    double sum = 0;
    Index at = spans[j].first;
    for (; at + 4 <= spans[j].end; at += 4)
      sum += (term(at) + term(at + 1)) + (term(at + 2) + term(at + 3));
    for (; at < spans[j].end; ++at) sum += term(at);
    return sum;
  }
  void add(Index j, double factor, double* out) const {
    const int* index = indices.data();
    const Value* value = values.data();
    const Index end = spans[j].end;
    _Pragma("GCC unroll 4") for (Index at = spans[j].first; at < end; ++at) out[index[at]] +=
        factor * value[at];
  }

  // `total` is the sum of the weights.
  double weighted_squares(const Span& span, const VectorView& weights, double total) const {
    double sum = total * span.shift * span.shift;
    for (Index at = span.first; at < span.end; ++at)
      sum += weights[indices[at]] * values[at] * (values[at] - 2 * span.shift);
    return std::max(sum, 0.0);
  }

  // Without shifts.
  BasicEntries transposed(Index rows) const {
    BasicEntries result{std::vector<Span>(rows, {0, 0, 0}), std::vector<int>(indices.size()),
                        std::vector<Value>(values.size())};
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
  std::vector<Value> values;
};
using Entries = BasicEntries<double>;

// Adds a combination of some columns, without their shifts, for each of up to kDoubleLanes columns
// of `values`. Several are interleaved, so that they share each look-up of a row.
inline void add_sparse_combinations(const Kernels& kernels, const Entries& x,
                                    const Indices& columns, const MatrixView& values,
                                    MatrixSpan out) {
  if (values.cols() == 1) {
    for (Index k = 0; k < count(columns); ++k) x.add(columns[k], values(k, 0), out.data());
    return;
  }
  using Interleaved = Eigen::Matrix<double, kDoubleLanes, Eigen::Dynamic>;
  Interleaved by_row = Interleaved::Zero(kDoubleLanes, out.rows());
  std::array<double, kDoubleLanes> factors{};
  for (Index k = 0; k < count(columns); ++k) {
    if (values.row(k).isZero(0)) continue;
    for (Index b = 0; b < values.cols(); ++b) factors[b] = values(k, b);
    kernels.double_lane_add(x.column(columns[k]), factors.data(), by_row.data());
  }
  for (Index i = 0; i < out.rows(); ++i) {
    for (Index b = 0; b < out.cols(); ++b) out(i, b) += by_row(b, i);
  }
}

}  // namespace lariat
