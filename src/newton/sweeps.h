// Coordinate descent on the quadratic model of the loss, for a sparse x with too many variables for
// a factor. The steps are over-relaxed, which halves the sweeps when the model is nearly saturated.
#pragma once

#include "newton/objective.h"

namespace lariat {

// Whether the Hessian of the loss is diagonal in eta, and the working set is large, has no groups,
// and has more lasso than ridge in its penalty.
bool suits_sweeps(const Objective& objective);

// Moves `beta` towards the minimum of the penalty plus the model that has the gradient of `centre`
// and the frozen Hessian, until no variable is `tolerance` from its optimality condition. Returns
// false if that takes too long. It works in single precision, so the result is only a proposal.
bool sweep(const Objective& objective, const Iterate& centre, double lambda, double tolerance,
           Vector& beta);

}  // namespace lariat
