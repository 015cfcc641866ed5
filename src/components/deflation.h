// Components that are found by deflating the predictors themselves: NIPALS, which passes over
// missing values (Wold, Sjostrom and Eriksson 2001), and canonical powered PLS (Indahl, Liland and
// Naes 2009).
#pragma once

#include "components/components.h"

namespace lariat {

struct Deflation {
  Components components;  // Without the projection.
  Matrix scores;
  Vector powers, correlations;  // For canonical powered PLS, with the squared correlations.
};

struct NipalsSpec {
  bool principal;  // Principal components, rather than PLS.
  Index max_iterations;
  double tolerance;
};

// `x` and `y` are centred and weighted, with NaN for a missing value.
Deflation nipals(const Runtime& runtime, const Matrix& x, const Matrix& y, Index wanted,
                 const NipalsSpec& spec);

struct PowerSpec {
  Vector lower, upper;  // The intervals in which a power is sought.
  bool truncates;       // Soft-threshold the weights, rather than raise them to a power.
};

// The first `primary` columns of `y` are predicted. The others only suggest directions.
Deflation canonical_powered(const Runtime& runtime, const Matrix& x, const Matrix& y, Index primary,
                            Index wanted, const PowerSpec& spec);

}  // namespace lariat
