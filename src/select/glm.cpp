#include "select/glm.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/cholesky.h"
#include "linalg/products.h"

namespace lariat {
namespace {

// A linear predictor with the roots of its working weights and its working residuals times those.
struct ScoringStep {
  ScoringStep(const GlmData& data, Vector eta)
      : fit{std::move(eta), 0, 0}, roots(data.y.size()), residuals(data.y.size()) {
    for (Index i = 0; i < data.y.size(); ++i) {
      const Mean mean = inverse_link(data.link, fit.eta[i]);
      const Spread unit = spread(data.distribution, data.y[i], mean.value);
      const double precision = std::sqrt(data.weights[i] / unit.variance);
      roots[i] = precision * mean.slope;
      residuals[i] = precision * (data.y[i] - mean.value);
      fit.deviance += unit.variance > 0 ? data.weights[i] * unit.deviance : kInfinity;
    }
    if (std::isnan(fit.deviance)) fit.deviance = kInfinity;
    fit.pearson = residuals.squaredNorm();
  }

  GlmFit fit;
  Vector roots, residuals;
};

// The combination of the columns that, times `roots`, is nearest to `target`.
Vector project(const Runtime& runtime, const Columns& columns, const Vector& roots,
               const Vector& target) {
  const Index size = count(columns), n = roots.size();
  Matrix gram = Matrix::Zero(size, size);
  add_weighted_gram(runtime, columns, roots, gram);
  const Vector products = inner_products(runtime, columns, roots.cwiseProduct(target));
  const Vector beta = solve_independent(runtime, std::move(gram), products, 1e-14);
  Vector result = Vector::Zero(n);
  add_combination(runtime, columns, beta, result);
  return result;
}

}  // namespace

GlmFit fit_glm(const Runtime& runtime, const GlmData& data, const Columns& columns,
               const Vector& start, const Vector& fallback) {
  if (columns.empty()) return ScoringStep(data, data.offset).fit;
  ScoringStep now(data, start);
  const Vector target = now.residuals + now.roots.cwiseProduct(start - data.offset);
  now = ScoringStep(data, data.offset + project(runtime, columns, now.roots, target));
  ScoringStep safe(data, fallback);
  if (safe.fit.deviance < now.fit.deviance) now = std::move(safe);

  for (int iteration = 0; iteration < 100 && now.fit.deviance < kInfinity; ++iteration) {
    Vector step = project(runtime, columns, now.roots, now.residuals);
    ScoringStep next(data, now.fit.eta + step);
    for (int halving = 0; halving < 30 && next.fit.deviance > now.fit.deviance * (1 + 1e-13);
         ++halving) {
      step /= 2;
      next = ScoringStep(data, now.fit.eta + step);
    }
    const double gain = now.fit.deviance - next.fit.deviance;
    if (gain > 0) now = std::move(next);
    if (!(gain > 1e-11 * (now.fit.deviance + 0.1))) break;
  }
  return std::move(now.fit);
}

double held_out_deviance(const Runtime& runtime, const GlmData& data, const Splits& splits,
                         const Columns& columns, const Vector& start, const Vector& fallback) {
  GlmData part = data;
  double deviance = 0, mass = 0;
  for (const Split& split : splits) {
    part.weights = split.training_weights(data.weights);
    Vector eta = fit_glm(runtime, part, columns, start, fallback).eta;
    part.weights.setZero();
    for (const Index i : split.held_out) part.weights[i] += data.weights[i];
    deviance += ScoringStep(part, std::move(eta)).fit.deviance;
    mass += part.weights.sum();
  }
  return deviance / mass;
}

}  // namespace lariat
