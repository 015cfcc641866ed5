// Solves a path for every loss, penalty and storage of x. For each batch of lambdas it takes a
// working set from the strong rule, has Newton solve on that from warm starts, and checks the other
// columns.
#pragma once

#include <deque>

#include "path/driver.h"
#include "path/hand_over.h"
#include "solver/newton.h"
#include "solver/screening.h"
#include "solver/sweeps.h"
#include "solver/tuning.h"

namespace lariat {

class PathSolver final : public PointSolver {
 public:
  // Fits the intercepts, and then the unpenalised variables. `empty_scores` may give the scores of
  // the columns at the start, which saves a pass over x.
  PathSolver(Model& model, Objective& objective, const PathOptions& options, Index rows,
             Matrix empty_scores = {});

  double null_loss() const { return null_loss_; }
  double lambda_max() const { return lambda_max_; }
  // Whether the intercepts leave nothing to explain.
  bool is_trivial() const { return trivial_; }
  double smallest_pivot() const { return newton_.smallest_pivot(); }

  // Visits some decreasing lambdas. Reports one unit of work.
  Path trace(const Vector& lambdas, const PathOptions& options);

  // Each point refitted without a penalty, on the columns that it uses. One with more than `limit`
  // of them repeats the refit before it.
  std::vector<Point> relax(const std::vector<Point>& points, Index limit);

  Index plan(const VectorView& lambdas) override;
  Point solve(double lambda) override;
  void confirm(std::vector<Point>& batch) override;
  Index rounds() const override { return newton_.rounds(); }

 private:
  // A solution, without eta.
  struct History {
    std::vector<Iterate> points;
    std::vector<Goal> goals;

    Index size() const { return count(points); }
    // Keeps up to `size` solutions, those just before number `end`.
    void keep(Index end, Index size);
  };

  void fit_null_model(Matrix scores);
  bool suits_single_precision() const;
  bool suits_hand_over() const;
  // Whether there is one linear predictor, in which the Hessian is diagonal.
  bool is_plain() const { return model_.responses() == 1 && model_.shape().separable; }
  bool is_single() const { return rows_ != nullptr && rows_->precision() == Precision::kSingle; }
  bool takes_sweeps() const;
  void record_work(Index solved);
  void stop_approximating();
  void select(const Indices& columns);
  Indices columns_in_use() const;
  double target(double lambda) const;
  std::optional<Iterate> extrapolate(double lambda, Index points, double reach) const;
  Index batch_length(const VectorView& lambdas, bool sweeps) const;
  Index sweep_batch(const Vector& lambdas);
  Survey minimise(double lambda, double target, std::optional<Iterate> guess);
  Survey centre(double lambda, double target, Survey found);
  Point current(double lambda, double violation) const;
  Index check_precision(std::vector<Iterate>& solved, std::vector<Point>& batch);
  Matrix working_scores(const std::vector<Iterate>& solved) const;

  Model& model_;
  Objective& objective_;
  RowObjective* rows_;
  double tolerance_;
  double least_gain_;  // A path ends once a lambda adds less than this share to what is explained.
  Newton newton_;
  bool can_sweep_;
  std::optional<Screening> screening_;
  Indices columns_;  // The working set.
  double null_loss_ = 0, lambda_max_ = 0;
  bool trivial_ = false, unbounded_ = false;

  History history_;      // The last few solutions. Those that are to be solved again come last.
  Index restarts_ = 0;   // How many those are.
  Index to_repeat_ = 0;  // The lambdas of the last batch that are left.
  Index batch_size_ = 1, largest_batch_ = tuning::kLaneGroups * kBatchLanes;

  // Single precision serves sweeps, and evaluations on a dense x. It is given up for good once it
  // stalls, and every solution is evaluated again in double.
  bool approximates_ = false, single_batch_ = false;
  int single_failures_ = 0;
  std::optional<Sweeps> sweeps_;
  // Unless the loss is plain, when sizes alone choose the method.
  std::optional<HandOver> hand_over_;
  double swept_work_ = 0, recorded_work_ = 0;
  Index unrecorded_ = 0;                // The lambdas solved since then.
  std::deque<Sweeps::Solution> swept_;  // For the lambdas that are left in the batch.
};

}  // namespace lariat
