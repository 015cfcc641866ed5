// Unpenalised generalised linear models by Fisher scoring, for comparing candidates.
#pragma once

#include "design/split.h"
#include "linalg/runtime.h"
#include "linalg/types.h"
#include "loss/family.h"

namespace lariat {

struct GlmData {
  Distribution distribution;
  Link link;
  Vector y, weights, offset;
  Vector start;  // A constant linear predictor at which the means are valid.
};

struct GlmFit {
  Vector eta;  // Includes the offset.
  double deviance = kInfinity;
  double pearson = 0;
};

// Fits the independent `columns`, starting from the linear predictor of a neighbouring model.
// `fallback` is a linear predictor that this model can reach, in case that start is of no use.
GlmFit fit_glm(const Runtime& runtime, const GlmData& data, const Columns& columns,
               const Vector& start, const Vector& fallback);

// The mean deviance of the held-out rows, over fits to the training rows of each split.
double held_out_deviance(const Runtime& runtime, const GlmData& data, const Splits& splits,
                         const Columns& columns, const Vector& start, const Vector& fallback);

}  // namespace lariat
