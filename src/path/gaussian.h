// Gaussian elastic-net paths, from the data to coefficients in its units.
#pragma once

#include <cstdint>

#include "design/problem.h"
#include "path/driver.h"
#include "path/penalty.h"

namespace lariat {

enum class Route : std::uint8_t { kAutomatic, kGram, kColumns };

struct PathSpec {
  PenaltySpec penalty;
  PathOptions path;
  Preparation preparation;
  Route route = Route::kAutomatic;
};

// Whether to work from cross-products rather than columns.
bool prefers_gram(const PathSpec& spec, const Sample& sample);

Path fit_gaussian(const Problem& problem, const PathSpec& spec);

}  // namespace lariat
