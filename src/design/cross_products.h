// Weighted sums of products of the columns of [x - centre, y - y_centre, 1]. They hold all that
// least squares needs, and those of disjoint rows add up when they share a centre.
#pragma once

#include <optional>

#include "design/sample.h"

namespace lariat {

class CrossProducts {
 public:
  // Sums over the rows of `sample`, about the means in `origin`, with weights that total `mass`.
  CrossProducts(const Sample& sample, const VectorView& y, const Moments& origin, double mass);

  CrossProducts& operator+=(const CrossProducts& other);

  // The sums for the rows that are not in `part`, which make up the sample `rest`. Empty if the
  // subtraction would cancel too many digits, as when `part` holds a gross outlier.
  std::optional<CrossProducts> without(const CrossProducts& part, const Sample& rest,
                                       const VectorView& y) const;

  // The moments of these rows, without `reach`.
  Moments moments() const;

  // Mean products of the scaled columns.
  Matrix gram(const Scaling& scaling) const;

  // The weighted mean of (y - intercept - x * beta)^2 for each column of `beta`. Empty if a fit
  // is so close that the sums cannot resolve its error.
  std::optional<Vector> mean_squared_errors(const Runtime& runtime, const MatrixView& beta,
                                            const VectorView& intercepts) const;

 private:
  Index cols() const { return centre_.size() - 1; }
  double mass() const { return sums_(cols() + 1, cols() + 1); }
  double shift(Index j) const { return sums_(cols() + 1, j) / mass(); }
  double variance(Index j) const { return sums_(j, j) / mass() - shift(j) * shift(j); }

  Vector centre_;  // Of x, then y.
  std::vector<bool> constant_;
  Matrix sums_;  // Symmetric, of order cols() + 2.
};

}  // namespace lariat
