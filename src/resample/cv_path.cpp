#include "resample/cv_path.h"

#include <algorithm>
#include <utility>

#include "path/evaluate.h"

namespace lariat {
namespace {

// A model between two neighbours on a fold's path.
struct Blend {
  Index left, right;
  double right_share;
};

// Interpolates linearly in lambda, and holds the ends of the fold's path beyond them.
std::vector<Blend> align(const Path& fold, const Path& main, bool by_position) {
  const Index last = count(fold.points) - 1;
  std::vector<Blend> blends;
  Index right = 0;
  for (Index k = 0; k < count(main.points); ++k) {
    const double lambda = main.points[k].lambda;
    while (right < last && (by_position ? right < k : fold.points[right].lambda > lambda)) ++right;
    const double below = fold.points[right].lambda;
    if (by_position || right == 0 || below >= lambda) {
      blends.push_back({right, right, 1});
    } else {
      const double above = fold.points[right - 1].lambda;
      blends.push_back({right - 1, right, (above - lambda) / (above - below)});
    }
  }
  return blends;
}

Matrix blend_columns(const Matrix& columns, const std::vector<Blend>& blends) {
  Matrix result(columns.rows(), count(blends));
  for (Index k = 0; k < count(blends); ++k) {
    const auto [left, right, share] = blends[k];
    result.col(k) = (1 - share) * columns.col(left) + share * columns.col(right);
  }
  return result;
}

std::optional<Vector> errors_from_sums(const Fold& fold, const Path& path,
                                       const std::vector<Blend>& blends) {
  if (!fold.held_out_sums) return std::nullopt;
  const Index p = fold.training.cols();
  Matrix models = Matrix::Zero(p + 1, count(path.points));
  for (Index k = 0; k < models.cols(); ++k) {
    const Point& point = path.points[k];
    for (Index i = 0; i < count(point.support); ++i) models(point.support[i], k) = point.beta[i];
    models(p, k) = point.intercept;
  }
  models = blend_columns(models, blends);
  return fold.held_out_sums->mean_squared_errors(fold.training.runtime(), models.topRows(p),
                                                 models.row(p).transpose());
}

class Scorer {
 public:
  Scorer(const Sample& whole, const VectorView& y, const CvOptions& options, bool same_grid)
      : whole_(whole), y_(y), options_(options), by_position_(options.by_position || same_grid) {}

  FoldScore score(const Fold& fold, const Indices& held_out, const Path& path,
                  const Path& main) const {
    FoldScore result;
    result.stop = path.stop;
    result.constant_response = fold.moments.y_spread == 0;
    if (path.points.empty()) return result;
    for (const Point& point : path.points) {
      if (!(point.violation <= result.violation)) result.violation = point.violation;
    }
    const std::vector<Blend> blends = align(path, main, by_position_);
    if (!options_.predictions && count(held_out) > 16) {
      if (std::optional<Vector> errors = errors_from_sums(fold, path, blends)) {
        result.mean_squared_error = *errors;
        return result;
      }
    }
    Matrix predictions =
        blend_columns(predict(whole_.runtime(), whole_.x(), held_out, path.points), blends);
    const Vector weights = gather(whole_.weights(), held_out), observed = gather(y_, held_out);
    result.mean_squared_error.resize(predictions.cols());
    for (Index k = 0; k < predictions.cols(); ++k) {
      result.mean_squared_error[k] =
          weights.dot((observed - predictions.col(k)).cwiseAbs2()) / weights.sum();
    }
    if (options_.predictions) result.predictions = std::move(predictions);
    return result;
  }

 private:
  const Sample& whole_;
  VectorView y_;
  const CvOptions& options_;
  bool by_position_;
};

}  // namespace

CvPaths cross_validate_paths(const Sample& whole, const VectorView& y, const GaussianSpec& spec,
                             const Splits& splits, const CvOptions& options) {
  const Runtime& runtime = whole.runtime();
  const Index alphas = options.alphas.size();
  const Folds folds(whole, y, splits, prefers_gram(spec, whole));
  SharedSketch sketch(whole, folds.moments(), spec.intercept);
  CvPaths result{folds.moments(), std::vector<Path>(alphas), {}};

  const GaussianProblem main(whole, y, folds.moments(), folds.sums(), sketch, spec);
  runtime.parallel_for(alphas, [&](Index a) {
    GaussianSpec own = spec;
    own.penalty.alpha = options.alphas[a];
    result.paths[a] = main.fit(own);
  });

  result.scores.assign(alphas, std::vector<FoldScore>(splits.size()));
  const Scorer scorer(whole, y, options, spec.path.lambda.size() > 0);
  runtime.parallel_for(count(splits), [&](Index k) {
    const Fold fold = folds.make(k);
    const CrossProducts* sums = fold.training_sums ? &*fold.training_sums : nullptr;
    const GaussianProblem problem(fold.training, y, fold.moments, sums, sketch, spec);
    GaussianSpec own = spec;
    if (!options.split_factors.empty()) own.penalty.factors = options.split_factors[k];
    for (Index a = 0; a < alphas; ++a) {
      own.penalty.alpha = options.alphas[a];
      result.scores[a][k] = scorer.score(fold, splits[k], problem.fit(own), result.paths[a]);
    }
  });
  return result;
}

}  // namespace lariat
