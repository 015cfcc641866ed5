#include "path/row_space.h"

#include "linalg/products.h"
#include "linalg/tridiagonal.h"
#include "solver/tuning.h"

namespace lariat {
namespace {

// The eigenpairs of Z V^-1 Z' that are not rounding error, where V has the penalty factors.
Eigenpairs kernel_eigenpairs(const Predictors& x, const Model& model) {
  const Index n = x.rows();
  Matrix kernel = Matrix::Zero(n, n);
  const Vector factors = gather(model.spec().factors, model.usable()).cwiseSqrt().cwiseInverse();
  x.add_kernel(model.usable(), factors, Vector(), 1, kernel);
  const Eigenpairs all = Tridiagonal(x.runtime(), std::move(kernel)).largest_eigenpairs(n);
  const Index rank = (all.values.array() > tuning::kDependentPivot * all.values[0]).count();
  return {all.values.head(rank), all.vectors.leftCols(rank)};
}

std::vector<Point> fit_components(const Problem& problem, const Outcome& outcome, PathSpec spec,
                                  const Eigenpairs& pairs, const Vector& lambdas) {
  const Index rank = pairs.values.size();
  Matrix components = Matrix::Zero(problem.y.size(), rank);
  for (Index k = 0; k < rank; ++k)
    scatter(std::sqrt(pairs.values[k]) * pairs.vectors.col(k), problem.sample.rows(),
            components.col(k));
  const bool tied = spec.penalty.tie_responses;
  spec.penalty = PenaltySpec::lasso(rank);
  spec.penalty.alpha = 0;
  spec.penalty.tie_responses = tied;
  spec.preparation.standardise = false;
  spec.path = {lambdas,
               0,
               0,
               tuning::kComponentTarget * spec.path.tolerance,
               std::numeric_limits<Index>::max(),
               rank,
               rank};
  const Sample sample(problem.runtime(), DenseMatrix(components.data(), components.rows(), rank),
                      problem.sample.weights());
  const Moments moments = weighted_moments(sample, problem.y);
  SharedQuantised quantised(sample, moments, spec.preparation.intercept);
  const Problem reduced(sample, problem.y, moments, nullptr, quantised, spec.preparation);
  Fit fit = fit_path(reduced, outcome, spec);
  problem.runtime().advance(-1);
  return std::move(fit.path.points);
}

}  // namespace

// With the kernel U D U', coefficients t on the components U D^(1/2) stand for V^-1 Z'U D^(-1/2) t.
std::vector<Point> row_space_points(const Problem& problem, const Outcome& outcome,
                                    const PathSpec& spec, Setup& setup, const Vector& lambdas) {
  Model& model = setup.model();
  const Predictors& x = setup.rows().predictors();
  const Indices& usable = model.usable();
  const Index responses = model.responses();
  const Eigenpairs pairs = kernel_eigenpairs(x, model);
  std::vector<Point> points = fit_components(problem, outcome, spec, pairs, lambdas);

  Matrix reduced = Matrix::Zero(pairs.values.size(), count(points) * responses);
  for (Index m = 0; m < count(points); ++m) {
    for (Index at = 0; at < count(points[m].support); ++at) {
      const auto [c, k] = locate_variable(points[m].support[at], reduced.rows(), responses);
      reduced(c, m * responses + k) = points[m].beta[at] / std::sqrt(pairs.values[c]);
    }
  }
  const Matrix products = x.products(usable, product(x.runtime(), pairs.vectors, reduced));
  const Vector factors =
      gather(spec.penalty.factors.cwiseProduct(x.scaling().scale), usable).cwiseInverse();
  const Vector centres = gather(x.scaling().centre, usable);
  std::vector<int> support;
  for (const Index j : usable) {
    for (Index k = 0; k < responses; ++k) support.push_back(static_cast<int>(j * responses + k));
  }
  x.runtime().parallel_for(count(points), [&](Index m) {
    Point& point = points[m];
    point.support = support;
    point.beta.resize(support.size());
    Eigen::Map<Matrix> beta(point.beta.data(), responses, count(usable));
    Eigen::Map<Vector> intercepts(
        point.intercepts.empty() ? &point.intercept : point.intercepts.data(),
        model.shape().start.size());
    for (Index k = 0; k < responses; ++k) {
      const Vector own = products.col(m * responses + k).cwiseProduct(factors);
      beta.row(k) = own;
      intercepts[k] -= own.dot(centres);
    }
    Vector normalised = intercepts;
    model.shape().normalise(normalised);
    intercepts = normalised;
    point.intercept = normalised[0];
  });
  // The solver's own objective must keep its selection.
  Setup judge(problem, outcome, spec);
  const Vector violations = certify(judge.model(), points, judge.rows(), 0).violation;
  for (Index m = 0; m < count(points); ++m) points[m].violation = violations[m];
  return points;
}

}  // namespace lariat
