// The kernels that stream along columns, as templates over the vector width W.
#pragma once

#include <algorithm>
#include <cmath>

#include "linalg/kernels.h"
#include "linalg/simd.h"

namespace lariat::simd {

// The new terms are summed before they join the total, which rounds it less often.
template <int Count, class T>
struct CombineStep {
  const T* columns[Count];
  T coefficients[Count];
  T* out;

  template <int W>
  LARIAT_INLINE void at(Size i) {
    Pack<W, T> sum, entry;
    load(entry, columns[0] + i);
    sum = entry * coefficients[0];
    LARIAT_UNROLL for (Size j = 1; j < Count; ++j) {
      load(entry, columns[j] + i);
      sum += entry * coefficients[j];
    }
    load(entry, out + i);
    store(out + i, entry + sum);
  }
};

template <int W, int Count = 8, class T>
LARIAT_INLINE void combine(const T* const* columns, const T* coefficients, Size count, Size first,
                           Size length, T* out) {
  for (; count >= Count; count -= Count, columns += Count, coefficients += Count) {
    CombineStep<Count, T> step{{}, {}, out};
    LARIAT_UNROLL for (Size j = 0; j < Count; ++j) {
      step.columns[j] = columns[j] + first;
      step.coefficients[j] = coefficients[j];
    }
    for_lanes<W>(step, 0, length);
  }
  if constexpr (Count > 1) combine<W, Count / 2>(columns, coefficients, count, first, length, out);
}

// Subnormal numbers would slow some processors a hundredfold.
struct NarrowStep {
  const double* in;
  float* out;

  template <int W>
  LARIAT_INLINE void at(Size i) {
    Pack<W> wide;
    Pack<W, float> narrow;
    load(wide, in + i);
    convert(narrow, wide + 1e-30);
    store(out + i, narrow);
  }
};

struct WidenStep {
  const float* in;
  double* out;

  template <int W>
  LARIAT_INLINE void at(Size i) {
    Pack<W, float> narrow;
    Pack<W> wide, sum;
    load(narrow, in + i);
    load(sum, out + i);
    convert(wide, narrow);
    store(out + i, sum + wide);
  }
};

struct RotateStep {
  const double* in;
  double* out;
  double* spike;
  double c, s;

  template <int W>
  LARIAT_INLINE void at(Size i) {
    Pack<W> a, b;
    load(a, in + i);
    load(b, spike + i);
    store(out + i, a * c + b * s);
    store(spike + i, b * c - a * s);
  }
};

struct StandardiseStep {
  const double* x;
  double centre, factor;
  const double* row_factor;
  double* out;

  template <int W>
  LARIAT_INLINE void at(Size i) {
    Pack<W> value, row;
    load(value, x + i);
    load(row, row_factor + i);
    store(out + i, (value - centre) * row * factor);
  }
};

template <int W>
LARIAT_INLINE double reflect(const Reflection s, Size i = 0) {
  Pack<W> dot = {};
  for (; i + W <= s.length; i += W) {
    Pack<W> entry, v, w, u, sum;
    load(entry, s.column + i);
    load(v, s.v + i);
    load(w, s.w + i);
    load(u, s.u + i);
    load(sum, s.sums + i);
    entry -= v * s.w_top;
    entry -= w * s.v_top;
    dot += entry * u;
    store(s.column + i, entry);
    store(s.sums + i, sum + entry * s.u_top);
  }
  if constexpr (W > 1) return total<W>(dot) + reflect<W / 2>(s, i);
  return total<W>(dot);
}

template <int W>
LARIAT_INLINE Deviations deviations(const double* x, double centre, const double* w,
                                    const double* y, Size length) {
  Pack<W> sum = {}, squares = {}, cross = {}, peak = {};
  Size i = 0;
  for (; i + W <= length; i += W) {
    Pack<W> d, weight, response;
    load(d, x + i);
    load(weight, w + i);
    load(response, y + i);
    d -= centre;
    weight *= d;
    sum += weight;
    squares += weight * d;
    cross += response * d;
    d *= d;
    peak = peak > d ? peak : d;
  }
  double peaks[W];
  store(peaks, peak);
  Deviations result{total<W>(sum), total<W>(squares), total<W>(cross),
                    std::sqrt(*std::max_element(peaks, peaks + W))};
  if constexpr (W > 1) {
    const Deviations rest = deviations<1>(x + i, centre, w + i, y + i, length - i);
    result = {result.sum + rest.sum, result.squares + rest.squares, result.cross + rest.cross,
              std::max(result.reach, rest.reach)};
  }
  return result;
}

// Adding 1.5 * 2^52 rounds a double to an integer and leaves it in the low bits. The high half is
// chosen after the low one, so that the whole word over 65536 is within a half of `high`.
struct PackStep {
  const double *high, *low;
  std::int32_t* words;

  template <int W>
  LARIAT_INLINE void at(Size i) {
    constexpr double shifter = 6755399441055744.0;
    Pack<W> upper, lower;
    load(upper, high + i);
    load(lower, low + i);
    lower += shifter;
    upper = (upper - (lower - shifter) * (1.0 / 65536)) + shifter;
    Pack<W, std::uint64_t> upper_bits, lower_bits;
    load(upper_bits, &upper);
    load(lower_bits, &lower);
    std::uint64_t bits[W];
    store(bits, (upper_bits << 16) + lower_bits);
    LARIAT_UNROLL for (Size k = 0; k < W; ++k) {
      words[(i + k) * kPanelWords] = static_cast<std::int32_t>(bits[k]);
    }
  }
};

}  // namespace lariat::simd
