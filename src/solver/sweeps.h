// Proximal Newton steps for a batch of lambdas together, by coordinate descent, for a sparse x with
// too many variables for a factor.
#pragma once

#include "penalty/block_penalty.h"
#include "solver/row_objective.h"

namespace lariat {

// Moves each of up to BatchedDescent::kLanes points until no violation at its lambda is above the
// target or a step overshoots, and leaves it exactly evaluated. Returns false if that takes too
// long.
bool sweep(RowObjective& objective, const BlockPenalty& penalty, const Vector& lambdas,
           double target, std::vector<Iterate>& points);

}  // namespace lariat
