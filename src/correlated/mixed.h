// Linear models with random effects for crossed or nested factors, from the sparse mixed-model
// equations (Bates, Maechler, Bolker and Walker 2015). The covariance of y is sigma^2 V, where
// V = I + Z T T'Z'. T repeats a lower triangle for each level of a term, and `theta` has the
// entries of those triangles, column by column.
#pragma once

#include "linalg/runtime.h"
#include "linalg/types.h"

namespace lariat {

// Each level has an effect for each column of `values`.
struct RandomTerm {
  Indices levels;  // Of each row, from 0.
  Matrix values;
};

// All the rows have been multiplied by the roots of their weights.
struct MixedData {
  MatrixView columns;  // The fixed effects and then y.
  std::vector<RandomTerm> terms;
};

struct MixedFit {
  double lambda = 0;
  Vector beta, theta;
  Vector effects;  // The predicted random effects of each level of each term in turn.
  double sigma = 0;
  double deviance =
      0;  // Minus twice the log-likelihood, restricted or not, without the weights' term.
  bool converged = false;
  // Without a penalty: the covariance C of some contrasts of beta, and side by side its derivatives
  // D in uncorrelated combinations of theta. A combination l of the contrasts has Satterthwaite's
  // 1 / df = 1 / residual_df + the sum of (l'D l / l'C l)^2.
  Matrix covariance, derivatives;
  double residual_df = 0;
};

// The fixed columns must be independent.
MixedFit fit_mixed(const Runtime& runtime, const MixedData& data, bool restricted,
                   const MatrixView& contrasts);

// At each lambda, beta minimises r'V^-1 r / (2 n) + lambda * sum of factors * |beta| for the
// residuals r, and theta and sigma maximise the likelihood of r. With `relative`, lambdas are
// fractions of the one at which the first variable enters, and the path ends once it has n / 2
// variables.
std::vector<MixedFit> fit_mixed_lasso(const Runtime& runtime, const MixedData& data,
                                      const Vector& factors, const Vector& lambdas, bool relative);

// For the lambda, beta and theta of each fit, the larger of two violations: of the lasso's
// conditions, as a fraction of lambda, and the slope of the deviance per row in any asinh(theta).
Vector certify_mixed(const Runtime& runtime, const MixedData& data, bool restricted,
                     const Vector& factors, const std::vector<MixedFit>& fits);

}  // namespace lariat
