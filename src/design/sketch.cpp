#include "design/sketch.h"

#include <algorithm>
#include <cmath>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace lariat {
namespace {

constexpr double kLargest = 32760;
constexpr double kWordUnit = 65536;
constexpr std::size_t kHugePage = std::size_t{1} << 21;

// Aligns a block within `storage`. Large blocks ask for huge pages, since faulting in small ones
// would cost more than filling them.
std::int32_t* allocate(std::unique_ptr<std::int32_t[]>& storage, std::size_t words) {
  const std::size_t bytes = words * sizeof(std::int32_t);
  const std::size_t alignment = bytes >= kHugePage ? kHugePage : 64;
  storage.reset(new std::int32_t[words + 2 * alignment / sizeof(std::int32_t)]);
  const std::size_t past = reinterpret_cast<std::uintptr_t>(storage.get()) % alignment;
  std::int32_t* start = storage.get() + (alignment - past) / sizeof(std::int32_t);
#ifdef MADV_HUGEPAGE
  if (bytes >= kHugePage) madvise(start, (bytes / kHugePage + 1) * kHugePage, MADV_HUGEPAGE);
#endif
  return start;
}

}  // namespace

Sketch::Sketch(const Sample& sample, const Moments& moments, const VectorView& centre)
    : runtime_(sample.runtime()),
      rows_(sample.x().rows()),
      step_(((moments.reach + (moments.mean - centre).cwiseAbs()) / kLargest).cwiseMax(1e-300)),
      words_(allocate(storage_, panels() * rows_ * kPanelWords)) {
  const Kernels& kernels = runtime_.kernels();
  const Vector ones = Vector::Ones(rows_);
  const Index piece = 8 * piece_size(rows_ * kPanelColumns, 1);
  runtime_.for_pieces(panels(), piece, [&](Index first, Index size) {
    Matrix pair(padded(rows_), 2);
    for (Index panel = first; panel < first + size; ++panel) {
      for (Index word = 0; word < kPanelWords; ++word) {
        for (Index half = 0; half < 2; ++half) {
          const Index j =
              std::min(panel * kPanelColumns + half * kPanelWords + word, step_.size() - 1);
          kernels.standardise(sample.x().col(j).data(), centre[j], 1 / step_[j], ones.data(), rows_,
                              &pair(0, half));
        }
        kernels.pack(&pair(0, 0), &pair(0, 1), rows_, words_ + panel * rows_ * kPanelWords + word);
      }
    }
  });
}

// Each residual is scaled so that its absolute values sum to 1. An estimate is then off by at most
// a half from rounding x, plus single-precision rounding in a sum of rows_ terms, plus the effect
// of another centre, which vanishes as the residual sums to zero.
Sketch::Probe Sketch::probe(const Sample& sample, const MatrixView& residuals, bool centred) const {
  const Index size = residuals.cols();
  const double summation = std::expm1(static_cast<double>(rows_ + 8) * 0x1p-24);
  Probe result{Eigen::MatrixXf::Zero(size, rows_), Vector(size), Vector(size)};
  for (Index b = 0; b < size; ++b) {
    Vector weighted = residuals.col(b).head(sample.size()).cwiseProduct(sample.roots());
    const double total = std::max(weighted.lpNorm<1>(), 1e-300);
    weighted /= total;
    for (Index i = 0; i < sample.size(); ++i) {
      result.interleaved(b, sample.rows()[i]) = static_cast<float>(weighted[i]);
    }
    const double drift = centred ? std::abs(weighted.sum()) : 0;
    result.unit[b] = total / kWordUnit;
    result.error[b] = kWordUnit * (0.51 + (kLargest + 1) * (summation + drift));
  }
  return result;
}

void Sketch::scan(const Probe& probe,
                  const std::function<void(Index, const Estimates&)>& use) const {
  const Index size = probe.interleaved.rows();
  const Index piece = 4 * piece_size(rows_ * kPanelColumns, 1);
  runtime_.for_pieces(panels(), piece, [&](Index first, Index panels) {
    Estimates estimates(kPanelColumns, size);
    for (Index panel = first; panel < first + panels; ++panel) {
      runtime_.kernels().scan(words_ + panel * rows_ * kPanelWords, rows_, probe.interleaved.data(),
                              size, estimates.data());
      use(panel * kPanelColumns, estimates);
    }
  });
}

}  // namespace lariat
