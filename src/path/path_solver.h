// Solves a path for every loss, penalty and storage of x. For each batch of lambdas it takes a
// working set from the strong rule, minimises on that from warm starts, by coordinate descent or by
// Newton steps, and checks the other columns.
#pragma once

#include <deque>

#include "path/driver.h"
#include "path/hand_over.h"
#include "path/null_fit.h"
#include "path/single_precision.h"
#include "path/warm_starts.h"
#include "solver/screening.h"
#include "solver/sweeps.h"

namespace lariat {

class PathSolver final : public PointSolver {
 public:
  // Starts from fit_null_model().
  PathSolver(Model& model, Objective& objective, const PathOptions& options, Index rows,
             Matrix empty_scores = {});

  double null_loss() const { return null_.loss; }
  double lambda_max() const { return null_.lambda_max; }
  bool is_trivial() const { return null_.is_trivial; }
  double smallest_pivot() const { return newton_.smallest_pivot(); }

  // Visits some decreasing lambdas. Reports one unit of work.
  Path trace(const Vector& lambdas, const PathOptions& options);

  // Each point refitted without a penalty, on the columns that it uses. One with more than `limit`
  // of them repeats the refit before it.
  std::vector<Point> relax(const std::vector<Point>& points, Index limit);

  Index begin_batch(const VectorView& lambdas) override;
  Point solve(double lambda) override;
  void confirm(std::vector<Point>& batch) override;
  Index rounds() const override { return newton_.rounds(); }

 private:
  // What a path needs if coordinate descent may solve it.
  struct Descent {
    Sweeps sweeps;
    HandOver hand_over;
    std::deque<Sweeps::Solution> solutions;  // For the lambdas that are left in the batch.
    double lambdas = 0;                      // Those solved since the hand-over was last told.
  };
  struct Batch {
    Index newton_length = 1;  // It grows while the strong rule is right.
    Index most = tuning::kLaneGroups * kBatchLanes;
    Index to_repeat = 0;  // The lambdas of the last batch that failed their checks.
    bool is_single = false;
  };

  bool is_descending() const { return descent_ && descent_->hand_over.prefers_descent(); }
  void choose_method(const VectorView& lambdas);
  void stop_approximating();
  void select(const Indices& columns);
  Indices columns_in_use() const;
  double target(double lambda) const;
  Index batch_length(const VectorView& lambdas, bool descends) const;
  bool sweep(std::vector<Sweeps::Solution>& solutions);
  Index descend(const Vector& lambdas);
  double adopt(Sweeps::Solution solution);
  double minimise(double lambda, double target, std::optional<Iterate> guess);
  double centre(double lambda, double target, double violation);
  Point current(double lambda, double violation) const;
  Index check_precision(std::vector<Iterate>& solved, std::vector<Point>& batch);
  Index check_other_columns(const std::vector<Iterate>& solved, std::vector<Point>& batch);

  Model& model_;
  Objective& objective_;
  RowObjective* rows_;
  double tolerance_;
  // A path ends once a lambda adds less than the first share to what is explained, or leaves less
  // than the second unexplained.
  double least_gain_, least_loss_;
  Newton newton_;
  SinglePrecision single_;
  Indices columns_;  // The working set.
  bool can_screen_ = false;
  std::optional<Screening> screening_;  // Descent may do without.
  std::optional<Descent> descent_;
  WarmStarts starts_;
  Batch batch_;
  NullFit null_;  // It must be last, as fitting it reads the other members.
};

}  // namespace lariat
