// The point solver for every loss, penalty and storage but dense least squares. It forecasts which
// blocks will enter over the next few lambdas, has Newton solve on those from an extrapolated
// start, and audits all the others at those lambdas in one pass over x.
#pragma once

#include <deque>

#include "newton/lookout.h"
#include "newton/newton.h"
#include "path/evaluate.h"

namespace lariat {

class NewtonSolver final : public PointSolver {
 public:
  // Fits the intercepts, and then the unpenalised variables.
  explicit NewtonSolver(const Model& model);

  double null_loss() const { return null_loss_; }
  // Whether the intercepts leave nothing to explain.
  bool is_trivial() const { return trivial_; }

  // Reports one unit of work.
  Path trace();

  // Each point refitted without a penalty, on the columns that it uses. One with more than `limit`
  // of them repeats the refit before it.
  std::vector<Point> relax(const std::vector<Point>& points, Index limit);

  Certificate certify(const std::vector<Point>& points);
  // These count the intercepts.
  Vector degrees_of_freedom(const std::vector<Point>& points);

  Index plan(const VectorView& lambdas) override;
  Point solve(double lambda) override;
  void confirm(std::vector<Point>& batch) override;
  Index rounds() const override { return newton_.rounds(); }

 private:
  void fit_null_model();
  bool suits_single_precision() const;
  void select(Indices chosen);
  void enlist(Indices chosen, RankedBlocks ranked, Index limit);
  bool visit(const Point& point);
  void prepare(double lambda);
  std::optional<Iterate> extrapolate(double lambda, Index points, double reach) const;
  std::optional<Iterate> guess(double lambda) const;
  void sweep_batch(const Vector& lambdas);
  void keep_history(Index end, Index size);
  Index check_rough(std::vector<Iterate>& solved, std::vector<Point>& batch);
  double target(double lambda) const;
  Point current(double lambda, double violation) const;

  const Model& model_;
  Newton newton_;
  Lookout lookout_;
  Indices chosen_;  // The working blocks, in increasing order.
  double null_loss_ = 0;
  double null_gradient_ = 0;
  double lambda_max_ = 0;
  bool trivial_ = false;
  bool unbounded_ = false;

  // The last few solutions, without eta. Those that are to be restarted come last.
  std::vector<Iterate> history_;
  std::vector<double> history_lambdas_;
  Index restarts_ = 0;
  std::deque<Iterate> swept_;  // For the lambdas that are left in the batch.
  bool rough_batch_ = false;
  int rough_misses_ = 0;
  Index batch_size_ = 2;
  Index largest_batch_ = 1;
  Index to_repeat_ = 0;
};

}  // namespace lariat
