#include "solver/trail.h"

namespace lariat {

Trail::Trail(BatchedHessian& hessian, const BatchedIntercepts& intercepts)
    : hessian_(hessian),
      intercepts_(intercepts),
      kernels_(hessian.runtime().kernels()),
      is_sparse_(hessian.layout().is_sparse),
      is_by_rows_(hessian.layout().is_by_rows),
      has_classes_(hessian.layout().has_classes),
      links_(hessian.layout().links),
      cells_(hessian.layout().length * hessian.predictors()),
      cell_(hessian.layout().has_weights ? 2 : 1),
      row_(cell_ * hessian.predictors() * kBatchLanes),
      image_(hessian.image()),
      totals_(links_ == 1 ? hessian.predictors() : links_, 0),
      class_steps_(hessian.predictors()) {}

Lanes Trail::add(BatchedHessian::Coefficient of) {
  Term& term = terms_.emplace_back();
  if (links_ > 1) overlaps_.resize(overlaps_.size() + links_);
  Lanes* overlaps = links_ > 1 ? &overlaps_[count(overlaps_) - links_] : &term.overlap;
  const BatchedHessian::Column column = hessian_.column(of, overlaps);
  intercepts_.whiten(overlaps);
  term.entries = column.entries;
  term.column = static_cast<int>(of.column);
  term.predictor = static_cast<int>(of.predictor);
  shifts_.push_back(column.shift);
  return column.squares;
}

void Trail::clear() {
  hessian_.flush();
  std::fill(totals_.begin(), totals_.end(), 0);
  vectorised(kernels_, [&] {
    for (Index at = 0; at < cells_; ++at) image_[at * cell_] = 0;
  });
}

void Trail::erase(Index c) {
  if (!is_sparse_) return clear();
  std::fill(totals_.begin(), totals_.end(), 0);
  const LaneColumn& entries = terms_[c].entries;
  const Index first = has_classes_ ? 0 : predictor(c),
              end = has_classes_ ? hessian_.predictors() : first + 1;
  for (Index at = 0; at < entries.size; ++at) {
    for (Index k = first; k < end; ++k) at_row(image_, entries.rows[at], row_)[k * cell_] = 0;
  }
}

void Trail::start_from(const Lanes* effect) {
  std::fill(totals_.begin(), totals_.end(), 0);
  vectorised(kernels_, [&] {
    for (Index at = 0; at < cells_; ++at) image_[at * cell_] = effect[at];
  });
}

LARIAT_INLINE void Trail::centre() {
  if (links_ == 0) return;
  for (Lanes& total : totals_) total = -total;
  for (Index first = 0; first < totals(); first += links_) intercepts_.unwhiten(&totals_[first]);
  if (has_classes_) add_to_classes(hessian_.ones(), totals_.data());
  for (Index k = 0; k < totals() && !has_classes_; ++k)
    add_entries(hessian_.ones(), k, Lanes(totals_[k]));
  std::fill(totals_.begin(), totals_.end(), 0);
}

LARIAT_INLINE void Trail::couple(Lanes* products) {
  diagonal_curvature_ = lane_sum(cells_, [&](Index i) {
    const Lanes weighted = image_[2 * i];
    return weighted * (products[i] = image_[2 * i] = weighted / image_[2 * i + 1]);
  });
  hessian_.coupling()->multiply(products, products);
}

// For classes, the image over the probabilities is Xd less a mean. That does not matter, as the
// image of any change sums to 0 over the classes.
void Trail::take_effect(const Lanes* earlier, Lanes* effect) {
  hessian_.flush();
  vectorised(kernels_, [&] {
    centre();
    const bool divides = cell_ > 1 && !is_coupled();
    for (Index at = 0; at < cells_; ++at) {
      Lanes* cell = image_ + at * cell_;
      const Lanes own = effect[at] = earlier != nullptr ? *cell - earlier[at] : *cell;
      *cell = divides ? own / cell[1] : own;
    }
    if (is_coupled()) couple(effect);
  });
}

void Trail::take_products(Lanes* products) {
  hessian_.flush();
  vectorised(kernels_, [&] {
    if (is_coupled()) {
      centre();
      changes_.resize(cells_);
      couple(changes_.data());
      for (Index i = 0; i < cells_; ++i) image_[2 * i] = changes_[i];
    }
    const Index length = hessian_.layout().length;
    for (Index c = 0; c < count(terms_); ++c)
      products[c] = is_sparse_ ? product(c) : image_[predictor(c) * length + column(c)];
  });
}

}  // namespace lariat
