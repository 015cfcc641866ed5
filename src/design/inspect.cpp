#include "design/inspect.h"

#include <algorithm>
#include <array>

#include "linalg/simd.h"

namespace lariat {
namespace {

std::uint64_t mix(std::uint64_t state, std::uint64_t word) {
  state = (state ^ word) * 0x9e3779b97f4a7c15ULL;
  return state ^ (state >> 32);
}

// Fletcher's checksum on four interleaved lanes. Folding each word's high bits into its low ones
// keeps changes of sign or exponent from cancelling modulo 2^64.
class Checksum {
 public:
  void add(const double* four) {
    LARIAT_UNROLL for (Index half = 0; half < 2; ++half) {
      Words bits;
      simd::Pack<2> values;
      simd::load(bits, four + 2 * half);
      simd::load(values, four + 2 * half);
      sums_[half] += bits ^ (bits >> 35);
      running_[half] += sums_[half];
      zero_if_finite_[half] += values - values;  // NOLINT(misc-redundant-expression)
    }
  }

  bool finite() const { return simd::total<2>(zero_if_finite_[0] + zero_if_finite_[1]) == 0; }

  std::uint64_t value() const {
    std::uint64_t state = 0;
    for (const Words& lanes : {sums_[0], sums_[1], running_[0], running_[1]}) {
      state = mix(mix(state, lanes[0]), lanes[1]);
    }
    return state;
  }

 private:
  using Words = simd::Pack<2, std::uint64_t>;
  Words sums_[2] = {};
  Words running_[2] = {};
  simd::Pack<2> zero_if_finite_[2] = {};
};

}  // namespace

Inspection inspect(const Runtime& runtime, const DenseMatrix& x) {
  constexpr Index kPiece = 65536;
  std::vector<Checksum> pieces(x.size() / kPiece + 1);
  runtime.for_pieces(x.size(), kPiece, [&](Index first, Index size) {
    Checksum checksum;
    const double* values = x.data() + first;
    const Index whole = size / 4 * 4;
    for (Index i = 0; i < whole; i += 4) checksum.add(values + i);
    std::array<double, 4> rest{};
    std::copy(values + whole, values + size, rest.begin());
    checksum.add(rest.data());
    pieces[first / kPiece] = checksum;
  });
  Inspection result{-1, mix(x.rows(), x.cols())};
  for (Index k = 0; k < count(pieces); ++k) {
    result.fingerprint = mix(result.fingerprint, pieces[k].value());
    if (pieces[k].finite() || result.bad_column >= 0) continue;
    result.bad_column = k * kPiece / x.rows();
    while (x.col(result.bad_column).allFinite()) ++result.bad_column;
  }
  return result;
}

}  // namespace lariat
