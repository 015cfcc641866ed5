// Short vectors through the GCC and Clang vector extensions, for use by the kernels only.
//
// Everything here is forced inline, so it is compiled for the instruction set of its caller.
// Vectors travel by reference because passing them by value depends on that instruction set.
#pragma once

#include <cstddef>
#include <cstring>
#include <type_traits>

#define LARIAT_INLINE inline __attribute__((always_inline))
#define LARIAT_UNROLL _Pragma("GCC unroll 16")

namespace lariat::simd {

using Size = std::ptrdiff_t;

template <class T, int Width>
struct Lanes {
  typedef T Type __attribute__((vector_size(sizeof(T) * Width)));  // NOLINT(modernize-use-using)
};

template <class T>
struct Lanes<T, 1> {
  using Type = T;
};

template <int Width, class T = double>
using Pack = typename Lanes<T, Width>::Type;

template <class V, class T>
LARIAT_INLINE void load(V& to, const T* from) {
  std::memcpy(&to, from, sizeof(V));
}

template <class V, class T>
LARIAT_INLINE void store(T* to, const V& from) {
  std::memcpy(to, &from, sizeof(V));
}

template <int Width, class T = double>
LARIAT_INLINE T total(const Pack<Width, T>& v) {
  if constexpr (Width == 1) {
    return v;
  } else if constexpr (Width == 2) {
    return v[0] + v[1];
  } else {
    Pack<Width / 2, T> halves[2];
    const Pack<Width, T> whole = v;
    std::memcpy(&halves, &whole, sizeof(whole));
    return total<Width / 2, T>(halves[0] + halves[1]);
  }
}

// Entry k of a vector of floats becomes the one at the k-th of the `Places`.
template <int... Places, class V>
LARIAT_INLINE void permute(V& v) {
#ifdef __clang__
  v = __builtin_shufflevector(v, v, Places...);
#else
  v = __builtin_shuffle(v, Pack<sizeof...(Places), int>{Places...});
#endif
}

// Between single and double precision.
template <class To, class From>
LARIAT_INLINE void convert(To& to, const From& from) {
  if constexpr (std::is_arithmetic_v<To>) {
    to = static_cast<To>(from);
  } else {
    to = __builtin_convertvector(from, To);
  }
}

// Runs a step over [first, length) in whole vectors, then finishes with narrower ones.
template <int Width, class Step>
LARIAT_INLINE void for_lanes(Step& step, Size first, Size length) {
  for (; first + Width <= length; first += Width) step.template at<Width>(first);
  if constexpr (Width > 1) for_lanes<Width / 2>(step, first, length);
}

}  // namespace lariat::simd
