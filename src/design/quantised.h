// A 16-bit copy of x, a quarter of its size, for finding the columns that could correlate with a
// residual. It is never trusted on its own: each estimate comes with a bound on its error.
#pragma once

#include <cstdint>

#include "design/sample.h"
#include "linalg/buffer.h"

namespace lariat {

// Estimates for one panel of columns: a row for each column, a column for each residual.
using Estimates = Eigen::Array<float, kPanelColumns, Eigen::Dynamic>;
using PanelReader = std::function<void(Index first, const Estimates&)>;

class Quantised {
 public:
  // Residuals in the form that scan() reads.
  struct Probe {
    Eigen::MatrixXf interleaved;
    Vector unit;   // Multiplies an estimate for residual b, to give it in units of steps()[j].
    Vector error;  // Bounds the error of such an estimate, before that multiplication.
  };

  // Column j is stored as x / steps()[j], rounded, after taking off its mean if `centred`.
  Quantised(const Sample& sample, const Moments& moments, bool centred);

  const Vector& steps() const { return step_; }
  Index panels() const { return (step_.size() + kPanelColumns - 1) / kPanelColumns; }

  // Prepares to estimate the products of `residuals` with the columns of x on some of its rows.
  // Centred columns may have another centre there, as a fold's do.
  Probe probe(const Indices& rows, const MatrixView& residuals) const;

  // Calls use(first column, estimates) for every panel, on threads.
  void scan(const Probe& probe, const PanelReader& use) const;

 private:
  const Runtime& runtime_;
  Index rows_;
  bool centred_;
  Vector step_;
  Buffer<std::int32_t> words_;
};

}  // namespace lariat
