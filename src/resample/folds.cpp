#include "resample/folds.h"

namespace lariat {

// When the first splits partition the rows, their sums add up to those of the whole, and one pass
// gives both. They are stored only if together they are no larger than x.
Folds::Folds(const Sample& whole, const VectorView& y, const Splits& splits, bool use_sums)
    : whole_(whole), y_(y), splits_(splits), moments_(weighted_moments(whole, y)) {
  if (!use_sums) return;
  const Index parts = partition_size();
  if (parts == 0 || parts * whole.cols() > whole.size() || parts > 64) {
    sums_.emplace(whole, y, moments_, 1);
    return;
  }
  stored_.resize(parts);
  whole.runtime().parallel_for(parts, [&](Index k) { stored_[k] = sum_held_out(k); });
  for (const std::optional<CrossProducts>& part : stored_) {
    if (!part) continue;
    if (sums_) {
      *sums_ += *part;
    } else {
      sums_ = part;
    }
  }
}

// How many of the first splits hold out each row exactly once, or 0 if none do.
Index Folds::partition_size() const {
  std::vector<bool> seen(whole_.weights().size());
  Index covered = 0;
  for (Index k = 0; k < count(splits_); ++k) {
    for (const Index i : splits_[k].held_out) {
      if (seen[i]) return 0;
      seen[i] = true;
    }
    covered += count(splits_[k].held_out);
    if (covered == count(seen)) return k + 1;
  }
  return 0;
}

std::optional<CrossProducts> Folds::sum_held_out(Index k) const {
  Vector weights = Vector::Zero(whole_.weights().size());
  const Indices& rows = splits_[k].held_out;
  scatter(gather(whole_.weights(), rows), rows, weights);
  if (weights.sum() == 0) return std::nullopt;
  return CrossProducts(Sample(whole_.runtime(), whole_.storage(), weights), y_, moments_,
                       weights.sum());
}

void Folds::for_each(const std::function<void(Index, const Fold&)>& use) const {
  whole_.runtime().parallel_for(count(splits_), [&](Index k) { use(k, make(k)); });
}

Fold Folds::make(Index k) const {
  const Vector weights = splits_[k].training_weights(whole_.weights());
  Fold fold{Sample(whole_.runtime(), whole_.storage(), weights), {}, {}, {}};
  if (sums_) fold.held_out_sums = k < count(stored_) ? stored_[k] : sum_held_out(k);
  if (sums_ && !splits_[k].training) {
    fold.training_sums =
        fold.held_out_sums ? sums_->without(*fold.held_out_sums, fold.training, y_) : sums_;
  }
  if (fold.training_sums) {
    fold.moments = fold.training_sums->moments();
    return fold;
  }
  fold.moments = weighted_moments(fold.training, y_);
  if (sums_) fold.training_sums.emplace(fold.training, y_, fold.moments, 1);
  return fold;
}

}  // namespace lariat
