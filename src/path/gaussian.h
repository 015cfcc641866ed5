// Gaussian elastic-net paths, from the data to coefficients in its units.
#pragma once

#include <cstdint>

#include "design/problem.h"
#include "path/driver.h"
#include "path/penalty.h"

namespace lariat {

enum class Route : std::uint8_t { kAutomatic, kGram, kColumns };

struct GaussianSpec {
  PenaltySpec penalty;
  PathOptions path;
  Preparation preparation;
  Route route = Route::kAutomatic;
};

// Whether to work from cross-products rather than columns.
bool prefers_gram(const GaussianSpec& spec, const Sample& sample);

Path fit_gaussian(const Problem& problem, const GaussianSpec& spec);

}  // namespace lariat
