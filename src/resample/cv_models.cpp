#include "resample/cv_models.h"

#include "newton/solver.h"

namespace lariat {
namespace {

Matrix predict_any(const Runtime& runtime, const AnyMatrix& any, const Indices& rows,
                   const std::vector<Point>& points) {
  if (const DenseMatrix* dense = std::get_if<DenseMatrix>(&any))
    return predict(runtime, *dense, rows, points);
  const SparseMatrix& x = *std::get_if<SparseMatrix>(&any);
  Matrix result(count(rows), count(points));
  Vector sums(x.rows);
  for (Index m = 0; m < count(points); ++m) {
    runtime.poll();
    sums.setConstant(points[m].intercept);
    for (Index k = 0; k < count(points[m].support); ++k) {
      const int j = points[m].support[k];
      for (int at = x.starts[j]; at < x.starts[j + 1]; ++at)
        sums[x.indices[at]] += points[m].beta[k] * x.values[at];
    }
    result.col(m) = gather(sums, rows);
  }
  return result;
}

struct Fitted {
  Path path;
  std::vector<Point> relaxed;
  double null_loss;
  bool trivial;
};

Fitted fit(Model& model, double alpha, const RelaxOptions& relax) {
  model.set_alpha(alpha);
  NewtonSolver solver(model);
  Fitted result{solver.trace(), {}, solver.null_loss(), solver.is_trivial()};
  if (relax.gammas.size() > 0) {
    const Index limit =
        relax.limit < 1e15 ? static_cast<Index>(relax.limit) : model.predictors().rows() - 3;
    result.relaxed = solver.relax(result.path.points, limit);
  }
  return result;
}

Matrix predict_blends(const Model& model, const AnyMatrix& x, const Indices& rows,
                      const Fitted& fitted, const std::vector<Blend>& blends,
                      const Vector& gammas) {
  const Index channels = model.loss().channels();
  std::vector<Blend> by_channel;
  for (const Blend& blend : blends) {
    for (Index k = 0; k < channels; ++k) {
      by_channel.push_back(
          {blend.left * channels + k, blend.right * channels + k, blend.right_share});
    }
  }
  const auto at = [&](const std::vector<Point>& points) {
    return blend_columns(
        predict_any(model.runtime(), x, rows, split_channels(points, model.responses())),
        by_channel);
  };
  Matrix penalised = at(fitted.path.points);
  if (gammas.size() == 0) return penalised;
  const Matrix relaxed = at(fitted.relaxed);
  Matrix result(relaxed.rows(), relaxed.cols() * gammas.size());
  for (Index g = 0; g < gammas.size(); ++g) {
    result.middleCols(g * relaxed.cols(), relaxed.cols()) =
        gammas[g] * penalised + (1 - gammas[g]) * relaxed;
  }
  return result;
}

}  // namespace

Vector deviances(const Runtime& runtime, const DataSet& data, const VectorView& weights,
                 const LossSpec& spec, const MatrixView& eta) {
  const std::unique_ptr<Loss> loss = make_loss(runtime, spec, data.y, weights, data.offset, false);
  const Indices rows = positive_rows(weights);
  Matrix link(count(rows), 1), residual(count(rows), 1);
  Vector result(eta.cols());
  for (Index m = 0; m < eta.cols(); ++m) {
    runtime.poll();
    link = gather(eta.col(m), rows) + loss->offset();
    result[m] = 2 * static_cast<double>(rows.size()) *
                (loss->evaluate(link, 0, count(rows), residual) + loss->constant());
  }
  return result;
}

CvModels cross_validate_models(const Runtime& runtime, const DataSet& data, const ModelSpec& spec,
                               const Splits& splits, const CvOptions& options,
                               const RelaxOptions& relax, bool by_difference) {
  const Index alphas = options.alphas.size();
  CvModels result;
  std::shared_ptr<const Sketch> sketch;
  {
    Model whole(runtime, data, data.weights, spec);
    result.fits.moments = whole.predictors().moments();
    result.responses = whole.responses();
    for (Index a = 0; a < alphas; ++a) {
      Fitted fitted = fit(whole, options.alphas[a], relax);
      result.fits.paths.push_back(std::move(fitted.path));
      result.relaxed.push_back(std::move(fitted.relaxed));
      result.null_loss = fitted.null_loss;
    }
    sketch = whole.predictors().sketch;
  }
  result.fits.scores.assign(alphas, std::vector<PathScore>(splits.size()));
  const bool by_position = options.by_position || spec.path.lambda.size() > 0;
  runtime.parallel_for(count(splits), [&](Index k) {
    Vector weights = data.weights;
    for (const Index i : splits[k]) weights[i] = 0;
    ModelSpec own = spec;
    if (!options.split_factors.empty()) own.penalty.factors = options.split_factors[k];
    Model model(runtime, data, weights, own);
    model.predictors().sketch = sketch;
    for (Index a = 0; a < alphas; ++a) {
      const Fitted fitted = fit(model, options.alphas[a], relax);
      PathScore& scored = result.fits.scores[a][k] = score_of(fitted.path);
      if (fitted.path.points.empty()) continue;
      scored.fold.constant_response = fitted.trivial;
      const std::vector<Blend> blends = align(fitted.path, result.fits.paths[a], by_position);
      scored.fold.predictions =
          predict_blends(model, data.x, splits[k], fitted, blends, relax.gammas);
      if (!by_difference) continue;
      const Matrix eta =
          predict_blends(model, data.x, sequence(weights.size()), fitted, blends, relax.gammas);
      scored.fold.error = deviances(runtime, data, data.weights, spec.loss, eta) -
                          deviances(runtime, data, weights, spec.loss, eta);
    }
  });
  return result;
}

}  // namespace lariat
