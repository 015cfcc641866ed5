// Rows that repeat, as many do when the predictors are factors. One of them can stand for all, with
// the sum of their weights.
#pragma once

#include <optional>

#include "design/sample.h"

namespace lariat {

// The sample without the rows that repeat an earlier one in x and in the `others`, which have the
// same rows. Empty if too few do for that to save time.
std::optional<Sample> merge_repeats(const Sample& sample, const std::vector<AnyMatrix>& others);

}  // namespace lariat
