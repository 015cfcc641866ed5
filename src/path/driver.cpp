#include "path/driver.h"

#include <cmath>
#include <utility>

namespace lariat {
namespace {

// The lambdas to solve for. Those that are not wanted only break up a long stride, which would
// otherwise bring in far more variables than stay.
struct Schedule {
  std::vector<double> lambdas;
  std::vector<bool> wanted;
};

Schedule make_schedule(const Vector& lambdas, double start) {
  // Strides of this ratio bring in few variables that leave again. Below this share of the start,
  // hardly any are left to enter.
  constexpr double kStride = 0.75, kLowest = 1e-5;
  const double lowest = kLowest * start;
  Schedule result;
  double last = start;
  for (Index k = 0; k < lambdas.size(); ++k) {
    while (last * kStride * kStride > std::max(lambdas[k], lowest)) {
      last *= kStride;
      result.lambdas.push_back(last);
      result.wanted.push_back(false);
    }
    last = std::min(last, lambdas[k]);
    result.lambdas.push_back(lambdas[k]);
    result.wanted.push_back(true);
  }
  return result;
}

}  // namespace

bool StopRule::has_stalled() const {
  const Index lag =
      options_->gain == Gain::kLagged ? std::max<Index>(options_->min_lambdas - 1, 1) : 1;
  const double now = explained_.back();
  const double gain = now - (count(explained_) > lag ? explained_[count(explained_) - 1 - lag] : 0);
  const double unit = options_->gain == Gain::kAbsolute      ? 1
                      : options_->gain == Gain::kOfRemainder ? 1 - now
                                                             : now;
  return options_->min_gain > 0 && gain < options_->min_gain * unit;
}

Stop StopRule::after(const Point& point) {
  const Indices columns = options_->groups.empty()
                              ? columns_in(point, options_->responses)
                              : groups_in(point, options_->groups, options_->responses);
  for (const Index j : columns) {
    if (!seen_[j]) ++ever_nonzero_;
    seen_[j] = true;
  }
  explained_.push_back(point.explained);
  if (ever_nonzero_ > options_->max_ever_nonzero) return Stop::kEverNonzero;
  if (options_->stops_given && !(point.violation <= options_->tolerance)) return Stop::kRounds;
  const bool whole = options_->lambda.size() > 0 && !options_->stops_given;
  if (whole || count(explained_) < options_->min_lambdas) return Stop::kNone;
  if (count(columns) > options_->max_nonzero) return Stop::kNonzero;
  if (point.explained > options_->max_explained) return Stop::kExplained;
  return has_stalled() ? Stop::kGain : Stop::kNone;
}

void StopRule::add(Point point, bool last, Path& path) {
  path.stop = after(point);
  if (path.stop == Stop::kEverNonzero || path.stop == Stop::kRounds) return;
  if (last) path.stop = Stop::kNone;
  path.points.push_back(std::move(point));
}

Vector lambda_grid(const PathOptions& options, double lambda_max, bool wide) {
  if (options.lambda.size() > 0) return options.lambda;
  lambda_max *= options.grid_factor;
  if (options.grid_size == 1 || lambda_max == 0) return Vector::Constant(1, lambda_max);
  const double ratio = options.min_ratio > 0 ? options.min_ratio : (wide ? 1e-2 : 1e-4);
  Vector grid(options.grid_size);
  for (Index k = 0; k < grid.size(); ++k) {
    grid[k] =
        lambda_max * std::pow(ratio, static_cast<double>(k) / static_cast<double>(grid.size() - 1));
  }
  return grid;
}

Path trace_path(const Runtime& runtime, PointSolver& solver, const Vector& lambdas, double start,
                const PathOptions& options, Index variables) {
  const Schedule schedule = make_schedule(lambdas, start);
  const Index length = count(schedule.lambdas);
  const Eigen::Map<const Vector> stops(schedule.lambdas.data(), length);
  StopRule rule(options, variables);
  Path path;
  Index next = 0;
  while (next < length && path.stop == Stop::kNone) {
    const Index size = solver.begin_batch(stops.tail(length - next));
    std::vector<Point> batch;
    StopRule trial = rule;
    for (Index k = next; k < next + size; ++k) {
      batch.push_back(solver.solve(stops[k]));
      if (size > 1 && schedule.wanted[k] && trial.after(batch.back()) != Stop::kNone) break;
    }
    solver.confirm(batch);
    for (Point& point : batch) {
      runtime.advance(1.0 / static_cast<double>(length));
      const bool wanted = schedule.wanted[next++];
      if (wanted) rule.add(std::move(point), next == length, path);
    }
    const bool more = next < length && path.stop == Stop::kNone;
    if (more && solver.rounds() > options.max_rounds) path.stop = Stop::kRounds;
  }
  runtime.advance(static_cast<double>(length - next) / static_cast<double>(length));
  path.rounds = solver.rounds();
  return path;
}

}  // namespace lariat
