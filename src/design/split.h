// One division of the rows into those that a model is fitted to and those that test it.
#pragma once

#include <optional>

#include "linalg/types.h"

namespace lariat {

struct Split {
  Indices held_out;
  // By default, every row that is not held out. A row that is listed twice counts twice.
  std::optional<Indices> training = std::nullopt;

  // The `weights` of all the rows, with 0 for those that the model is not fitted to.
  Vector training_weights(const VectorView& weights) const {
    Vector result = training ? Vector(Vector::Zero(weights.size())) : Vector(weights);
    if (training) {
      for (const Index i : *training) result[i] += weights[i];
    } else {
      for (const Index i : held_out) result[i] = 0;
    }
    return result;
  }
};

using Splits = std::vector<Split>;

}  // namespace lariat
