#include "components/components.h"

#include <algorithm>
#include <cmath>

#include "linalg/products.h"
#include "linalg/svd.h"
#include "linalg/tridiagonal.h"

namespace lariat {
namespace {

// Squaring Z leaves half the digits.
constexpr double kSquareResolution = 1e-14;
constexpr double kColumnResolution = 1e-22;

// The loading of largest size is made positive, since the sign is otherwise arbitrary.
Components from_axes(const Runtime& runtime, Matrix axes, const Vector& sizes,
                     const Matrix& cross) {
  for (Index a = 0; a < axes.cols(); ++a) {
    if (axes.col(a).maxCoeff() < -axes.col(a).minCoeff()) axes.col(a) *= -1;
  }
  const Matrix y_loadings = transposed_product(runtime, cross.bottomRows(axes.rows()), axes);
  return {axes, axes, axes, y_loadings * sizes.cwiseInverse().asDiagonal(), sizes};
}

// The eigenvalues are accurate enough if the last one wanted is not far below the first.
Components principal_from_columns(const Runtime& runtime, const Matrix& z, const Matrix& cross,
                                  Index wanted) {
  const bool wide = z.cols() > z.rows();
  const Matrix square = wide ? lower_kernel(runtime, z) : lower_gram(runtime, z);
  Eigenpairs pairs =
      Tridiagonal(runtime, square).largest_eigenpairs(std::min(wanted, square.cols()));
  if (pairs.values.minCoeff() > 1e-6 * pairs.values[0]) {
    if (wide) {
      pairs.vectors = transposed_product(runtime, z, pairs.vectors);
      pairs.vectors.colwise().normalize();
    }
    return from_axes(runtime, pairs.vectors, pairs.values, cross);
  }
  const Svd svd = thin_svd(runtime, z);
  const Index kept = std::min(wanted, svd.d.size());
  return from_axes(runtime, svd.v.leftCols(kept), svd.d.head(kept).cwiseAbs2(), cross);
}

}  // namespace

void Components::truncate(Index kept) {
  for (Matrix* part : {&weights, &projection, &loadings, &y_loadings}) {
    part->conservativeResize(Eigen::NoChange, kept);
  }
  sizes.conservativeResize(kept);
}

Space column_space(const Runtime& runtime, const Matrix& z) {
  const auto image = [&runtime, rows = z.rows(), columns = columns_of(z)](const Vector& direction) {
    Vector scores = Vector::Zero(rows);
    add_combination(runtime, columns, direction, scores);
    return inner_products(runtime, columns, scores);
  };
  return {z.cols(), false, z.squaredNorm(), kColumnResolution, image};
}

Space gram_space(const Runtime& runtime, const Matrix& gram) {
  const auto image = [&runtime, columns = columns_of(gram)](const Vector& direction) {
    return inner_products(runtime, columns, direction);
  };
  return {gram.cols(), false, gram.trace(), kSquareResolution, image};
}

Space kernel_space(Index order, double trace,
                   const std::function<Vector(const VectorView&)>& times) {
  const auto image = [order, times](const Vector& direction) {
    Vector result(2 * order);
    result << direction.tail(order), times(direction.tail(order));
    return result;
  };
  return {order, true, trace, kSquareResolution, image};
}

Components principal_components(const Runtime& runtime, const Space& space, const Matrix& square,
                                const Matrix& cross, Index wanted) {
  const Eigenpairs pairs =
      Tridiagonal(runtime, square).largest_eigenpairs(std::min(wanted, square.cols()));
  const Index kept = (pairs.values.array() > space.resolution * space.trace).count();
  const Vector sizes = pairs.values.head(kept);
  Matrix axes = pairs.vectors.leftCols(kept);
  if (space.dual) axes *= sizes.cwiseSqrt().cwiseInverse().asDiagonal();
  return from_axes(runtime, axes, sizes, cross);
}

Components components_from_columns(const Runtime& runtime, const Matrix& z, const Matrix& y,
                                   ComponentMethod method, Index wanted, bool exhaustive) {
  if (z.cols() == 0) return {Matrix(), Matrix(), Matrix(), Matrix(y.cols(), 0), Vector()};
  const Matrix cross = transposed_product(runtime, z, y);
  if (method == ComponentMethod::kPrincipal)
    return principal_from_columns(runtime, z, cross, wanted);
  return partial_least_squares(runtime, column_space(runtime, z), cross, method, wanted,
                               exhaustive);
}

Matrix accumulate(const MatrixView& basis, const Matrix& y_loadings, Index models) {
  const Index responses = y_loadings.rows();
  Matrix result = Matrix::Zero(basis.rows(), responses * models);
  for (Index a = 0; a < models; ++a) {
    for (Index k = 0; k < responses; ++k) {
      auto column = result.col(a * responses + k);
      if (a > 0) column = result.col((a - 1) * responses + k);
      if (a < y_loadings.cols()) column += y_loadings(k, a) * basis.col(a);
    }
  }
  return result;
}

}  // namespace lariat
