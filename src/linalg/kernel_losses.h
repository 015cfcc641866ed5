// The losses of the commonest families, each in one pass over the rows, as templates over the
// vector width W. at() writes the residuals of some rows, and their weighted losses as `terms`.
#pragma once

#include "linalg/kernel_functions.h"
#include "linalg/kernels.h"

namespace lariat::simd {

struct BinomialRows {
  template <int W>
  LARIAT_INLINE static void at(const LossRows& rows, Size i, Pack<W>& terms) {
    const Pack<W> lowest = Pack<W>{} - 700;  // Below it, the odds against would overflow.
    Pack<W> eta, y, w;
    load(eta, rows.eta + i);
    load(y, rows.y + i);
    load(w, rows.weights + i);
    const Pack<W> link = eta < lowest ? lowest : eta;
    Pack<W> total = -link;
    exponential<W>(total);
    total += 1;
    store(rows.residual + i, Pack<W>(w * (y - 1 / total)));
    logarithm<W>(total);
    terms = w * (total + link - y * eta);
  }
};

struct PoissonRows {
  template <int W>
  LARIAT_INLINE static void at(const LossRows& rows, Size i, Pack<W>& terms) {
    Pack<W> eta, y, w;
    load(eta, rows.eta + i);
    load(y, rows.y + i);
    load(w, rows.weights + i);
    Pack<W> mean = eta;
    exponential<W>(mean);
    store(rows.residual + i, Pack<W>(w * (y - mean)));
    terms = w * (mean - y * eta);
  }
};

struct TweedieRows {
  template <int W>
  LARIAT_INLINE static void at(const LossRows& rows, Size i, Pack<W>& terms) {
    const double above = 2 - rows.power, below = rows.power - 1;
    Pack<W> eta, y, w;
    load(eta, rows.eta + i);
    load(y, rows.y + i);
    load(w, rows.weights + i);
    Pack<W> rising = above * eta, falling = -below * eta;
    exponential<W>(rising);
    exponential<W>(falling);
    falling *= y;
    store(rows.residual + i, Pack<W>(w * (falling - rising)));
    terms = w * (rising * (1 / above) + falling * (1 / below));
  }
};

struct MultinomialRows {
  template <int W>
  LARIAT_INLINE static void at(const LossRows& rows, Size i, Pack<W>& terms) {
    const Pack<W> lowest = Pack<W>{} - 100;  // Products of smaller odds would be subnormal.
    const Size step = rows.column_step, end = i + rows.classes * step;
    Pack<W> top, entry, y = {}, w, total = {}, fit = {};
    load(top, rows.eta + i);
    for (Size k = i + step; k < end; k += step) {
      load(entry, rows.eta + k);
      top = entry > top ? entry : top;
    }
    for (Size k = i; k < end; k += step) {
      load(entry, rows.eta + k);
      if (rows.y != nullptr) load(y, rows.y + k);
      fit += y * entry;
      entry -= top;
      entry = entry < lowest ? lowest : entry;
      exponential<W>(entry);
      total += entry;
      store(rows.residual + k, entry);
    }
    load(w, rows.weights + i);
    const Pack<W> inverse = 1 / total;
    for (Size k = i; k < end; k += step) {
      load(entry, rows.residual + k);
      if (rows.y != nullptr) load(y, rows.y + k);
      store(rows.residual + k, Pack<W>(w * (y - entry * inverse)));
    }
    logarithm<W>(total);
    terms = w * (top + total - fit);
  }
};

template <int W, class Family>
LARIAT_INLINE double sum_losses(const LossRows& given, Size first = 0) {
  const LossRows rows = given;  // The compiler then knows that the residuals do not change it.
  Pack<W> sum = {}, terms;
  for (; first + W <= rows.length; first += W) {
    Family::template at<W>(rows, first, terms);
    sum += terms;
  }
  if constexpr (W > 1) return total<W>(sum) + sum_losses<1, Family>(rows, first);
  return total<W>(sum);
}

}  // namespace lariat::simd
