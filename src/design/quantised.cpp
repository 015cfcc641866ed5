#include "design/quantised.h"

#include <algorithm>
#include <cmath>

namespace lariat {
namespace {

constexpr double kLargest = 32760;
constexpr double kWordUnit = 65536;

}  // namespace

Quantised::Quantised(const Sample& sample, const Moments& moments, bool centred)
    : runtime_(sample.runtime()),
      rows_(sample.x().rows()),
      centred_(centred),
      step_(((moments.reach + (centred ? 0 : 1) * moments.mean.cwiseAbs()) / kLargest)
                .cwiseMax(1e-300)),
      words_(panels() * rows_ * kPanelWords) {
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
          kernels.standardise(sample.x().col(j).data(), centred ? moments.mean[j] : 0, 1 / step_[j],
                              ones.data(), rows_, &pair(0, half));
        }
        kernels.pack(&pair(0, 0), &pair(0, 1), rows_,
                     words_.data() + panel * rows_ * kPanelWords + word);
      }
    }
  });
}

// Each residual is scaled so that its absolute values sum to 1. An estimate is then off by at most
// a half from rounding x, plus single-precision rounding in a sum of rows_ terms, plus the effect
// of another centre, which vanishes as the residual sums to zero.
Quantised::Probe Quantised::probe(const Indices& rows, const MatrixView& residuals) const {
  const Index size = residuals.cols();
  const double summation = std::expm1(static_cast<double>(rows_ + 8) * 0x1p-24);
  Probe result{Eigen::MatrixXf::Zero(size, rows_), Vector(size), Vector(size)};
  for (Index b = 0; b < size; ++b) {
    Vector weighted = residuals.col(b);
    const double total = std::max(weighted.lpNorm<1>(), 1e-300);
    weighted /= total;
    for (Index i = 0; i < count(rows); ++i) {
      result.interleaved(b, rows[i]) = static_cast<float>(weighted[i]);
    }
    const double drift = centred_ ? std::abs(weighted.sum()) : 0;
    result.unit[b] = total / kWordUnit;
    result.error[b] = kWordUnit * (0.51 + (kLargest + 1) * (summation + drift));
  }
  return result;
}

void Quantised::scan(const Probe& probe, const PanelReader& use) const {
  const Index size = probe.interleaved.rows();
  const Index piece = 4 * piece_size(rows_ * kPanelColumns, 1);
  runtime_.for_pieces(panels(), piece, [&](Index first, Index panels) {
    Estimates estimates(kPanelColumns, size);
    for (Index panel = first; panel < first + panels; ++panel) {
      runtime_.kernels().scan(words_.data() + panel * rows_ * kPanelWords, rows_,
                              probe.interleaved.data(), size, estimates.data());
      use(panel * kPanelColumns, estimates);
    }
  });
}

}  // namespace lariat
