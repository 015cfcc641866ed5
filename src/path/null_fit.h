// Where a path starts: the fit of the intercepts, and then of the unpenalised variables.
#pragma once

#include "solver/model.h"
#include "solver/newton.h"

namespace lariat {

struct NullFit {
  double loss = 0;  // With the intercepts alone.
  double lambda_max = 0;
  bool is_trivial = false;    // The intercepts leave nothing to explain.
  bool is_unbounded = false;  // The unpenalised variables have no finite fit.
  Matrix scores;              // Of every column, unless it is trivial.
};

// Leaves `newton` at that fit, and tells the model the unit of its violations. `empty_scores` may
// give the scores of the columns at the start, which saves a pass over x. The unpenalised variables
// are fitted to within target(), which is called once they have been selected.
NullFit fit_null_model(Model& model, Objective& objective, Newton& newton, Matrix empty_scores,
                       const std::function<double()>& target);

}  // namespace lariat
