#include "resample/paths.h"

#include <algorithm>
#include <utility>

namespace lariat {
namespace {

// Small folds are measured together, up to about this many predictions. That makes the cost of a
// call negligible, and takes half a megabyte.
constexpr Index kBatchSize = 65536;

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

// The number of linear predictors in each model of a path.
Index links_of(const std::vector<Point>& points) {
  return std::max<Index>(count(points[0].intercepts), 1);
}

// A fold's path, and the places on it of the main path's models.
struct AlignedFit {
  Fit fit;
  std::vector<Blend> blends;

  Index coefficients() const {
    Index total = 0;
    for (const Point& point : fit.path.points) total += count(point.support);
    for (const Point& point : fit.relaxed) total += count(point.support);
    return total;
  }
};

// The linear predictors of `size` models from the `first`, for each gamma.
Matrix predict_blends(const Sample& sample, const Indices& rows, const AlignedFit& aligned,
                      Index responses, const Vector& gammas, Index first, Index size) {
  const Index links = links_of(aligned.fit.path.points);
  Index low = count(aligned.fit.path.points) - 1, high = 0;
  for (Index m = first; m < first + size; ++m) {
    low = std::min(low, aligned.blends[m].left);
    high = std::max(high, aligned.blends[m].right);
  }
  std::vector<Blend> each;
  for (Index m = first; m < first + size; ++m) {
    const auto [left, right, share] = aligned.blends[m];
    for (Index k = 0; k < links; ++k)
      each.push_back({(left - low) * links + k, (right - low) * links + k, share});
  }
  const auto at = [&](const std::vector<Point>& points) {
    const std::vector<Point> used =
        split_points({points.begin() + low, points.begin() + high + 1}, responses);
    return blend_columns(predict(sample.runtime(), sample.storage(), rows, used), each);
  };
  Matrix penalised = at(aligned.fit.path.points);
  if (gammas.size() == 0) return penalised;
  const Matrix relaxed = at(aligned.fit.relaxed);
  Matrix result(relaxed.rows(), relaxed.cols() * gammas.size());
  for (Index g = 0; g < gammas.size(); ++g) {
    result.middleCols(g * relaxed.cols(), relaxed.cols()) =
        gammas[g] * penalised + (1 - gammas[g]) * relaxed;
  }
  return result;
}

// The deviance of columns of linear predictors, on the rows with positive weight. The weights are
// scaled to sum to `mass`.
class Deviance {
 public:
  Deviance(const Runtime& runtime, const Outcome& outcome, const VectorView& weights,
           const LossSpec& spec, Index mass)
      : runtime_(runtime),
        loss_(make_loss(runtime, spec, outcome.y, weights, outcome.offset, false)),
        rows_(positive_rows(weights)),
        mass_(static_cast<double>(mass)) {}

  Vector of(const MatrixView& eta) const {
    Matrix link(count(rows_), 1), residual(count(rows_), 1);
    Vector result(eta.cols());
    for (Index m = 0; m < eta.cols(); ++m) {
      runtime_.poll();
      link = gather(eta.col(m), rows_) + loss_->offset();
      result[m] =
          2 * mass_ * (loss_->evaluate(link, 0, count(rows_), residual) + loss_->constant());
    }
    return result;
  }

 private:
  const Runtime& runtime_;
  std::unique_ptr<Loss> loss_;
  Indices rows_;
  double mass_;
};

// What the held-out rows add to the deviance of the training rows. Each model is predicted on every
// row, so only as many are taken at once as make the size of one fold's predictions.
Vector deviance_differences(const Sample& whole, const Split& split, const Outcome& outcome,
                            const LossSpec& loss, const AlignedFit& aligned, const Vector& gammas) {
  const auto with_weight = [&](const Indices& listed) {
    return (gather(whole.weights(), listed).array() > 0).count();
  };
  const Index held_out = with_weight(split.held_out),
              trained = split.training ? with_weight(*split.training) : whole.size() - held_out;
  const Vector training = split.training_weights(whole.weights());
  Vector both = training;
  for (const Index i : split.held_out) both[i] += whole.weights()[i];
  const Deviance of_all(whole.runtime(), outcome, both, loss, trained + held_out),
      of_training(whole.runtime(), outcome, training, loss, trained);
  const Indices rows = sequence(whole.weights().size());
  const Index models = count(aligned.blends);
  const Index run = std::max(models * held_out, kBatchSize) / count(rows) + 1;
  Vector result(models * std::max<Index>(gammas.size(), 1));
  for (Index first = 0; first < models; first += run) {
    const Index size = std::min(run, models - first);
    const Matrix eta = predict_blends(whole, rows, aligned, 1, gammas, first, size);
    const Vector found = of_all.of(eta) - of_training.of(eta);
    for (Index g = 0; g * size < found.size(); ++g)
      result.segment(g * models + first, size) = found.segment(g * size, size);
  }
  return result;
}

// Measures the `batch` of splits, whose scores have their predictions, and then drops those.
void measure_batch(const Indices& batch, Index rows, Index links, const CvOptions& options,
                   std::vector<PathScore>& scores) {
  Matrix stacked(rows, scores[batch[0]].fold.predictions.cols());
  Index filled = 0;
  for (const Index k : batch) {
    Matrix& own = scores[k].fold.predictions;
    stacked.middleRows(filled, own.rows()) = own;
    filled += own.rows();
    if (!options.predictions) own = Matrix();
  }
  const Measured found = options.measure(batch, stacked, links);
  for (Index at = 0; at < count(batch); ++at) {
    scores[batch[at]].fold.error = found.mean.row(at);
    if (found.variance.size() > 0) scores[batch[at]].variance = found.variance.row(at);
  }
}

}  // namespace

Vector deviances(const Runtime& runtime, const Outcome& outcome, const VectorView& weights,
                 const LossSpec& spec, const MatrixView& eta) {
  return Deviance(runtime, outcome, weights, spec, (weights.array() > 0).count()).of(eta);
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
      !options.measure && spec.loss.is_squared() && responses == 1 && options.gammas.size() == 0;
  const auto held_out = [&](const AlignedFit& aligned, Index k) {
    return predict_blends(whole, splits[k].held_out, aligned, responses, options.gammas, 0,
                          count(aligned.blends));
  };
  // Until it is measured, a fold keeps its path or its predictions, whichever is smaller.
  std::vector<std::vector<AlignedFit>> waiting(alphas, std::vector<AlignedFit>(splits.size()));
  resampler.for_folds([&](Index k, const Problem& training, const Resampler::Score& score) {
    whole.runtime().parallel_for(alphas, [&](Index a) {
      Fit fit =
          fit_to(training, a,
                 options.split_factors.empty() ? spec.penalty.factors : options.split_factors[k]);
      PathScore& scored = result.scores[a][k];
      scored.stop = fit.path.stop;
      scored.size = count(fit.path.points);
      for (const Point& point : fit.path.points) {
        if (!(point.violation <= scored.violation)) scored.violation = point.violation;
      }
      if (options.keeps_paths) scored.points = fit.path.points;
      const Path& main = result.fits[a].path;
      if (fit.path.points.empty() || main.points.empty() || !options.scores) return;
      std::vector<Blend> blends = align(fit.path, main, by_position);
      if (squared_errors) {
        scored.fold = score(fit.path.points, blends, options.predictions);
        return;
      }
      scored.fold.constant_response = fit.trivial;
      AlignedFit aligned{std::move(fit), std::move(blends)};
      const Index predictions =
          count(splits[k].held_out) * count(main.points) * links_of(main.points);
      if (options.by_difference) {
        scored.fold.error =
            deviance_differences(whole, splits[k], outcome, spec.loss, aligned, options.gammas);
        if (options.predictions) scored.fold.predictions = held_out(aligned, k);
      } else if (options.measure && !options.predictions && aligned.coefficients() < predictions) {
        waiting[a][k] = std::move(aligned);
      } else {
        scored.fold.predictions = held_out(aligned, k);
      }
    });
  });

  for (Index a = 0; a < alphas && options.measure; ++a) {
    std::vector<PathScore>& scores = result.scores[a];
    const std::vector<Point>& main = result.fits[a].path.points;
    const auto is_empty = [](const PathScore& score) { return score.size == 0; };
    if (main.empty() || std::any_of(scores.begin(), scores.end(), is_empty)) continue;
    Indices batch;
    for (Index k = 0, rows = 0; k < count(splits); ++k) {
      Matrix& predictions = scores[k].fold.predictions;
      if (!waiting[a][k].blends.empty())
        predictions = held_out(std::exchange(waiting[a][k], {}), k);
      batch.push_back(k);
      rows += predictions.rows();
      if (rows * predictions.cols() < kBatchSize && k + 1 < count(splits)) continue;
      measure_batch(std::exchange(batch, {}), std::exchange(rows, 0), links_of(main), options,
                    scores);
    }
  }
  return result;
}

}  // namespace lariat
