// Linear models with random intercepts for crossed or nested factors, from the sparse mixed-model
// equations (Bates, Maechler, Bolker and Walker 2015). The covariance of y is sigma^2 V, where V is
// the identity plus theta[k]^2 Z Z' for the indicators Z of each factor k.
#pragma once

#include "linalg/runtime.h"
#include "linalg/types.h"

namespace lariat {

struct MixedData {
  MatrixView columns;  // The fixed effects and then y, all times the roots of the weights.
  Vector roots;
  std::vector<Indices> levels;  // For each factor, the level of each row, from 0.
};

struct MixedFit {
  double lambda = 0;
  Vector beta, theta;
  Vector effects;  // The predicted random effects of all the factors in turn.
  double sigma = 0;
  double deviance =
      0;  // Minus twice the log-likelihood, restricted or not, without the weights' term.
  bool converged = false;
  // Without a penalty: the covariance of some contrasts of beta, and Satterthwaite's degrees of
  // freedom for each.
  Matrix covariance;
  Vector df;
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
