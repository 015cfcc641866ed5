#include "resample/cv_path.h"

namespace lariat {

std::vector<Blend> align(const Path& fold, const Path& main, bool by_position) {
  if (!by_position) return locate(-lambdas_of(fold.points), -lambdas_of(main.points));
  std::vector<Blend> blends;
  for (Index k = 0; k < count(main.points); ++k) {
    const Index place = std::min(k, count(fold.points) - 1);
    blends.push_back({place, place, 1});
  }
  return blends;
}

PathScore score_of(const Path& path) {
  PathScore score{{}, 0, path.stop};
  for (const Point& point : path.points) {
    if (!(point.violation <= score.violation)) score.violation = point.violation;
  }
  return score;
}

CvPaths cross_validate_paths(const Sample& whole, const VectorView& y, const PathSpec& spec,
                             const Splits& splits, const CvOptions& options) {
  const Index alphas = options.alphas.size();
  Resampler resampler(whole, y, splits, spec.preparation, prefers_gram(spec, whole));
  CvPaths result{resampler.moments(), std::vector<Path>(alphas), {}};
  whole.runtime().parallel_for(alphas, [&](Index a) {
    PathSpec own = spec;
    own.penalty.alpha = options.alphas[a];
    result.paths[a] = fit_gaussian(resampler.whole(), own);
  });

  result.scores.assign(alphas, std::vector<PathScore>(splits.size()));
  const bool by_position = options.by_position || spec.path.lambda.size() > 0;
  resampler.for_folds([&](Index k, const Problem& training, const Resampler::Score& score) {
    PathSpec own = spec;
    if (!options.split_factors.empty()) own.penalty.factors = options.split_factors[k];
    for (Index a = 0; a < alphas; ++a) {
      own.penalty.alpha = options.alphas[a];
      const Path path = fit_gaussian(training, own);
      PathScore& scored = result.scores[a][k] = score_of(path);
      if (path.points.empty()) continue;
      scored.fold =
          score(path.points, align(path, result.paths[a], by_position), options.predictions);
    }
  });
  return result;
}

}  // namespace lariat
