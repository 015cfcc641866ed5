#include "path/fit.h"

#include "path/path_solver.h"
#include "path/ridge.h"
#include "solver/gram_objective.h"
#include "solver/tuning.h"

namespace lariat {
namespace {

// The solver takes over at any lambda where the decomposition is not accurate enough.
Path trace_ridge(const Problem& problem, const Model& model, PathSolver& solver,
                 const Vector& lambdas, const PathOptions& options) {
  std::vector<Point> points = ridge_points(problem, model, lambdas);
  Indices spoilt;
  for (Index k = 0; k < count(points); ++k) {
    if (!(points[k].violation <= tuning::kSmallTarget * options.tolerance)) spoilt.push_back(k);
  }
  Path path;
  path.rounds = 1;
  if (spoilt.empty()) {
    problem.runtime().advance(1);
  } else {
    PathOptions again = options;
    again.lambda = gather(lambdas, spoilt);
    again.max_ever_nonzero = model.cols();
    again.max_rounds = std::numeric_limits<Index>::max();
    Path mended = solver.trace(again.lambda, again);
    for (Index k = 0; k < count(spoilt); ++k) points[spoilt[k]] = std::move(mended.points[k]);
    path.rounds += mended.rounds;
  }
  StopRule rule(options, model.cols());
  for (Index k = 0; k < count(points) && path.stop == Stop::kNone; ++k) {
    rule.add(std::move(points[k]), k + 1 == count(points), path);
  }
  return path;
}

// Calls use(solver), which returns whether its points meet the tolerance. A Gram matrix squares the
// condition number. If that shows, the work is done again from the rows, where each solution is
// refined against x itself.
void solve_accurately(const Problem& problem, Setup& setup, const PathOptions& options,
                      const std::function<bool(PathSolver&)>& use) {
  for (bool use_gram = problem.has_gram();; use_gram = false) {
    PathSolver solver(setup.model(), setup.objective(use_gram), options, problem.sample.size(),
                      setup.empty_scores());
    const bool met = use(solver);
    const bool selects_exactly =
        setup.model().is_piecewise_quadratic() || options.lambda.size() > 0;
    if (!use_gram ||
        (met && !(selects_exactly && solver.smallest_pivot() < tuning::kIllConditionedPivot)))
      return;
    problem.runtime().advance(-1);
  }
}

bool meets(const std::vector<Point>& points, double tolerance) {
  return std::all_of(points.begin(), points.end(),
                     [&](const Point& p) { return p.violation <= tolerance; });
}

bool is_least_squares(const Outcome& outcome, const PathSpec& spec) {
  return spec.loss.kind == LossKind::kSquared && outcome.y.cols() == 1;
}

}  // namespace

Setup::Setup(const Problem& problem, const Outcome& outcome, const PathSpec& spec)
    : problem_(problem),
      loss_(make_loss(problem.runtime(), spec.loss, outcome.y, problem.sample.weights(),
                      outcome.offset, spec.preparation.intercept)),
      model_(problem.scaling, loss_->shape(), spec.penalty) {}

RowObjective& Setup::rows() {
  if (!rows_) {
    predictors_ = make_predictors(problem_);
    rows_.emplace(*predictors_, *loss_);
  }
  return *rows_;
}

Matrix Setup::empty_scores() const {
  const Loss::Shape& shape = loss_->shape();
  return shape.centred && shape.responses == 1 ? Matrix(problem_.scaling.cross / shape.unit[0])
                                               : Matrix();
}

Objective& Setup::objective(bool use_gram) {
  if (!use_gram) return rows();
  Iterate empty{{}, {}, loss_->offset(), loss_->offset()};
  empty.loss = loss_->evaluate(empty.eta, 0, empty.eta.rows(), empty.residual);
  Matrix scores = empty_scores();
  if (scores.size() == 0) scores = rows().all_scores(empty);
  gram_ = std::make_unique<GramObjective>(problem_.runtime(), problem_.gram, std::move(scores),
                                          empty.loss, empty.residual.lpNorm<1>());
  return *gram_;
}

Vector linear_response(const Outcome& outcome, const PathSpec& spec) {
  if (!is_least_squares(outcome, spec)) return Vector::Zero(outcome.y.rows());
  return outcome.offset.cols() > 0 ? Vector(outcome.y.col(0) - outcome.offset.col(0))
                                   : Vector(outcome.y.col(0));
}

bool needs_gram(const Sample& sample, const PathSpec& spec) {
  const bool long_path = spec.penalty.alpha == 0 || (spec.path.lambda.size() == 0 &&
                                                     4 * spec.path.max_nonzero > sample.cols());
  return spec.loss.kind == LossKind::kSquared && prefers_gram(sample, spec.route, long_path);
}

Fit fit_path(const Problem& problem, const Outcome& outcome, const PathSpec& spec,
             Index relax_limit) {
  Setup setup(problem, outcome, spec);
  PathOptions options = spec.path;
  options.responses = setup.model().responses();
  options.groups = spec.penalty.groups;
  Fit fit;
  solve_accurately(problem, setup, options, [&](PathSolver& solver) {
    const Vector lambdas =
        lambda_grid(options, solver.lambda_max(), problem.sample.size() < problem.sample.cols());
    const bool ridge = !solver.is_trivial() && is_plain_ridge(problem, setup.model());
    fit = {ridge ? trace_ridge(problem, setup.model(), solver, lambdas, options)
                 : solver.trace(lambdas, options),
           {},
           solver.null_loss(),
           solver.is_trivial()};
    if (relax_limit >= 0) fit.relaxed = solver.relax(fit.path.points, relax_limit);
    return meets(fit.path.points, options.tolerance) && meets(fit.relaxed, options.tolerance);
  });
  return fit;
}

std::vector<Point> relax_path(const Problem& problem, const Outcome& outcome, const PathSpec& spec,
                              const std::vector<Point>& points, Index limit) {
  Setup setup(problem, outcome, spec);
  std::vector<Point> refits;
  solve_accurately(problem, setup, spec.path, [&](PathSolver& solver) {
    refits = solver.relax(setup.joined(points), limit);
    return meets(refits, spec.path.tolerance);
  });
  return split_points(std::move(refits), setup.model().responses());
}

Certificate certify_path(const Problem& problem, const Outcome& outcome, const PathSpec& spec,
                         const std::vector<Point>& points, double fixed_ridge) {
  Setup setup(problem, outcome, spec);
  return certify(setup.model(), setup.joined(points), setup.rows(), fixed_ridge);
}

}  // namespace lariat
