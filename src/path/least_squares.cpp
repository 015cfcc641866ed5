#include "path/least_squares.h"

#include <algorithm>

#include "linalg/products.h"

namespace lariat {

GramModel::GramModel(const Runtime& runtime, const Scaling& scaling, const Matrix& gram)
    : LeastSquares(runtime, scaling),
      gram_(gram),
      gradient_(scaling.cross),
      squared_error_(scaling.y_norm * scaling.y_norm) {}

Columns GramModel::columns(const Indices& variables) const {
  Columns result(variables.size());
  for (Index k = 0; k < count(variables); ++k) result[k] = &gram_(0, variables[k]);
  return result;
}

void GramModel::move_to(const Indices& support, const Vector& values) {
  const Vector& cross = scaling().cross;
  gradient_ = cross;
  add_combination(runtime(), columns(support), -values, gradient_);
  const double explained = values.dot(gather(cross, support) + gather(gradient_, support));
  squared_error_ = std::max(scaling().y_norm * scaling().y_norm - explained, 0.0);
}

void GramModel::gram(const Indices& rows, const Indices& cols, MatrixSpan out) {
  for (Index i = 0; i < count(rows); ++i) {
    const double* column = &gram_(0, rows[i]);
    for (Index j = 0; j < count(cols); ++j) out(i, j) = column[cols[j]];
  }
}

double GramModel::curvature(const Indices& variables, const Vector& direction) {
  Vector image = Vector::Zero(gram_.cols());
  add_combination(runtime(), columns(variables), direction, image);
  const double value = direction.dot(gather(image, variables));
  const double size = direction.cwiseProduct(gather(scaling().norm, variables)).squaredNorm();
  return value > 32 * kEpsilon * size ? value : 0;
}

ColumnModel::ColumnModel(const Design& design, const VectorView& y)
    : LeastSquares(design.runtime(), design.scaling()),
      design_(design),
      response_(design.response(y)),
      residual_(response_),
      cache_(design.runtime(), design.cols(), design.length(),
             [&design](Index j, double* out) { design.load(j, out); }) {}

void ColumnModel::move_to(const Indices& support, const Vector& values) {
  residual_ = response_;
  add_combination(runtime(), columns(support), -values, residual_);
}

Vector ColumnModel::gradient(const Indices& variables) {
  return inner_products(runtime(), columns(variables), residual_);
}

// The long list goes past the short one, which stays in the cache.
void ColumnModel::gram(const Indices& rows, const Indices& cols, MatrixSpan out) {
  Matrix transposed = Matrix::Zero(count(cols), count(rows));
  const Columns few = columns(rows);
  add_inner_products(runtime(), columns(cols), few, design_.length(), transposed);
  out = transposed.transpose();
}

double ColumnModel::curvature(const Indices& variables, const Vector& direction) {
  Vector image = Vector::Zero(design_.length());
  add_combination(runtime(), columns(variables), direction, image);
  return image.squaredNorm();
}

}  // namespace lariat
