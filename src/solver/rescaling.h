// In a GLM or Cox model, ncvreg and grpreg scale a concave penalty by the curvature of the loss at
// the fit itself. There is then no one objective, so their solutions are sought by a loop around
// Newton's method.
#pragma once

#include "solver/model.h"
#include "solver/newton.h"

namespace lariat {

// Newton::solve(), with any rescaling that the model has.
KktCheck solve_lambda(const Model& model, Objective& objective, Newton& newton, Newton::Task task);

}  // namespace lariat
