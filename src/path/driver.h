// The path driver: chooses the lambdas, has a point solver visit them, and decides when to stop.
// The grid and the stopping rules are those of Friedman, Hastie and Tibshirani's glmnet.
#pragma once

#include <cstdint>
#include <vector>

#include "solver/point.h"

namespace lariat {

// What min_gain is compared with: the last gain in explained deviance as a share of that deviance,
// the gain itself, its share of what is left, or the first of these over min_lambdas points.
enum class Gain : std::uint8_t { kRelative, kAbsolute, kOfRemainder, kLagged };

struct PathOptions {
  Vector lambda;  // Decreasing. If empty, a grid is generated and the path may stop early.
  Index grid_size = 100;
  double min_ratio = 0;  // 0 chooses by the shape of the data.
  double tolerance = 1e-6;
  Index max_rounds = 100000;
  Index max_nonzero = 0;
  Index max_ever_nonzero = 0;
  Index min_lambdas = 5;
  double min_gain = 1e-5;
  double max_explained = 0.999;
  Gain gain = Gain::kRelative;
  // Whether given lambdas also end at the limits on size and deviance, and at one that is not
  // solved.
  bool stops_given = false;
  Index responses = 1;  // A column counts once, however many of its coefficients are in.
  Indices groups = {};  // If not empty, the group of each column. Groups then count, not columns.
  double grid_factor = 1;  // A generated grid starts at this multiple of lambda_max.
};

enum class Stop : std::uint8_t { kNone, kGain, kExplained, kNonzero, kEverNonzero, kRounds };

struct Path {
  std::vector<Point> points;
  Stop stop = Stop::kNone;
  Index rounds = 0;
};

class PointSolver {
 public:
  virtual ~PointSolver() = default;

  // Prepares for the first few of the lambdas that are left, and returns how many.
  virtual Index begin_batch(const VectorView& lambdas) = 0;
  // A solution that is provisional until confirm() has seen it.
  virtual Point solve(double lambda) = 0;
  // Drops the first wrong solution and those after it. The next batch must bring progress.
  virtual void confirm(std::vector<Point>& batch) = 0;
  virtual Index rounds() const = 0;
};

// Says, for each point of a path in turn, whether the path ends there.
class StopRule {
 public:
  StopRule(const PathOptions& options, Index variables)
      : options_(&options), seen_(variables, false) {}

  Stop after(const Point& point);

  // Adds a point to the path, unless it has too many variables, and sets why the path stops there.
  // The `last` point of the grid cuts nothing short.
  void add(Point point, bool last, Path& path);

 private:
  bool has_stalled() const;

  const PathOptions* options_;
  std::vector<bool> seen_;
  Index ever_nonzero_ = 0;
  std::vector<double> explained_;
};

// The user's lambdas, or a geometric grid down from `lambda_max`.
Vector lambda_grid(const PathOptions& options, double lambda_max, bool wide);

// Visits `lambdas`, starting from the solution at `start`. Reports one unit of work in all.
Path trace_path(const Runtime& runtime, PointSolver& solver, const Vector& lambdas, double start,
                const PathOptions& options, Index variables);

}  // namespace lariat
