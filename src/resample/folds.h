// Splits a data set into training and held-out rows, and shares the work that the splits have in
// common: where a split trains on all the other rows, its cross-products come from those of the
// whole by subtraction.
#pragma once

#include <optional>

#include "design/cross_products.h"
#include "design/split.h"

namespace lariat {

struct Fold {
  Sample training;
  Moments moments;
  std::optional<CrossProducts> training_sums;
  std::optional<CrossProducts> held_out_sums;
};

class Folds {
 public:
  // With `use_sums`, the whole and every fold come with their cross-products.
  Folds(const Sample& whole, const VectorView& y, const Splits& splits, bool use_sums);

  const Moments& moments() const { return moments_; }
  const CrossProducts* sums() const { return sums_ ? &*sums_ : nullptr; }

  // The loop over folds. Calls use(k, fold) for each split, on threads.
  void for_each(const std::function<void(Index, const Fold&)>& use) const;

 private:
  Fold make(Index k) const;
  std::optional<CrossProducts> sum_held_out(Index k) const;
  Index partition_size() const;

  const Sample& whole_;
  VectorView y_;
  const Splits& splits_;
  Moments moments_;
  std::optional<CrossProducts> sums_;
  std::vector<std::optional<CrossProducts>> stored_;
};

}  // namespace lariat
