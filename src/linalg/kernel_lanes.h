// The kernels of batched coordinate descent. Each entry of their vectors is kBatchLanes floats, one
// for each lambda, so that a look-up through an index serves them all.
#pragma once

#include "linalg/kernels.h"
#include "linalg/simd.h"

namespace lariat::simd {

// Without wide registers, an entry is taken in two halves.
template <int W>
struct LaneKernels {
  static constexpr int kWidth = W == 2 ? kBatchLanes / 2 : kBatchLanes;
  using Part = Pack<kWidth, float>;

  LARIAT_INLINE static void dot(const LaneColumn& x, const float* v, float* out) {
    for (Size part = 0; part < kBatchLanes; part += kWidth) {
      Part sums[4] = {}, entry;
      Size at = 0;
      for (; at + 4 <= x.size; at += 4) {
        LARIAT_UNROLL for (Size k = 0; k < 4; ++k) {
          load(entry, v + kBatchLanes * x.rows[at + k] + part);
          sums[k] += entry * x.values[at + k];
        }
      }
      for (; at < x.size; ++at) {
        load(entry, v + kBatchLanes * x.rows[at] + part);
        sums[0] += entry * x.values[at];
      }
      store(out + part, Part((sums[0] + sums[1]) + (sums[2] + sums[3])));
    }
  }

  // `term` loads an entry of the column.
  template <class Term>
  LARIAT_INLINE static void add_terms(const LaneColumn& x, const float* step, float* out,
                                      const Term& term) {
    const int* rows = x.rows;
    const Size size = x.size;
    for (Size part = 0; part < kBatchLanes; part += kWidth) {
      Part factor, entry;
      load(factor, step + part);
      _Pragma("GCC unroll 2") for (Size at = 0; at < size; ++at) {
        float* to = out + kBatchLanes * rows[at] + part;
        Part product;
        term.at(at, part, product);
        load(entry, to);
        store(to, Part(entry + product * factor));
      }
    }
  }

  struct Plain {
    const float* values;
    LARIAT_INLINE void at(Size at, Size /*part*/, Part& out) const { out = values[at] - Part{}; }
  };
  struct Weighted {
    const int* rows;
    const float *values, *weights;
    LARIAT_INLINE void at(Size at, Size part, Part& out) const {
      load(out, weights + kBatchLanes * rows[at] + part);
      out *= values[at];
    }
  };
  struct ByLane {
    const float* values;
    LARIAT_INLINE void at(Size at, Size part, Part& out) const {
      load(out, values + kBatchLanes * at + part);
    }
  };

  LARIAT_INLINE static void add(const LaneColumn& x, const float* step, float* out) {
    if (x.by_lane) return add_terms(x, step, out, ByLane{x.values});
    if (x.weights == nullptr) return add_terms(x, step, out, Plain{x.values});
    add_terms(x, step, out, Weighted{x.rows, x.values, x.weights});
  }

  LARIAT_INLINE static void dots(const float* const* columns, const float* v, Size length,
                                 float* out) {
    const float* from[kLaneColumns];
    LARIAT_UNROLL for (Size k = 0; k < kLaneColumns; ++k) from[k] = columns[k];
    for (Size part = 0; part < kBatchLanes; part += kWidth) {
      Part sums[kLaneColumns] = {}, entry;
      for (Size i = 0; i < length; ++i) {
        load(entry, v + kBatchLanes * i + part);
        LARIAT_UNROLL for (Size k = 0; k < kLaneColumns; ++k) sums[k] += entry * from[k][i];
      }
      LARIAT_UNROLL for (Size k = 0; k < kLaneColumns; ++k)
          store(out + kBatchLanes * k + part, sums[k]);
    }
  }

  LARIAT_INLINE static void combine(const float* const* columns, const float* steps, Size length,
                                    float* out) {
    const float* from[kLaneColumns];
    LARIAT_UNROLL for (Size k = 0; k < kLaneColumns; ++k) from[k] = columns[k];
    for (Size part = 0; part < kBatchLanes; part += kWidth) {
      Part factors[kLaneColumns], entry;
      LARIAT_UNROLL for (Size k = 0; k < kLaneColumns; ++k)
          load(factors[k], steps + kBatchLanes * k + part);
      for (Size i = 0; i < length; ++i) {
        load(entry, out + kBatchLanes * i + part);
        LARIAT_UNROLL for (Size k = 0; k < kLaneColumns; ++k) entry += factors[k] * from[k][i];
        store(out + kBatchLanes * i + part, entry);
      }
    }
  }
};

}  // namespace lariat::simd
