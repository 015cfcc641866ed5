// Dividing each column by the root of its ridge weight makes the penalty a multiple of the
// identity.
#include "path/ridge.h"

#include <algorithm>
#include <utility>

#include "linalg/products.h"
#include "linalg/tridiagonal.h"

namespace lariat {
namespace {

std::vector<Point> blank_points(const Runtime& runtime, const Penalty& penalty,
                                const Vector& lambdas) {
  std::vector<Point> points(lambdas.size());
  runtime.for_pieces(lambdas.size(), piece_size(count(penalty.usable)), [&](Index first, Index n) {
    for (Index k = first; k < first + n; ++k) {
      points[k].lambda = lambdas[k];
      points[k].support.assign(penalty.usable.begin(), penalty.usable.end());
      points[k].beta.resize(penalty.usable.size());
    }
  });
  return points;
}

// At lambda = 0 the decomposition has no claim to accuracy, however small the gradient.
double relative_violation(double violation, double lambda, double largest) {
  return lambda > 0 ? violation / violation_unit(lambda, largest) : kInfinity;
}

}  // namespace

bool is_plain_ridge(const Penalty& penalty) {
  const auto unlimited = [&](Index j) {
    return penalty.lower[j] == -kInfinity && penalty.upper[j] == kInfinity;
  };
  return penalty.alpha == 0 && penalty.unpenalised.empty() && !penalty.usable.empty() &&
         std::all_of(penalty.usable.begin(), penalty.usable.end(), unlimited);
}

std::vector<Point> ridge_points(const Runtime& runtime, const Scaling& scaling, const Matrix& gram,
                                const Penalty& penalty, const Vector& lambdas) {
  const Indices& usable = penalty.usable;
  const Index size = count(usable);
  const Vector factors = gather(penalty.ridge, usable).cwiseSqrt().cwiseInverse();
  Matrix scaled(size, size);
  for (Index k = 0; k < size; ++k) {
    scaled.col(k) = gather(gram.col(usable[k]), usable).cwiseProduct(factors) * factors[k];
  }
  const Vector cross = gather(scaling.cross, usable).cwiseProduct(factors);
  const Matrix solutions = Tridiagonal(runtime, scaled).solve_shifted(cross, lambdas);
  Matrix gradients = cross.replicate(1, lambdas.size());
  add_product(runtime, -1, scaled, solutions, gradients);

  const double largest = null_gradient(penalty, scaling);
  std::vector<Point> points = blank_points(runtime, penalty, lambdas);
  for (Index k = 0; k < lambdas.size(); ++k) {
    const auto solution = solutions.col(k);
    Eigen::Map<Vector>(points[k].beta.data(), size) = solution.cwiseProduct(factors);
    points[k].explained =
        solution.dot(cross + gradients.col(k)) / (scaling.y_norm * scaling.y_norm);
    const Vector left = (gradients.col(k) - lambdas[k] * solution).cwiseQuotient(factors);
    const double violation = left.allFinite() ? left.lpNorm<Eigen::Infinity>() : kInfinity;
    points[k].violation = relative_violation(violation, lambdas[k], largest);
  }
  return points;
}

// With K = Z D^-1 Z' and (K + lambda I) a = y, the solution is D^-1 Z'a. The violation of column z
// is z'(y - K a - lambda a), which the product of the two norms bounds without a pass over x.
std::vector<Point> ridge_points(const Design& design, const VectorView& y, const Penalty& penalty,
                                const Vector& lambdas) {
  const Runtime& runtime = design.runtime();
  const Indices& usable = penalty.usable;
  const Vector inverse = gather(penalty.ridge, usable).cwiseInverse();
  Matrix kernel = design.lower_kernel(usable, inverse.cwiseSqrt());
  mirror_lower(kernel);
  const Vector response = design.response(y);
  const Matrix duals = Tridiagonal(runtime, kernel).solve_shifted(response, lambdas);
  Matrix residuals = response.replicate(1, lambdas.size());
  add_product(runtime, -1, kernel, duals, residuals);

  std::vector<Point> points = blank_points(runtime, penalty, lambdas);
  design.for_products(usable, duals, [&](Index first, const Matrix& products) {
    for (Index k = 0; k < lambdas.size(); ++k) {
      Eigen::Map<Vector>(&points[k].beta[first], products.rows()) =
          products.col(k).cwiseProduct(inverse.segment(first, products.rows()));
    }
  });
  const double largest = null_gradient(penalty, design.scaling());
  const double largest_norm = gather(design.scaling().norm, usable).maxCoeff();
  for (Index k = 0; k < lambdas.size(); ++k) {
    points[k].explained = 1 - residuals.col(k).squaredNorm() / response.squaredNorm();
    const double left = (residuals.col(k) - lambdas[k] * duals.col(k)).norm();
    points[k].violation = relative_violation(left * largest_norm, lambdas[k], largest);
  }
  return points;
}

}  // namespace lariat
