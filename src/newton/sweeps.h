// Proximal Newton steps for a batch of lambdas together, by coordinate descent, for a sparse x with
// too many variables for a factor.
#pragma once

#include "newton/objective.h"

namespace lariat {

// Whether the Hessian of the loss is diagonal in eta, and the working set is large, has no groups,
// and has more lasso than ridge in its penalty.
bool suits_sweeps(const Objective& objective);

// Moves each of up to LaneModel::kLanes points until no violation at its lambda is above its target
// or a step overshoots, and leaves it exactly evaluated. Returns false if that takes too long. The
// Hessian is frozen anew.
bool sweep(Objective& objective, const Vector& lambdas, const Vector& targets,
           std::vector<Iterate>& points);

}  // namespace lariat
