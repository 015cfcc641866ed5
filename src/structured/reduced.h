// The loss |y - Z b|^2 / 2, up to a constant, on hardly more rows than Z has columns.
#pragma once

#include "linalg/products.h"
#include "linalg/svd.h"

namespace lariat {

class Reduced {
 public:
  // A tall Z gives way to D V' from its singular value decomposition.
  Reduced(const Runtime& runtime, Matrix columns, Vector response)
      : z(std::move(columns)), y(std::move(response)), runtime_(runtime) {
    if (z.rows() > 2 * z.cols() + 8 && !z.isZero(0)) {
      Vector norms(z.cols());
      for (Index j = 0; j < z.cols(); ++j) {
        norms[j] = z.col(j).norm();
        if (norms[j] > 0) z.col(j) /= norms[j];
      }
      const Svd parts = thin_svd(runtime, z);
      y = inner_products(runtime, columns_of(parts.u), y);
      z = parts.d.asDiagonal() * parts.v.transpose() * norms.asDiagonal();
    }
    columns_ = columns_of(z);
  }
  Reduced(const Reduced&) = delete;
  Reduced& operator=(const Reduced&) = delete;

  const Runtime& runtime() const { return runtime_; }

  Vector residual(const Vector& beta) const {
    Vector result = y;
    add_combination(runtime_, columns_, -beta, result);
    return result;
  }
  Vector products(const Vector& v) const { return inner_products(runtime_, columns_, v); }
  // The negative gradient.
  Vector score(const Vector& beta) const { return products(residual(beta)); }

  // The lower triangle of Z'Z on some columns.
  Matrix gram(const Indices& chosen) const {
    Matrix part(z.rows(), count(chosen));
    for (Index k = 0; k < count(chosen); ++k) part.col(k) = z.col(chosen[k]);
    return lower_gram(runtime_, part);
  }

  Matrix z;
  Vector y;

 private:
  const Runtime& runtime_;
  Columns columns_;
};

}  // namespace lariat
