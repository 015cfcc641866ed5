#include "path/gaussian.h"

#include <algorithm>
#include <utility>

#include "path/gaussian_solver.h"
#include "path/ridge.h"

namespace lariat {
namespace {

struct Job {
  const Problem& problem;
  const Penalty& penalty;
  const PathOptions& options;
  bool wide;
};

// A Gram matrix squares the condition number. If that shows, the path is fitted again from the
// columns, where each solution is refined against x itself.
Path fit_standardised(const Job& job) {
  const Problem& problem = job.problem;
  const Runtime& runtime = problem.runtime();
  const double tolerance = job.options.tolerance;
  const auto trace = [&](GaussianSolver& solver) {
    const double start = job.penalty.alpha > 0 ? solver.lambda_max() : 0;
    return trace_path(runtime, solver, lambda_grid(job.options, solver.lambda_max(), job.wide),
                      start, job.options, problem.sample.cols());
  };
  const bool tall = problem.has_gram();
  if (tall) {
    GramModel model(runtime, problem.scaling, problem.gram);
    GaussianSolver solver(model, job.penalty, tolerance);
    Path path = trace(solver);
    const auto exact = [&](const Point& point) { return point.violation <= tolerance; };
    if (solver.smallest_pivot() > kSmallestGramPivot &&
        std::all_of(path.points.begin(), path.points.end(), exact)) {
      return path;
    }
    runtime.advance(-1);
  }
  const Design design = problem.design();
  ColumnModel model(design, problem.y);
  const bool screened = !tall && job.penalty.alpha > 0;
  GaussianSolver solver(model, screened ? &problem.sketch.get() : nullptr, job.penalty, tolerance);
  return trace(solver);
}

// The active-set solver takes over at any lambda where the decomposition is not accurate enough.
Path fit_ridge(const Job& job) {
  const Problem& problem = job.problem;
  const Runtime& runtime = problem.runtime();
  const Penalty& penalty = job.penalty;
  const double lambda_max = gather(problem.scaling.cross, penalty.usable)
                                .cwiseQuotient(gather(penalty.factors, penalty.usable))
                                .lpNorm<Eigen::Infinity>() /
                            kSmallestGridAlpha;
  const Vector lambdas = lambda_grid(job.options, lambda_max, job.wide);
  std::vector<Point> points =
      problem.has_gram() ? ridge_points(runtime, problem.scaling, problem.gram, penalty, lambdas)
                         : ridge_points(problem.design(), problem.y, penalty, lambdas);
  Indices spoilt;
  for (Index k = 0; k < count(points); ++k) {
    if (!(points[k].violation <= 0.1 * job.options.tolerance)) spoilt.push_back(k);
  }
  Path path;
  path.rounds = 1;
  if (spoilt.empty()) {
    runtime.advance(1);
  } else {
    PathOptions again = job.options;
    again.lambda = gather(lambdas, spoilt);
    again.max_ever_nonzero = problem.sample.cols();
    again.max_rounds = std::numeric_limits<Index>::max();
    Path mended = fit_standardised({problem, penalty, again, job.wide});
    for (Index k = 0; k < count(spoilt); ++k) points[spoilt[k]] = std::move(mended.points[k]);
    path.rounds += mended.rounds;
  }
  StopRule rule(job.options, problem.sample.cols());
  for (Index k = 0; k < count(points) && path.stop == Stop::kNone; ++k) {
    path.stop = rule.after(points[k]);
    if (StopRule::keeps_point(path.stop)) path.points.push_back(std::move(points[k]));
  }
  return path;
}

// A coefficient at a limit gets that limit exactly, whatever the rounding of its scale.
void restore_units(const Problem& problem, const PenaltySpec& limits, const Penalty& penalty,
                   Point& point) {
  std::vector<Index> at_limit;
  for (Index k = 0; k < count(point.support); ++k) {
    const Index j = point.support[k];
    if (point.beta[k] <= penalty.lower[j] || point.beta[k] >= penalty.upper[j])
      at_limit.push_back(k);
  }
  unscale(problem.scaling, point);
  for (const Index k : at_limit) {
    point.beta[k] = (point.beta[k] < 0 ? limits.lower : limits.upper)[point.support[k]];
  }
}

}  // namespace

// A Gram matrix is never larger than x. Past a few thousand columns, it pays only on a long path.
bool prefers_gram(const PathSpec& spec, const Sample& sample) {
  if (spec.route == Route::kColumns) return false;
  const Index p = sample.cols();
  if (p > sample.size()) return spec.route == Route::kGram && p <= 4096;
  const bool long_path = spec.path.lambda.size() == 0 && 4 * spec.path.max_nonzero > p;
  return p <= 2048 || long_path || spec.penalty.alpha == 0 || spec.route == Route::kGram;
}

Path fit_gaussian(const Problem& problem, const PathSpec& spec) {
  const Runtime& runtime = problem.runtime();
  const bool wide = problem.sample.size() < problem.sample.cols();
  Path path;
  if (problem.scaling.y_norm == 0) {
    const Vector lambdas = lambda_grid(spec.path, 0, wide);
    for (Index k = 0; k < lambdas.size(); ++k) {
      path.points.push_back({lambdas[k], {}, {}, problem.scaling.y_centre, 0, 0});
    }
    runtime.advance(1);
    return path;
  }
  const Penalty penalty(spec.penalty, problem.scaling, problem.scaling.y_norm);
  const Job job{problem, penalty, spec.path, wide};
  path = is_plain_ridge(penalty) ? fit_ridge(job) : fit_standardised(job);
  if (path.points.empty()) return path;
  const Index piece = piece_size(4 * count(path.points.back().support));
  runtime.for_pieces(count(path.points), piece, [&](Index first, Index size) {
    for (Index k = first; k < first + size; ++k)
      restore_units(problem, spec.penalty, penalty, path.points[k]);
  });
  return path;
}

}  // namespace lariat
