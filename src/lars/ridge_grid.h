// Classical ridge regression (Hoerl and Kennard 1970) over a grid, from one singular value
// decomposition. The objective is the weighted mean squared error plus lambda * |b|^2, on scaled
// columns.
#pragma once

#include "design/sample.h"
#include "linalg/svd.h"

namespace lariat {

class RidgeGrid {
 public:
  RidgeGrid(const Design& design, const VectorView& y, bool intercept);

  // The number of singular values that least squares uses. Smaller ones are taken as zero at
  // lambda = 0, which gives the minimum-norm solution.
  Index rank() const { return rank_; }

  // Each has a column or an entry for every lambda.
  Matrix coefficients(const Vector& lambdas) const;
  Vector degrees_of_freedom(const Vector& lambdas) const;
  Vector squared_errors(const Vector& lambdas) const;
  // The weighted means of the squared errors, and below them those of the fourth powers.
  Matrix leave_one_out_moments(const Vector& lambdas) const;

  // A Z'Z A, with A the inverse of Z'Z + lambda I.
  Matrix sandwich(double lambda) const;

 private:
  // 1 / (d^2 + lambda), with a row for each singular value.
  Eigen::ArrayXXd inverses(const Vector& lambdas) const;

  const Design& design_;
  bool intercept_;
  Indices usable_;
  Svd svd_;
  Index rank_;
  Vector projected_;  // U'y.
  Vector leftover_;   // y - U U'y.
};

}  // namespace lariat
