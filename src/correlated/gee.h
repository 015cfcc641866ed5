// Penalised generalised estimating equations (Fu 2003; Wang, Zhou and Qu 2012).
#pragma once

#include <cstdint>

#include "linalg/runtime.h"
#include "loss/family.h"
#include "penalty/penalty.h"

namespace lariat {

enum class Structure : std::uint8_t {
  kIndependence,
  kExchangeable,
  kAutoregressive,
  kStationary,
  kBanded,
  kFixed
};

struct GeeSpec {
  Distribution distribution;
  Link link;
  Structure structure;
  Index band;          // The largest lag that has a correlation, for kStationary and kBanded.
  Matrix correlation;  // For kFixed.
  double scale;        // 0 estimates it.
  PenaltyPointer penalty;
  bool smooth;     // It has no kink at 0.
  Vector lambdas;  // For each coefficient.
  // The first stage replaces |b| with a quadratic that touches it, kept finite by `smoothing`. It
  // ends when the changes sum to less than `tolerance`, or after `iterations`.
  double smoothing, tolerance;
  Index iterations;
};

// Subject i has rows starts[i] to starts[i + 1] - 1, whose waves increase from at least 0.
struct GeeData {
  MatrixView x;
  Vector y, offset;
  Indices starts, waves;
};

struct GeeFit {
  Vector beta;
  Matrix correlation, naive, robust;
  double scale = 1;
  double change = 0;     // The sum of the last changes.
  double violation = 0;  // Of the equations, in standard deviations of their terms.
  Index iterations = 0;
};

GeeFit fit_gee(const Runtime& runtime, const GeeData& data, const GeeSpec& spec, Vector start);

// The violation at any coefficients, which is infinite if they give impossible means.
double certify_gee(const Runtime& runtime, const GeeData& data, const GeeSpec& spec,
                   const Vector& beta);

}  // namespace lariat
