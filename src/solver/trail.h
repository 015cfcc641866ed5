// Follows some steps d in the coordinates of a batch of quadratic models, and says how far they
// have lowered any score. It keeps the image of d, and the totals of d times the whitened overlaps,
// which account for the intercepts.
#pragma once

#include "solver/batched_intercepts.h"

namespace lariat {

class Trail {
 public:
  Trail(BatchedHessian& hessian, const BatchedIntercepts& intercepts);

  // Adds a coordinate, and returns its entry in the diagonal of X'WX.
  Lanes add(BatchedHessian::Coefficient of);
  Index column(Index c) const { return terms_[c].column; }
  Index predictor(Index c) const { return terms_[c].predictor; }
  float shift(Index c) const { return shifts_[c]; }
  // Whitened.
  const Lanes* overlaps(Index c) const {
    return links_ > 1 ? &overlaps_[c * links_] : &terms_[c].overlap;
  }
  // What elimination of the intercepts takes from the Hessian between two coordinates.
  LARIAT_INLINE Lanes centring(Index a, Index b) const {
    return first_total(a) == first_total(b) ? short_dot(overlaps(a), overlaps(b), links_) : 0;
  }
  // Adds a step to some totals.
  LARIAT_INLINE void add_to(Lanes* totals, Index c, const Lanes& step) const {
    if (links_ == 1) return totals[terms_[c].predictor] += step * terms_[c].overlap;
    for (Index m = 0; m < links_; ++m) totals[m] += step * overlaps_[c * links_ + m];
  }
  Index totals() const { return count(totals_); }

  void clear();
  // Says which coordinates are next, at most kLaneColumns of them. A dense Hessian must be told.
  LARIAT_INLINE void announce(const Index* coordinates, Index size) {
    if (is_sparse_) return;
    announced_.resize(size);
    for (Index k = 0; k < size; ++k) announced_[k] = column(coordinates[k]);
    hessian_.announce(announced_);
  }
  LARIAT_INLINE void prefetch(Index c) const {
    __builtin_prefetch(terms_[c].entries.rows);
    __builtin_prefetch(terms_[c].entries.values);
  }

  // An entry of X'WXd.
  LARIAT_INLINE Lanes uncentred_product(Index c) const {
    const Term& own = terms_[c];
    if (!is_sparse_) return hessian_.product({own.column, own.predictor});
    Lanes* part = image_ + own.predictor * cell_;
    const Index row = row_;
    if (!is_by_rows_) return *at_row(part, own.column, row);
    const int* rows = own.entries.rows;
    const float* values = own.entries.values;
    return short_sum(own.entries.size,
                     [&](Index at) { return values[at] * *at_row(part, rows[at], row); });
  }
  // How far the steps have lowered a coordinate's score.
  LARIAT_INLINE Lanes product(Index c) const {
    if (links_ == 1) return uncentred_product(c) - terms_[c].overlap * totals_[terms_[c].predictor];
    return uncentred_product(c) - short_dot(overlaps(c), totals_.data(), links_);
  }

  // Adds steps in the `size` coordinates from `first`.
  LARIAT_INLINE void follow(Index first, Index size, const Lanes* steps) {
    for (Index c = first, end = first + 1; c < first + size; c = end++) {
      if (!has_classes_) {
        if (any(steps[c - first] != 0)) follow(c, steps[c - first]);
        continue;
      }
      while (end < first + size && column(end) == column(c)) ++end;
      follow_classes(c, end - c, steps + (c - first));
    }
  }
  LARIAT_INLINE void follow(Index c, const Lanes& given) {
    if (has_classes_) return follow_classes(c, 1, &given);
    const Term& own = terms_[c];
    const Lanes step = given;
    if (!is_sparse_) return hessian_.add({own.column, own.predictor}, step);
    add_to(totals_.data(), c, step);
    add_entries(own.entries, own.predictor, step);
  }
  // Clears a trail that has followed only this coordinate.
  void erase(Index c);

  // The effect of a change is what gives its products with other changes. Unless the loss has
  // further parameters, it can be kept by rows, as the image of the change and of the step in the
  // intercepts that goes with it. It then has this many entries.
  Index effect_size() const { return cells_; }
  // Makes the trail that of a change with this effect.
  void start_from(const Lanes* effect);
  // Writes the effect by rows of the steps since start_from(earlier), or of all if that is null.
  // dual() then gives the vector whose product with the effect of a change e is d'He.
  void take_effect(const Lanes* earlier, Lanes* effect);
  LARIAT_INLINE const Lanes& dual(Index at) const { return image_[at * cell_]; }
  // Writes product() for every coordinate.
  void take_products(Lanes* products);

  // If risk sets link the rows, product() sees only the diagonal of W, but the two functions above
  // use the whole. They also find d'Hd with the diagonal alone.
  bool is_coupled() const { return hessian_.coupling() != nullptr; }
  const Lanes& diagonal_curvature() const { return diagonal_curvature_; }

 private:
  struct Term {
    Lanes overlap;  // If there is just one.
    LaneColumn entries;
    int column, predictor;
  };

  LARIAT_INLINE static Lanes* at_row(Lanes* part, Index row, Index floats) {
    return reinterpret_cast<Lanes*>(part->data() + row * floats);
  }
  Index first_total(Index c) const { return links_ > 1 ? 0 : terms_[c].predictor; }
  // Adds the step in the intercepts to the image, which leaves the totals at 0.
  void centre();
  // Turns the image into the change in eta, and writes the whole Hessian times that.
  void couple(Lanes* products);

  LARIAT_INLINE void add_entries(const LaneColumn& entries, Index predictor, const Lanes& step) {
    Lanes* part = image_ + predictor * cell_;
    const auto [rows, values, size] = entries;
    const Index row = row_;
    if (cell_ == 1) {
      _Pragma("GCC unroll 2") for (Index at = 0; at < size; ++at) * at_row(part, rows[at], row) +=
          values[at] * step;
    } else {
      _Pragma("GCC unroll 2") for (Index at = 0; at < size; ++at) {
        Lanes* cell = at_row(part, rows[at], row);
        cell[0] += values[at] * cell[1] * step;
      }
    }
  }
  // There is a step for each class.
  LARIAT_INLINE void add_to_classes(const LaneColumn& entries, const Lanes* steps) {
    const Index classes = count(class_steps_), row = row_;
    const auto [rows, values, size] = entries;
    for (Index at = 0; at < size; ++at) {
      Lanes *cells = at_row(image_, rows[at], row), mean = 0;
      const Lanes value = values[at];
      for (Index k = 0; k < classes; ++k) mean += cells[2 * k + 1] * steps[k];
      for (Index k = 0; k < classes; ++k)
        cells[2 * k] += value * cells[2 * k + 1] * (steps[k] - mean);
    }
  }
  // The coordinates are in one column.
  LARIAT_INLINE void follow_classes(Index first, Index size, const Lanes* steps) {
    std::fill(class_steps_.begin(), class_steps_.end(), 0);
    LaneFlags moves = 0;
    for (Index k = 0; k < size; ++k) {
      moves = moves | (steps[k] != 0);
      class_steps_[predictor(first + k)] = steps[k];
      add_to(totals_.data(), first + k, steps[k]);
    }
    if (any(moves)) add_to_classes(terms_[first].entries, class_steps_.data());
  }

  BatchedHessian& hessian_;
  const BatchedIntercepts& intercepts_;
  const Kernels& kernels_;
  bool is_sparse_, is_by_rows_, has_classes_;
  Index links_;
  Index cells_;  // The number of entries in the image.
  Index cell_;   // The distance between those, which is 2 if each has a weight beside it.
  Index row_;    // The distance between the rows of a sparse image, in floats.
  Lanes* image_;
  LaneVector totals_;
  std::vector<Term> terms_;
  std::vector<float> shifts_;
  LaneVector overlaps_;  // If each coordinate has several.
  Lanes diagonal_curvature_ = 0;
  LaneVector class_steps_, changes_;  // Scratch space.
  Indices announced_;
};

}  // namespace lariat
