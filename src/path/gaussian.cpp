#include "path/gaussian.h"

#include <algorithm>
#include <utility>

#include "path/gaussian_solver.h"
#include "path/ridge.h"

namespace lariat {

struct GaussianProblem::Job {
  const GaussianSpec& spec;
  const Penalty& penalty;
  const PathOptions& options;
  bool wide;
};

// A Gram matrix is never larger than x. Past a few thousand columns, it pays only on a long path.
bool prefers_gram(const GaussianSpec& spec, const Sample& sample) {
  if (spec.route == Route::kColumns) return false;
  const Index p = sample.cols();
  if (p > sample.size()) return spec.route == Route::kGram && p <= 4096;
  const bool long_path = spec.path.lambda.size() == 0 && 4 * spec.path.max_nonzero > p;
  return p <= 2048 || long_path || spec.penalty.alpha == 0 || spec.route == Route::kGram;
}

const Sketch& SharedSketch::get() {
  const std::lock_guard<std::mutex> lock(mutex_);
  if (sketch_) return *sketch_;
  return sketch_.emplace(sample_, moments_,
                         intercept_ ? moments_.mean : Vector::Zero(sample_.cols()).eval());
}

GaussianProblem::GaussianProblem(const Sample& sample, const VectorView& y, const Moments& moments,
                                 const CrossProducts* sums, SharedSketch& sketch,
                                 const GaussianSpec& spec)
    : sample_(sample),
      y_(y),
      scaling_(moments, spec.intercept, spec.standardise),
      gram_(sums != nullptr ? sums->gram(scaling_) : Matrix()),
      sketch_(sketch) {}

// A Gram matrix squares the condition number. If that shows, the path is fitted again from the
// columns, where each solution is refined against x itself.
Path GaussianProblem::fit_standardised(const Job& job) const {
  const Runtime& runtime = sample_.runtime();
  const double tolerance = job.options.tolerance;
  const auto trace = [&](GaussianSolver& solver) {
    const double start = job.penalty.alpha > 0 ? solver.lambda_max() : 0;
    return trace_path(runtime, solver, lambda_grid(job.options, solver.lambda_max(), job.wide),
                      start, job.options, sample_.cols());
  };
  const bool tall = gram_.size() > 0;
  if (tall) {
    GramModel model(runtime, scaling_, gram_);
    GaussianSolver solver(model, job.penalty, tolerance);
    Path path = trace(solver);
    const auto exact = [&](const Point& point) { return point.violation <= tolerance; };
    if (solver.smallest_pivot() > 1e-6 &&
        std::all_of(path.points.begin(), path.points.end(), exact)) {
      return path;
    }
    runtime.advance(-1);
  }
  const Design design(sample_, scaling_);
  ColumnModel model(design, y_);
  const bool screened = !tall && job.penalty.alpha > 0;
  GaussianSolver solver(model, screened ? &sketch_.get() : nullptr, job.spec.intercept, job.penalty,
                        tolerance);
  return trace(solver);
}

// The active-set solver takes over at any lambda where the decomposition is not accurate enough.
Path GaussianProblem::fit_ridge(const Job& job) const {
  const Runtime& runtime = sample_.runtime();
  const Penalty& penalty = job.penalty;
  const double lambda_max = gather(scaling_.cross, penalty.usable)
                                .cwiseQuotient(gather(penalty.factors, penalty.usable))
                                .lpNorm<Eigen::Infinity>() /
                            kSmallestGridAlpha;
  const Vector lambdas = lambda_grid(job.options, lambda_max, job.wide);
  std::vector<Point> points = gram_.size() > 0
                                  ? ridge_points(runtime, scaling_, gram_, penalty, lambdas)
                                  : ridge_points(Design(sample_, scaling_), y_, penalty, lambdas);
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
    again.max_ever_nonzero = sample_.cols();
    again.max_rounds = std::numeric_limits<Index>::max();
    Path mended = fit_standardised({job.spec, penalty, again, job.wide});
    for (Index k = 0; k < count(spoilt); ++k) points[spoilt[k]] = std::move(mended.points[k]);
    path.rounds += mended.rounds;
  }
  StopRule rule(job.options, sample_.cols());
  for (Index k = 0; k < count(points) && path.stop == Stop::kNone; ++k) {
    path.stop = rule.after(points[k]);
    if (StopRule::keeps_point(path.stop)) path.points.push_back(std::move(points[k]));
  }
  return path;
}

// A coefficient at a limit gets that limit exactly, whatever the rounding of its scale.
void GaussianProblem::restore_units(const PenaltySpec& limits, const Penalty& penalty,
                                    Point& point) const {
  double at_centre = 0;
  for (Index k = 0; k < count(point.support); ++k) {
    const Index j = point.support[k];
    double& beta = point.beta[k];
    if (beta <= penalty.lower[j] || beta >= penalty.upper[j]) {
      beta = beta < 0 ? limits.lower[j] : limits.upper[j];
    } else {
      beta /= scaling_.scale[j];
    }
    at_centre += beta * scaling_.centre[j];
  }
  point.intercept = scaling_.y_centre - at_centre;
}

Path GaussianProblem::fit(const GaussianSpec& spec) const {
  const Runtime& runtime = sample_.runtime();
  const bool wide = sample_.size() < sample_.cols();
  Path path;
  if (scaling_.y_norm == 0) {
    const Vector lambdas = lambda_grid(spec.path, 0, wide);
    for (Index k = 0; k < lambdas.size(); ++k) {
      path.points.push_back({lambdas[k], {}, {}, scaling_.y_centre, 0, 0});
    }
    runtime.advance(1);
    return path;
  }
  const Penalty penalty(spec.penalty, scaling_, scaling_.y_norm);
  const Job job{spec, penalty, spec.path, wide};
  path = is_plain_ridge(penalty) ? fit_ridge(job) : fit_standardised(job);
  if (path.points.empty()) return path;
  const Index piece = piece_size(4 * count(path.points.back().support));
  runtime.for_pieces(count(path.points), piece, [&](Index first, Index size) {
    for (Index k = first; k < first + size; ++k)
      restore_units(spec.penalty, penalty, path.points[k]);
  });
  return path;
}

}  // namespace lariat
