#include "resample/paths.h"

namespace lariat {
namespace {

// Interpolates linearly in lambda, and holds the ends of the fold's path beyond them.
std::vector<Blend> align(const Path& fold, const Path& main, bool by_position) {
  if (!by_position) return locate(-lambdas_of(fold.points), -lambdas_of(main.points));
  std::vector<Blend> blends;
  for (Index k = 0; k < count(main.points); ++k) {
    const Index place = std::min(k, count(fold.points) - 1);
    blends.push_back({place, place, 1});
  }
  return blends;
}

Matrix predict_blends(const Sample& sample, const Indices& rows, const Fit& fit, Index responses,
                      const std::vector<Blend>& blends, const Vector& gammas) {
  const Index width = std::max<Index>(count(fit.path.points[0].intercepts), 1);
  std::vector<Blend> each;
  for (const Blend& blend : blends) {
    for (Index k = 0; k < width; ++k)
      each.push_back({blend.left * width + k, blend.right * width + k, blend.right_share});
  }
  const auto at = [&](const std::vector<Point>& points) {
    return blend_columns(
        predict(sample.runtime(), sample.storage(), rows, split_points(points, responses)), each);
  };
  Matrix penalised = at(fit.path.points);
  if (gammas.size() == 0) return penalised;
  const Matrix relaxed = at(fit.relaxed);
  Matrix result(relaxed.rows(), relaxed.cols() * gammas.size());
  for (Index g = 0; g < gammas.size(); ++g) {
    result.middleCols(g * relaxed.cols(), relaxed.cols()) =
        gammas[g] * penalised + (1 - gammas[g]) * relaxed;
  }
  return result;
}

}  // namespace

Vector deviances(const Runtime& runtime, const Outcome& outcome, const VectorView& weights,
                 const LossSpec& spec, const MatrixView& eta) {
  const std::unique_ptr<Loss> loss =
      make_loss(runtime, spec, outcome.y, weights, outcome.offset, false);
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

CvPaths cross_validate_paths(const Sample& whole, const Outcome& outcome, const PathSpec& spec,
                             const Splits& splits, const CvOptions& options) {
  const Index alphas = options.alphas.size(), responses = count_responses(spec.loss, outcome.y);
  const Vector response = linear_response(outcome, spec);
  Resampler resampler(whole, response, splits, spec.preparation, needs_gram(whole, spec));
  const auto fit_to = [&](const Problem& problem, Index a, const Vector& factors) {
    PathSpec own = spec;
    own.penalty.alpha = options.alphas[a];
    own.penalty.factors = factors;
    const Index limit =
        std::isfinite(options.relax_limit)
            ? static_cast<Index>(std::min(options.relax_limit, static_cast<double>(whole.cols())))
            : problem.sample.size() - 3;
    return fit_path(problem, outcome, own,
                    options.gammas.size() > 0 ? std::max<Index>(limit, 0) : -1);
  };
  CvPaths result{
      resampler.moments(), std::vector<Fit>(alphas),
      std::vector<std::vector<PathScore>>(alphas, std::vector<PathScore>(splits.size()))};
  whole.runtime().parallel_for(alphas, [&](Index a) {
    result.fits[a] = fit_to(resampler.whole(), a, spec.penalty.factors);
  });

  const bool by_position = options.by_position || spec.path.lambda.size() > 0;
  const bool squared_errors =
      spec.loss.kind == LossKind::kSquared && responses == 1 && options.gammas.size() == 0;
  resampler.for_folds([&](Index k, const Problem& training, const Resampler::Score& score) {
    whole.runtime().parallel_for(alphas, [&](Index a) {
      const Fit fit =
          fit_to(training, a,
                 options.split_factors.empty() ? spec.penalty.factors : options.split_factors[k]);
      PathScore& scored = result.scores[a][k];
      scored.stop = fit.path.stop;
      scored.size = count(fit.path.points);
      for (const Point& point : fit.path.points) {
        if (!(point.violation <= scored.violation)) scored.violation = point.violation;
      }
      if (options.keeps_paths) scored.points = fit.path.points;
      if (fit.path.points.empty() || options.keeps_paths) return;
      const std::vector<Blend> blends = align(fit.path, result.fits[a].path, by_position);
      const auto predictions = [&](const Indices& rows) {
        return predict_blends(whole, rows, fit, responses, blends, options.gammas);
      };
      scored.fold = squared_errors ? score(fit.path.points, blends, options.predictions)
                                   : FoldScore{{}, predictions(splits[k]), fit.trivial};
      if (!options.by_difference) return;
      const Matrix eta = predictions(sequence(response.size()));
      scored.fold.error =
          deviances(whole.runtime(), outcome, whole.weights(), spec.loss, eta) -
          deviances(whole.runtime(), outcome, training.sample.weights(), spec.loss, eta);
    });
  });
  return result;
}

}  // namespace lariat
