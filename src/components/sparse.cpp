#include "components/sparse.h"

#include <algorithm>
#include <cmath>

#include "linalg/products.h"
#include "linalg/svd.h"

namespace lariat {
namespace {

Vector soft_threshold(const Vector& v, double eta) {
  const double threshold = eta * v.lpNorm<Eigen::Infinity>();
  return v.array() - v.array().max(-threshold).min(threshold);
}

double median_size(const Matrix& values) {
  std::vector<double> sizes(values.data(), values.data() + values.size());
  for (double& size : sizes) size = std::abs(size);
  std::sort(sizes.begin(), sizes.end());
  const double median = (sizes[(sizes.size() - 1) / 2] + sizes[sizes.size() / 2]) / 2;
  return median > 1e-8 * sizes.back() ? median : sizes.back();
}

// In the eigenvectors of M, whose eigenvalues are m: the unit vector k (M + shift I)^-1 M c with
// k = (1 - kappa) / (1 - 2 kappa). As kappa reaches 1/2 this becomes M c, normalised.
Vector nearest_direction(const Vector& m, const Vector& c, double kappa) {
  const Vector image = m.cwiseProduct(c);
  if (kappa >= 0.5) return image.normalized();
  const double k = (1 - kappa) / (1 - 2 * kappa);
  const auto at = [&](double shift) -> Vector { return k * image.array() / (m.array() + shift); };
  double low = 0, high = k * image.norm();
  for (int halving = 0; halving < 100; ++halving) {
    const double middle = (low + high) / 2;
    (at(middle).norm() > 1 ? low : high) = middle;
  }
  return at(high).normalized();
}

// With M = S S', alternates between a unit direction and its sparse surrogate. The start and the
// scale of S are those of the spls package, since they decide where the iteration stops.
Vector sparse_direction(const Runtime& runtime, const Matrix& cross, const SparseSpec& spec) {
  if (cross.cols() == 1 || cross.isZero(0)) return soft_threshold(cross.col(0), spec.eta);
  const Svd svd = thin_svd(runtime, cross / median_size(cross));
  const Columns axes = columns_of(svd.u);
  const Vector m = svd.d.cwiseAbs2();
  Vector surrogate = Vector::Constant(cross.rows(), 10);
  if (inner_products(runtime, axes, surrogate).norm() < 1e-10) surrogate = svd.u.col(0);
  for (Index iteration = 0; iteration < spec.max_iterations; ++iteration) {
    runtime.poll();
    const Vector direction =
        nearest_direction(m, inner_products(runtime, axes, surrogate), spec.kappa);
    Vector next = Vector::Zero(cross.rows());
    add_combination(runtime, axes, m.cwiseProduct(direction), next);
    next = soft_threshold(next, spec.eta);
    next.swap(surrogate);
    if ((surrogate - next).lpNorm<Eigen::Infinity>() <= spec.tolerance) break;
  }
  return surrogate;
}

// Z'Y with the rows of the chosen variables made orthogonal to their directions.
Matrix outside_directions(const Runtime& runtime, Matrix cross, const Indices& chosen,
                          const Matrix& directions) {
  if (directions.cols() == 0) return cross;
  const Matrix basis = thin_svd(runtime, directions).u;
  const Columns axes = columns_of(basis);
  for (Index k = 0; k < cross.cols(); ++k) {
    Vector part = gather(cross.col(k), chosen);
    add_combination(runtime, axes, -inner_products(runtime, axes, part), part);
    scatter(part, chosen, cross.col(k));
  }
  return cross;
}

}  // namespace

SparseFit sparse_pls(const Runtime& runtime, const Matrix& z, const Matrix& y,
                     const SparseSpec& spec) {
  const Index responses = y.cols();
  SparseFit fit{Matrix::Zero(z.cols(), responses * spec.components), Vector::Zero(z.cols()), {}};
  const Matrix whole_cross = transposed_product(runtime, z, y);
  Matrix cross = whole_cross;
  for (Index a = 0; a < spec.components && z.cols() > 0; ++a) {
    // Once nothing is left to explain, rounding error must not choose variables.
    const bool informative = cross.norm() > 1e-12 * whole_cross.norm();
    const Vector direction =
        informative ? sparse_direction(runtime, cross, spec) : Vector::Zero(z.cols());
    Indices chosen;
    for (Index j = 0; j < z.cols(); ++j) {
      if (fit.entry[j] == 0 && direction[j] != 0) fit.entry[j] = static_cast<double>(a + 1);
      if (fit.entry[j] > 0) chosen.push_back(j);
    }
    Matrix part(z.rows(), count(chosen));
    for (Index k = 0; k < count(chosen); ++k) part.col(k) = z.col(chosen[k]);
    fit.last = components_from_columns(runtime, part, y, spec.refit, std::min(a + 1, count(chosen)),
                                       false);
    Matrix beta = Matrix::Zero(count(chosen), responses);
    add_outer_product(runtime, 1, fit.last.projection, fit.last.y_loadings, beta);
    for (Index k = 0; k < responses; ++k)
      scatter(beta.col(k), chosen, fit.coefficients.col(a * responses + k));

    if (spec.deflate_x) {
      cross = outside_directions(runtime, whole_cross, chosen, fit.last.projection);
    } else {
      Matrix residuals = y;
      add_product(runtime, -1, part, beta, residuals);
      cross = transposed_product(runtime, z, residuals);
    }
  }
  return fit;
}

}  // namespace lariat
