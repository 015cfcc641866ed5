// Dividing each column by the root of its ridge weight makes the penalty a multiple of the
// identity.
#include "path/ridge.h"

#include <algorithm>
#include <utility>

#include "linalg/cholesky.h"
#include "linalg/products.h"
#include "linalg/tridiagonal.h"
#include "solver/tuning.h"

namespace lariat {
namespace {

// `inverse` has the reciprocal of each usable column's ridge weight.
struct RidgeJob {
  const Problem& problem;
  const Model& model;
  const Vector& lambdas;
  Vector inverse;
  std::vector<Point> points;
};

// Column k of the result solves (a + lambdas[k] I) x = b.
Matrix solve_shifted(const Runtime& runtime, const Matrix& a, const Vector& b,
                     const Vector& lambdas) {
  Matrix solutions(b.size(), lambdas.size());
  Cholesky cholesky(runtime);
  for (Index k = 0; k < lambdas.size(); ++k) {
    if (lambdas.size() > tuning::kTridiagonalFactors || !cholesky.factor(a, lambdas[k]))
      return Tridiagonal(runtime, a).solve_shifted(b, lambdas);
    Vector solution = b;
    cholesky.solve(solution);
    solutions.col(k) = solution;
  }
  return solutions;
}

void solve_from_gram(RidgeJob& job) {
  const Runtime& runtime = job.problem.runtime();
  const Scaling& scaling = job.problem.scaling;
  const Indices& usable = job.model.usable();
  const Index size = count(usable);
  const Vector factors = job.inverse.cwiseSqrt();
  Matrix scaled(size, size);
  for (Index k = 0; k < size; ++k) {
    scaled.col(k) =
        gather(job.problem.gram.col(usable[k]), usable).cwiseProduct(factors) * factors[k];
  }
  const Vector cross = gather(scaling.cross, usable).cwiseProduct(factors);
  const Matrix solutions = solve_shifted(runtime, scaled, cross, job.lambdas);
  Matrix scores = cross.replicate(1, job.lambdas.size());
  add_product(runtime, -1, scaled, solutions, scores);

  const BlockPenalty penalty = job.model.penalty(usable);
  for (Index k = 0; k < job.lambdas.size(); ++k) {
    Point& point = job.points[k];
    const Vector beta = solutions.col(k).cwiseProduct(factors);
    Eigen::Map<Vector>(point.beta.data(), size) = beta;
    point.explained =
        solutions.col(k).dot(cross + scores.col(k)) / (scaling.y_norm * scaling.y_norm);
    point.violation =
        penalty.worst_violation(beta, scores.col(k).cwiseQuotient(factors), point.lambda);
  }
}

// With K = Z D^-1 Z' and (K + lambda I) a = y, the solution is D^-1 Z'a. The violation of column z
// is z'(y - K a - lambda a), which the product of the two norms bounds without a pass over x.
void solve_from_kernel(RidgeJob& job) {
  const Design design = job.problem.design();
  const Runtime& runtime = design.runtime();
  const Indices& usable = job.model.usable();
  Matrix kernel = design.lower_kernel(usable, job.inverse.cwiseSqrt());
  mirror_lower(kernel);
  const Vector response = design.response(job.problem.y);
  const Matrix duals = solve_shifted(runtime, kernel, response, job.lambdas);
  Matrix residuals = response.replicate(1, job.lambdas.size());
  add_product(runtime, -1, kernel, duals, residuals);

  design.for_products(usable, duals, [&](Index first, const Matrix& products) {
    for (Index k = 0; k < job.lambdas.size(); ++k) {
      Eigen::Map<Vector>(&job.points[k].beta[first], products.rows()) =
          products.col(k).cwiseProduct(job.inverse.segment(first, products.rows()));
    }
  });
  const double largest_norm = gather(design.scaling().norm, usable).maxCoeff();
  for (Index k = 0; k < job.lambdas.size(); ++k) {
    Point& point = job.points[k];
    point.explained = 1 - residuals.col(k).squaredNorm() / response.squaredNorm();
    const double left = (residuals.col(k) - point.lambda * duals.col(k)).norm();
    point.violation = left * largest_norm / job.model.unit(point.lambda, 0);
  }
}

}  // namespace

bool is_pure_ridge(const Model& model) {
  const PenaltySpec& spec = model.spec();
  const auto unlimited = [&](Index j) {
    return spec.lower[j] == -kInfinity && spec.upper[j] == kInfinity;
  };
  return spec.alpha == 0 && !spec.is_rescaled() && model.unpenalised().empty() &&
         !model.usable().empty() &&
         std::all_of(model.usable().begin(), model.usable().end(), unlimited);
}

bool has_ridge_formula(const Problem& problem, const Model& model) {
  return model.is_piecewise_quadratic() && model.shape().centred && model.shape().unit[0] == 1 &&
         (problem.has_gram() || problem.sample.is_dense());
}

std::vector<Point> ridge_points(const Problem& problem, const Model& model, const Vector& lambdas) {
  const Indices& usable = model.usable();
  RidgeJob job{problem, model, lambdas,
               model.shape().ridge_unit / gather(model.spec().factors, usable).array(),
               std::vector<Point>(lambdas.size())};
  const auto for_points = [&](const auto& use) {
    problem.runtime().for_pieces(lambdas.size(), piece_size(4 * count(usable)),
                                 [&](Index first, Index size) {
                                   for (Index k = first; k < first + size; ++k)
                                     use(job.points[k], lambdas[k]);
                                 });
  };
  for_points([&](Point& point, double lambda) {
    point.lambda = lambda;
    point.support.assign(usable.begin(), usable.end());
    point.beta.resize(usable.size());
  });
  problem.has_gram() ? solve_from_gram(job) : solve_from_kernel(job);
  // At lambda = 0 the decomposition has no claim to accuracy, however small the score.
  for_points([&](Point& point, double lambda) {
    if (lambda == 0) point.violation = kInfinity;
    unscale(problem.scaling, point);
  });
  return std::move(job.points);
}

}  // namespace lariat
