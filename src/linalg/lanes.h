// Numbers in single precision that hold a value for each lambda of a batch. Each lambda has a lane
// of a vector register.
#pragma once

#include <cstdint>
#include <vector>

#include "linalg/kernels.h"
#include "linalg/simd.h"
#include "linalg/types.h"

// NOLINTBEGIN(bugprone-macro-parentheses)
#define LARIAT_EACH_PART(RESULT, EXPRESSION)                                    \
  RESULT out;                                                                   \
  LARIAT_UNROLL for (int k = 0; k < kLaneParts; ++k) out.parts[k] = EXPRESSION; \
  return out
#define LARIAT_LANE_OPERATOR(RESULT, OPERAND, OP)                        \
  LARIAT_INLINE RESULT operator OP(const OPERAND& a, const OPERAND& b) { \
    LARIAT_EACH_PART(RESULT, a.parts[k] OP b.parts[k]);                  \
  }
// NOLINTEND(bugprone-macro-parentheses)

namespace lariat {

// The lanes fill one register where there may be AVX, and two elsewhere.
#ifdef LARIAT_WIDE_KERNELS
constexpr int kLaneParts = 1;
#else
constexpr int kLaneParts = 2;
#endif
constexpr int kLanesInPart = kBatchLanes / kLaneParts;

// A copy constructor that is not trivial makes these travel through memory, so that functions
// compiled for different instruction sets agree on how.
template <class T>
struct BasicLanes {
  using Part = simd::Pack<kLanesInPart, T>;

  BasicLanes() = default;
  // With `value - Part{}`, GCC sometimes builds the register piece by piece in memory.
  LARIAT_INLINE BasicLanes(T value) {  // NOLINT(google-explicit-constructor)
    LARIAT_UNROLL for (Part& part : parts) part = Part{} + value;
  }
  LARIAT_INLINE BasicLanes(const BasicLanes& other) { *this = other; }
  LARIAT_INLINE BasicLanes& operator=(const BasicLanes& other) {  // NOLINT(*-self-assignment)
    LARIAT_UNROLL for (int k = 0; k < kLaneParts; ++k) parts[k] = other.parts[k];
    return *this;
  }

  T* data() { return reinterpret_cast<T*>(parts); }
  const T* data() const { return reinterpret_cast<const T*>(parts); }
  T& operator[](Index lane) { return data()[lane]; }
  T operator[](Index lane) const { return data()[lane]; }

  alignas(sizeof(T) * kBatchLanes) Part parts[kLaneParts];
};

using Lanes = BasicLanes<float>;
using LaneFlags = BasicLanes<std::int32_t>;  // -1 for true, and 0 for false.
using LaneVector = std::vector<Lanes>;

// Stands for infinity, where a product with 0 must be 0.
constexpr float kFar = 1e30F;

LARIAT_LANE_OPERATOR(Lanes, Lanes, +)
LARIAT_LANE_OPERATOR(Lanes, Lanes, -)
LARIAT_LANE_OPERATOR(Lanes, Lanes, *)
LARIAT_LANE_OPERATOR(Lanes, Lanes, /)
LARIAT_LANE_OPERATOR(LaneFlags, Lanes, <)
LARIAT_LANE_OPERATOR(LaneFlags, Lanes, <=)
LARIAT_LANE_OPERATOR(LaneFlags, Lanes, >)
LARIAT_LANE_OPERATOR(LaneFlags, Lanes, >=)
LARIAT_LANE_OPERATOR(LaneFlags, Lanes, ==)
LARIAT_LANE_OPERATOR(LaneFlags, Lanes, !=)
LARIAT_LANE_OPERATOR(LaneFlags, LaneFlags, &)
LARIAT_LANE_OPERATOR(LaneFlags, LaneFlags, |)

LARIAT_INLINE LaneFlags operator~(const LaneFlags& a) { LARIAT_EACH_PART(LaneFlags, ~a.parts[k]); }
LARIAT_INLINE Lanes operator-(const Lanes& a) { LARIAT_EACH_PART(Lanes, -a.parts[k]); }
LARIAT_INLINE void operator+=(Lanes& a, const Lanes& b) { a = a + b; }
LARIAT_INLINE void operator-=(Lanes& a, const Lanes& b) { a = a - b; }

LARIAT_INLINE Lanes select(const LaneFlags& test, const Lanes& yes, const Lanes& no) {
  LARIAT_EACH_PART(Lanes, test.parts[k] < 0 ? yes.parts[k] : no.parts[k]);
}
LARIAT_INLINE Lanes min(const Lanes& a, const Lanes& b) {
  LARIAT_EACH_PART(Lanes, a.parts[k] < b.parts[k] ? a.parts[k] : b.parts[k]);
}
LARIAT_INLINE Lanes max(const Lanes& a, const Lanes& b) {
  LARIAT_EACH_PART(Lanes, a.parts[k] > b.parts[k] ? a.parts[k] : b.parts[k]);
}
LARIAT_INLINE Lanes clamp(const Lanes& a, const Lanes& lower, const Lanes& upper) {
  return min(max(a, lower), upper);
}
LARIAT_INLINE Lanes magnitude(const Lanes& a) { return max(a, -a); }
LARIAT_INLINE Lanes square(const Lanes& a) { return a * a; }
LARIAT_INLINE Lanes square_root(const Lanes& a) {
  using Array = Eigen::Array<float, kBatchLanes, 1>;
  Lanes out;
  Array::Map(out.data()) = Array::Map(a.data()).sqrt();
  return out;
}

LARIAT_INLINE bool any(const LaneFlags& flags) {
  simd::Pack<2, std::uint64_t> halves[2];
  simd::load(halves, flags.parts);
  const auto both = halves[0] | halves[1];
  return (both[0] | both[1]) != 0;
}

// Adds up term(0), ..., term(size - 1). Short runs are summed apart, which keeps more digits.
constexpr Index kLaneRun = 64;
template <class Term>
LARIAT_INLINE Lanes lane_sum(Index size, const Term& term) {
  Lanes sum = 0;
  for (Index first = 0; first < size; first += kLaneRun) {
    Lanes part = 0;
    for (Index k = first; k < std::min(first + kLaneRun, size); ++k) part += term(k);
    sum += part;
  }
  return sum;
}

// The same for fewer terms, or where speed matters more than the last digit.
template <class Term>
LARIAT_INLINE Lanes short_sum(Index size, const Term& term) {
  Lanes even = 0, odd = 0;
  for (Index k = 1; k < size; k += 2) {
    even += term(k - 1);
    odd += term(k);
  }
  return size % 2 == 0 ? even + odd : even + odd + term(size - 1);
}
LARIAT_INLINE Lanes short_dot(const Lanes* a, const Lanes* b, Index size) {
  return short_sum(size, [&](Index k) { return a[k] * b[k]; });
}

#ifdef LARIAT_WIDE_KERNELS
template <class Work>
__attribute__((target("avx2,fma"), flatten)) void run_with_avx2(const Work& work) {
  work();
}
#endif

// Runs some work on lanes, compiled for AVX2 if the kernels use that or better.
template <class Work>
void vectorised([[maybe_unused]] const Kernels& kernels, const Work& work) {
#ifdef LARIAT_WIDE_KERNELS
  if (kernels.width > 2) return run_with_avx2(work);
#endif
  work();
}

}  // namespace lariat
