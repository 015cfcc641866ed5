// Kernels for several lambdas at once. Each entry of their vectors has a number for each lambda, so
// that one look-up serves them all: kDoubleLanes doubles if x is sparse, and otherwise kBatchLanes
// floats.
#pragma once

#include "linalg/kernels.h"
#include "linalg/simd.h"

namespace lariat::simd {

// Without wide registers, an entry is taken in two halves.
template <int W>
struct SparseLanes {
  static constexpr Size kLanes = kDoubleLanes;
  static constexpr int kWidth = W == 2 ? kLanes / 2 : kLanes;
  using Part = Pack<kWidth>;

  LARIAT_INLINE static void dot(const DoubleLaneColumn& x, const double* v, double* out) {
    for (Size part = 0; part < kLanes; part += kWidth) {
      Part sums[4] = {}, entry;
      Size at = 0;
      for (; at + 4 <= x.size; at += 4) {
        LARIAT_UNROLL for (Size k = 0; k < 4; ++k) {
          load(entry, v + kLanes * x.rows[at + k] + part);
          sums[k] += entry * x.values[at + k];
        }
      }
      for (; at < x.size; ++at) {
        load(entry, v + kLanes * x.rows[at] + part);
        sums[0] += entry * x.values[at];
      }
      store(out + part, Part((sums[0] + sums[1]) + (sums[2] + sums[3])));
    }
  }

  LARIAT_INLINE static void add(const DoubleLaneColumn& x, const double* step, double* out) {
    const auto [rows, values, size] = x;
    for (Size part = 0; part < kLanes; part += kWidth) {
      Part factor, entry;
      load(factor, step + part);
      _Pragma("GCC unroll 2") for (Size at = 0; at < size; ++at) {
        double* to = out + kLanes * rows[at] + part;
        load(entry, to);
        store(to, Part(entry + values[at] * factor));
      }
    }
  }
};

// A register holds half a row, a row, or with AVX-512 two rows. Those two are interleaved, so that
// a pair of entries of a column can be broadcast as if it were one double.
template <int W>
struct DenseLanes {
  static constexpr int kWidth = 2 * W, kRows = W == 8 ? 2 : 1;
  using Part = Pack<kWidth, float>;

  LARIAT_INLINE static void add_product(const float* entries, const Part& factor, Part& sum) {
    if constexpr (kRows == 1) {
      sum += factor * *entries;
    } else {
      std::uint64_t pair;
      load(pair, entries);
      const Pack<W, std::uint64_t> pairs = pair - Pack<W, std::uint64_t>{};
      Part values;
      load(values, &pairs);
      sum += factor * values;
    }
  }
  LARIAT_INLINE static void interleave([[maybe_unused]] Part& v) {
    if constexpr (kRows == 2) permute<0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15>(v);
  }
  LARIAT_INLINE static void separate([[maybe_unused]] Part& v) {
    if constexpr (kRows == 2) permute<0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15>(v);
  }

  LARIAT_INLINE static void dots(const float* const* columns, const float* v, Size length,
                                 float* out) {
    const float* from[kLaneColumns];
    LARIAT_UNROLL for (Size k = 0; k < kLaneColumns; ++k) from[k] = columns[k];
    const Size whole = length - length % kRows;
    for (Size part = 0; part < kBatchLanes; part += kWidth) {
      Part sums[kLaneColumns] = {}, entry;
      for (Size i = 0; i < whole; i += kRows) {
        load(entry, v + kBatchLanes * i + part);
        interleave(entry);
        LARIAT_UNROLL for (Size k = 0; k < kLaneColumns; ++k)
            add_product(from[k] + i, entry, sums[k]);
      }
      LARIAT_UNROLL for (Size k = 0; k < kLaneColumns; ++k) {
        Pack<kWidth / kRows, float> rows[kRows];
        separate(sums[k]);
        store(rows, Part(sums[k]));
        if constexpr (kRows == 2) rows[0] += rows[1];
        store(out + kBatchLanes * k + part, rows[0]);
      }
    }
    for (Size k = 0; k < kBatchLanes * kLaneColumns && whole < length; ++k)
      out[k] += v[kBatchLanes * whole + k % kBatchLanes] * columns[k / kBatchLanes][whole];
  }

  LARIAT_INLINE static void combine(const float* const* columns, const float* steps, Size length,
                                    float* out) {
    const float* from[kLaneColumns];
    LARIAT_UNROLL for (Size k = 0; k < kLaneColumns; ++k) from[k] = columns[k];
    const Size whole = length - length % kRows;
    for (Size part = 0; part < kBatchLanes; part += kWidth) {
      Part factors[kLaneColumns], entry = {};
      LARIAT_UNROLL for (Size k = 0; k < kLaneColumns; ++k) {
        LARIAT_UNROLL for (Size at = 0; at < kWidth; ++at) entry[at] =
            steps[kBatchLanes * k + part + at / kRows];
        factors[k] = entry;
      }
      for (Size i = 0; i < whole; i += kRows) {
        load(entry, out + kBatchLanes * i + part);
        interleave(entry);
        LARIAT_UNROLL for (Size k = 0; k < kLaneColumns; ++k)
            add_product(from[k] + i, factors[k], entry);
        separate(entry);
        store(out + kBatchLanes * i + part, entry);
      }
    }
    for (Size k = 0; k < kBatchLanes * kLaneColumns && whole < length; ++k)
      out[kBatchLanes * whole + k % kBatchLanes] += steps[k] * columns[k / kBatchLanes][whole];
  }
};

}  // namespace lariat::simd
