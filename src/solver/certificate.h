// The certificate: how far some coefficients are from the optimality conditions. It takes only the
// loss, the penalty and the coefficients, and no state of any solver, so it applies to any
// package's fit.
#pragma once

#include "solver/model.h"
#include "solver/row_objective.h"

namespace lariat {

struct Certificate {
  // The worst over the intercepts and the blocks, each as a fraction of its own penalty. It is
  // infinite for coefficients that are not finite, break a limit or belong to an excluded column.
  Vector violation;
  Vector objective;
};

// Fills in the loss and the scores of some points on the variables of a penalty, and returns the
// size of the first one's residuals.
using Evaluate = std::function<double(const BlockPenalty&, std::vector<Iterate>&)>;

// Gives the model its unit of violations. `scales` serves a rescaled penalty. `fixed_ridge` times
// half the squared coefficients is added to the objective at every lambda.
Certificate certify(const Runtime& runtime, Model& model, const std::vector<Point>& points,
                    const Evaluate& evaluate,
                    const std::function<Vector(const Iterate&)>& scales = {},
                    double fixed_ridge = 0);

Certificate certify(Model& model, const std::vector<Point>& points, RowObjective& objective,
                    double fixed_ridge);

// The scores of the variables of a penalty, with a row for each column of x and 0 where it has
// none.
Matrix scores_by_column(const Model& model, const BlockPenalty& penalty, const Vector& score);

}  // namespace lariat
