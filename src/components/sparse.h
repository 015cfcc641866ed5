// Sparse partial least squares (Chun and Keles 2010). Each component's thresholded direction adds
// variables, and ordinary PLS is then refitted on all that have been added.
#pragma once

#include "components/components.h"

namespace lariat {

struct SparseSpec {
  Index components;
  double eta;      // The threshold, as a share of the largest entry of a direction.
  double kappa;    // For several responses: the weight of the concave part of the objective.
  bool deflate_x;  // Look for new directions outside the old ones, rather than in the residuals.
  ComponentMethod refit;
  double tolerance;
  Index max_iterations;
};

struct SparseFit {
  Matrix coefficients;  // Laid out as by accumulate().
  Vector entry;         // For each variable, the component that added it, from 1, or 0.
  Components last;      // On the variables that were added.
};

SparseFit sparse_pls(const Runtime& runtime, const Matrix& z, const Matrix& y,
                     const SparseSpec& spec);

}  // namespace lariat
