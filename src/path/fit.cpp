#include "path/fit.h"

#include "design/repeats.h"
#include "path/orthonormal.h"
#include "path/path_solver.h"
#include "path/quantile.h"
#include "path/ridge.h"
#include "path/row_space.h"
#include "solver/gram_objective.h"
#include "solver/tuning.h"

namespace lariat {
namespace {

// Makes a path of points from a decomposition. The solver takes over at any that misses the
// `target`.
Path refine(const Problem& problem, const Model& model, PathSolver& solver,
            std::vector<Point> points, double target, const PathOptions& options) {
  const Vector lambdas = lambdas_of(points);
  Indices missed;
  for (Index k = 0; k < count(points); ++k) {
    if (!(points[k].violation <= target * options.tolerance)) missed.push_back(k);
  }
  Path path;
  path.rounds = 1;
  if (missed.empty()) {
    problem.runtime().advance(1);
  } else {
    PathOptions again = options;
    again.lambda = gather(lambdas, missed);
    again.max_ever_nonzero = model.cols();
    again.max_rounds = std::numeric_limits<Index>::max();
    Path refined = solver.trace(again.lambda, again);
    for (Index k = 0; k < count(missed); ++k) points[missed[k]] = std::move(refined.points[k]);
    path.rounds += refined.rounds;
  }
  StopRule rule(options, model.cols());
  for (Index k = 0; k < count(points) && path.stop == Stop::kNone; ++k) {
    rule.add(std::move(points[k]), k + 1 == count(points), path);
  }
  return path;
}

// Sweeps solve a ridge fit at a few lambdas in less time than a large matrix takes to form.
bool is_short_ridge_path(const Sample& sample, const PathSpec& spec) {
  const Vector& lambdas = spec.path.lambda;
  return lambdas.size() > 0 && lambdas.size() <= kBatchLanes && lambdas.minCoeff() > 0 &&
         std::min(sample.size(), sample.cols()) > tuning::kCheapGramOrder;
}

Path trace(const Problem& problem, const Outcome& outcome, const PathSpec& spec, Setup& setup,
           PathSolver& solver, const Vector& lambdas, const PathOptions& options) {
  const Model& model = setup.model();
  if (solver.is_trivial() || !is_pure_ridge(model) ||
      (!problem.has_gram() && is_short_ridge_path(problem.sample, spec)))
    return solver.trace(lambdas, options);
  if (has_ridge_formula(problem, model) && problem.runtime().effort().takes(Event::kRidgeFormula))
    return refine(problem, model, solver, ridge_points(problem, model, lambdas),
                  tuning::kSmallTarget, options);
  if (lambdas.minCoeff() == 0 ||
      !prefers_row_space(setup.rows().predictors(), model.usable(), lambdas.size()))
    return solver.trace(lambdas, options);
  return refine(problem, model, solver, row_space_points(problem, outcome, spec, setup, lambdas), 1,
                options);
}

// Calls use(solver), which returns whether its points meet the tolerance. A Gram matrix squares the
// condition number. If that shows, the work is done again from the rows, where each solution is
// refined against x itself.
void solve_accurately(const Problem& problem, Setup& setup, const PathOptions& options,
                      const std::function<bool(PathSolver&)>& use) {
  for (bool use_gram = true;; use_gram = false) {
    Objective& objective = setup.objective(use_gram);
    PathSolver solver(setup.model(), objective, options, problem.sample.size(),
                      setup.empty_scores());
    const bool met = use(solver);
    const bool selects_exactly =
        setup.model().is_piecewise_quadratic() || options.lambda.size() > 0;
    if (objective.rows() != nullptr ||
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
  return spec.loss.is_squared() && outcome.y.cols() == 1;
}

}  // namespace

Setup::Setup(const Problem& problem, const Outcome& outcome, const PathSpec& spec)
    : problem_(problem),
      loss_(make_loss(problem.runtime(), spec.loss, outcome.y, problem.sample.weights(),
                      outcome.offset, spec.preparation.intercept)),
      model_(problem.scaling, loss_->shape(), spec.penalty),
      allows_gram_(spec.route != Route::kRows) {}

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

std::unique_ptr<Gram> Setup::make_gram() {
  if (problem_.has_gram()) {
    problem_.runtime().effort().record(Event::kGram);
    return make_dense_gram(problem_.runtime(), problem_.gram);
  }
  if (!allows_gram_ || problem_.sample.is_dense() || !loss_->shape().centred) return nullptr;
  return SparseGram::make(rows().predictors(), loss_->information({}));
}

Objective& Setup::objective(bool use_gram) {
  std::unique_ptr<Gram> gram = use_gram ? make_gram() : nullptr;
  if (!gram) return rows();
  Iterate empty{{}, {}, loss_->offset(), loss_->offset()};
  empty.loss = loss_->evaluate(empty.eta, 0, empty.eta.rows(), empty.residual);
  Matrix scores = empty_scores();
  if (scores.size() == 0) scores = rows().all_scores(empty);
  gram_ = std::make_unique<GramObjective>(problem_.runtime(), std::move(gram), std::move(scores),
                                          empty.loss, empty.residual.lpNorm<1>());
  return *gram_;
}

Vector linear_response(const Outcome& outcome, const PathSpec& spec) {
  if (!is_least_squares(outcome, spec)) return Vector::Zero(outcome.y.rows());
  return outcome.offset.cols() > 0 ? Vector(outcome.y.col(0) - outcome.offset.col(0))
                                   : Vector(outcome.y.col(0));
}

bool needs_gram(const Sample& sample, const PathSpec& spec) {
  const bool long_path =
      (spec.penalty.alpha == 0 && !is_short_ridge_path(sample, spec)) ||
      (spec.path.lambda.size() == 0 && 4 * spec.path.max_nonzero > sample.cols());
  return spec.loss.is_squared() && !spec.penalty.orthonormal &&
         prefers_gram(sample, spec.route, long_path);
}

// Without a penalty, or with a concave one, a dense factor is the surer way.
bool sparse_pays(const PathSpec& spec) {
  const Vector& lambdas = spec.path.lambda;
  return !spec.penalty.is_concave() && (lambdas.size() == 0 || lambdas.minCoeff() > 0);
}

Fit fit_path(const Problem& whole, const Outcome& outcome, const PathSpec& spec,
             Index relax_limit) {
  if (spec.penalty.orthonormal) {
    const Orthonormal groups(whole, spec);
    Setup setup(groups.problem(), outcome, groups.spec());
    Fit fit = fit_path(groups.problem(), outcome, groups.spec(), relax_limit);
    groups.to_original(fit.path.points, setup.model().shape());
    groups.to_original(fit.relaxed, setup.model().shape());
    return fit;
  }
  const bool merges = RegisteredLoss::find(spec.loss.name).merges_repeats;
  const std::optional<Sample> merged =
      merges ? merge_repeats(whole.sample, {outcome.y, outcome.offset}) : std::nullopt;
  std::optional<Problem> smaller;
  if (merged && whole.runtime().effort().takes(Event::kMergedRows))
    smaller.emplace(*merged, whole.y, whole.moments, nullptr, whole.quantised, spec.preparation);
  const Problem& problem = smaller ? *smaller : whole;
  Setup setup(problem, outcome, spec);
  if (spec.loss.is_quantile()) return fit_quantile_path(setup, spec);
  PathOptions options = spec.path;
  options.responses = setup.model().responses();
  options.groups = spec.penalty.groups;
  Fit fit;
  solve_accurately(problem, setup, options, [&](PathSolver& solver) {
    const Vector lambdas =
        lambda_grid(options, solver.lambda_max(), whole.sample.size() < whole.sample.cols());
    fit = {trace(problem, outcome, spec, setup, solver, lambdas, options),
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
  if (spec.penalty.orthonormal) {
    const Orthonormal groups(problem, spec);
    Setup setup(groups.problem(), outcome, groups.spec());
    std::vector<Point> refits = setup.joined(
        relax_path(groups.problem(), outcome, groups.spec(), groups.from_original(points), limit));
    groups.to_original(refits, setup.model().shape());
    return split_points(std::move(refits), setup.model().responses());
  }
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
  if (spec.penalty.orthonormal) {
    const Orthonormal groups(problem, spec);
    return certify_path(groups.problem(), outcome, groups.spec(), groups.from_original(points), 0);
  }
  Setup setup(problem, outcome, spec);
  if (spec.loss.is_quantile()) return certify_quantile_path(setup, spec, points);
  return certify(setup.model(), setup.joined(points), setup.rows(), fixed_ridge);
}

}  // namespace lariat
