#include "design/inspect.h"

#include <algorithm>
#include <array>

#include "linalg/simd.h"

namespace lariat {
namespace {

constexpr Index kPiece = 65536;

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

// `read(first, size, spare)` gives some of the `length` values. The result has the first piece that
// is not finite.
template <class Read>
Inspection inspect_pieces(const Runtime& runtime, Index length, std::uint64_t seed,
                          const Read& read) {
  std::vector<Checksum> pieces(length / kPiece + 1);
  runtime.for_pieces(length, kPiece, [&](Index first, Index size) {
    Checksum checksum;
    Vector spare;
    const double* values = read(first, size, spare);
    const Index whole = size / 4 * 4;
    for (Index i = 0; i < whole; i += 4) checksum.add(values + i);
    std::array<double, 4> rest{};
    std::copy(values + whole, values + size, rest.begin());
    checksum.add(rest.data());
    pieces[first / kPiece] = checksum;
  });
  Inspection result{-1, seed};
  for (Index k = 0; k < count(pieces); ++k) {
    result.fingerprint = mix(result.fingerprint, pieces[k].value());
    if (!pieces[k].finite() && result.bad_column < 0) result.bad_column = k;
  }
  return result;
}

}  // namespace

Inspection inspect(const Runtime& runtime, const DenseMatrix& x) {
  Inspection result = inspect_pieces(runtime, x.size(), mix(x.rows(), x.cols()),
                                     [&](Index first, Index, Vector&) { return x.data() + first; });
  if (result.bad_column < 0) return result;
  result.bad_column = result.bad_column * kPiece / x.rows();
  while (x.col(result.bad_column).allFinite()) ++result.bad_column;
  return result;
}

// The fingerprint is that of one vector of the values, their rows and the starts of the columns.
Inspection inspect(const Runtime& runtime, const SparseMatrix& x) {
  const Index entries = x.starts[x.cols], length = 2 * entries + x.cols + 1;
  Inspection result =
      inspect_pieces(runtime, length, mix(length, 1), [&](Index first, Index size, Vector& spare) {
        if (first + size <= entries) return x.values + first;
        spare.resize(size);
        for (Index at = first; at < first + size; ++at) {
          spare[at - first] = at < entries       ? x.values[at]
                              : at < 2 * entries ? x.indices[at - entries]
                                                 : x.starts[at - 2 * entries];
        }
        return static_cast<const double*>(spare.data());
      });
  if (result.bad_column < 0) return result;
  const double* bad = std::find_if(x.values, x.values + entries,
                                   [](double value) { return !std::isfinite(value); });
  result.bad_column = std::upper_bound(x.starts, x.starts + x.cols, bad - x.values) - x.starts - 1;
  return result;
}

}  // namespace lariat
