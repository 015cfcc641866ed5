// What NewtonSolver does with the points of a finished path, which may come from any package.
#include <stdexcept>

#include "newton/solver.h"

namespace lariat {

// False if the loss is not finite there.
bool NewtonSolver::visit(const Point& point) {
  keep_history(0, 0);
  newton_.end_shortcuts();
  select(model_.blocks_of(point));
  return newton_.move_to(model_.from_point(newton_.working(), point));
}

std::vector<Point> NewtonSolver::relax(const std::vector<Point>& points, Index limit) {
  std::vector<Point> result;
  Indices last;
  for (const Point& point : points) {
    const Indices columns = columns_in(point, model_.responses());
    if (!result.empty() && (columns == last || count(columns) > limit)) {
      result.push_back(result.back());
    } else if (trivial_ || count(columns) > limit || !visit(point)) {
      result.push_back(point);
    } else {
      // An intercept that has no freedom only held the centring of the columns.
      Vector beta = newton_.now().beta;
      if (newton_.working().variables[0].upper == 0) {
        beta.head(model_.loss().channels()).array() -=
            double{beta[0]} * (model_.spec().preparation.intercept ? 1 : 0);
        newton_.move_to(beta);
      }
      result.push_back(current(0, newton_.solve(0, 100 * target(0))));
      last = columns;
    }
    result.back().lambda = point.lambda;
  }
  return result;
}

Certificate NewtonSolver::certify(const std::vector<Point>& points) {
  const Index size = count(points), channels = model_.loss().channels();
  Certificate result{Vector::Constant(size, kInfinity), Vector::Constant(size, kInfinity)};
  for (Index m = 0; m < size; ++m) {
    model_.runtime().poll();
    if (!visit(points[m])) continue;
    const double lambda = points[m].lambda;
    const Iterate& at = newton_.now();
    const BlockPenalty& working = newton_.working();
    Vector violations =
        lookout_.pulls(model_.predictors().all_products(at.residual.leftCols(model_.responses())));
    for (Index g = channels; g < violations.size(); ++g)
      violations[g] -= lambda * model_.penalty().blocks[g].lasso;
    scatter(working.violations(at.beta, at.gradient, lambda), chosen_, violations);
    // An intercept that has no freedom only holds the centring of the columns.
    if (working.variables[0].upper == 0) violations[0] = 0;
    result.violation[m] = violations.maxCoeff() / violation_unit(lambda, null_gradient_);
    result.objective[m] = newton_.objective().value(at, lambda);
  }
  return result;
}

Vector NewtonSolver::degrees_of_freedom(const std::vector<Point>& points) {
  constexpr Index kLargest = 2500;
  for (const Point& point : points) {
    if (count(point.support) <= kLargest) continue;
    throw std::length_error(
        "Degrees of freedom with a ridge or group penalty are limited to 2500 non-zero "
        "coefficients for this kind of fit. Use cross-validation, or larger lambdas.");
  }
  Vector result = Vector::Constant(count(points), std::nan(""));
  for (Index m = 0; m < count(points); ++m) {
    if (visit(points[m])) result[m] = newton_.degrees_of_freedom(points[m].lambda);
  }
  return result;
}

}  // namespace lariat
