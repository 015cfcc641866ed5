// Paths of penalised quantile regression, by the simplex method.
#pragma once

#include "path/fit.h"

namespace lariat {

Fit fit_quantile_path(Setup& setup, const PathSpec& spec);

// The check loss has no gradient where a row is fitted exactly, so each point is tested against a
// dual solution. That comes from the solver, but is itself checked from the data: the violation is
// the larger of its scores' and of the duality gap, as a share of the loss of the empty model.
Certificate certify_quantile_path(Setup& setup, const PathSpec& spec,
                                  const std::vector<Point>& points);

}  // namespace lariat
