// The exponential and the logarithm, as templates over the vector width W. Both split off a power
// of two and sum a series on what is left, to within two units in the last place.
#pragma once

#include <cstdint>

#include "linalg/simd.h"

namespace lariat::simd {

constexpr double kLog2High = 0x1.62e42feep-1;
constexpr double kLog2Low = 0x1.a39ef35793c76p-33;

constexpr double inverse_factorial(int k) { return k == 0 ? 1 : inverse_factorial(k - 1) / k; }

template <int K, class Real>
LARIAT_INLINE void exp_series(Real& sum, const Real& r) {
  constexpr double term = inverse_factorial(K);
  sum = sum * r + term;
  if constexpr (K > 0) exp_series<K - 1>(sum, r);
}

// Both work in place.
template <int W>
LARIAT_INLINE void exponential(Pack<W>& x) {
  constexpr double shifter = 0x1.8p52;
  Pack<W> sum = {};
  const Pack<W> lowest = sum - 708, highest = sum + 709;
  x = x < lowest ? lowest : x;
  x = x > highest ? highest : x;
  const Pack<W> shifted = x * 1.4426950408889634 + shifter, power = shifted - shifter;
  const Pack<W> rest = x - power * kLog2High - power * kLog2Low;
  exp_series<13>(sum, rest);
  Pack<W, std::uint64_t> bits;
  load(bits, &shifted);
  bits = (bits + 1023) << 52;
  load(x, &bits);
  x *= sum;
}

template <int W>
LARIAT_INLINE void logarithm(Pack<W>& x) {
  constexpr std::uint64_t one = 0x3ff0000000000000, root_half = 0x3fe6a09e667f3bcd;
  Pack<W, std::uint64_t> bits;
  load(bits, &x);
  Pack<W, std::uint64_t> exponent = (bits + (one - root_half)) >> 52;
  bits = bits - (exponent << 52) + one;
  exponent |= 0x4330000000000000;
  Pack<W> mantissa, power, sum = {};
  load(mantissa, &bits);
  load(power, &exponent);
  power -= 0x1p52 + 1023;
  const Pack<W> s = (mantissa - 1) / (mantissa + 1), square = s * s;
  LARIAT_UNROLL for (int k = 21; k > 0; k -= 2) sum = sum * square + 2.0 / k;
  x = power * kLog2High + (sum * s + power * kLog2Low);
}

template <bool Exponential>
struct FunctionStep {
  double* values;

  template <int W>
  LARIAT_INLINE void at(Size i) {
    Pack<W> x;
    load(x, values + i);
    Exponential ? exponential<W>(x) : logarithm<W>(x);
    store(values + i, x);
  }
};
using ExpStep = FunctionStep<true>;
using LogStep = FunctionStep<false>;

}  // namespace lariat::simd
