#include "resample/resampler.h"

#include <utility>

namespace lariat {
namespace {

std::optional<Vector> errors_from_sums(const Fold& fold, const std::vector<Point>& points,
                                       const std::vector<Blend>& blends) {
  if (!fold.held_out_sums) return std::nullopt;
  const Index p = fold.training.cols();
  Matrix models = Matrix::Zero(p + 1, count(points));
  for (Index k = 0; k < models.cols(); ++k) {
    const Point& point = points[k];
    for (Index i = 0; i < count(point.support); ++i) models(point.support[i], k) = point.beta[i];
    models(p, k) = point.intercept;
  }
  models = blend_columns(models, blends);
  return fold.held_out_sums->mean_squared_errors(fold.training.runtime(), models.topRows(p),
                                                 models.row(p).transpose());
}

}  // namespace

Resampler::Resampler(const Sample& whole, const VectorView& y, const Splits& splits,
                     const Preparation& preparation, bool use_sums)
    : splits_(splits),
      preparation_(preparation),
      folds_(whole, y, splits, use_sums),
      quantised_(whole, folds_.moments(), preparation.intercept),
      whole_(whole, y, folds_.moments(), folds_.sums(), quantised_, preparation) {}

void Resampler::for_folds(const std::function<void(Index, const Problem&, const Score&)>& use) {
  folds_.for_each([&](Index k, const Fold& fold) {
    const CrossProducts* sums = fold.training_sums ? &*fold.training_sums : nullptr;
    const Problem training(fold.training, whole_.y, fold.moments, sums, quantised_, preparation_);
    use(k, training, [&](const auto& models, const auto& blends, bool predictions) {
      return score(fold, splits_[k].held_out, models, blends, predictions);
    });
  });
}

FoldScore Resampler::score(const Fold& fold, const Indices& held_out,
                           const std::vector<Point>& models, const std::vector<Blend>& blends,
                           bool predictions) const {
  FoldScore result;
  result.constant_response = fold.moments.y_spread == 0;
  if (!predictions && count(held_out) > 16) {
    if (std::optional<Vector> errors = errors_from_sums(fold, models, blends)) {
      result.error = *errors;
      return result;
    }
  }
  const Sample& sample = whole_.sample;
  Matrix fitted =
      blend_columns(predict(sample.runtime(), sample.storage(), held_out, models), blends);
  const Vector weights = gather(sample.weights(), held_out), observed = gather(whole_.y, held_out);
  result.error.resize(fitted.cols());
  for (Index k = 0; k < fitted.cols(); ++k) {
    result.error[k] = weights.dot((observed - fitted.col(k)).cwiseAbs2()) / weights.sum();
  }
  if (predictions) result.predictions = std::move(fitted);
  return result;
}

}  // namespace lariat
