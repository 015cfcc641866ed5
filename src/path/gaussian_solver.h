// The point solver for least squares: an active set, behind a screen if it works on columns.
#pragma once

#include <optional>

#include "path/active_set.h"
#include "path/driver.h"
#include "path/screen.h"

namespace lariat {

class GaussianSolver final : public PointSolver {
 public:
  // Both start by fitting the unpenalised variables. Without a sketch, nothing is screened.
  GaussianSolver(GramModel& model, const Penalty& penalty, double tolerance);
  GaussianSolver(ColumnModel& model, const Sketch* sketch, const Penalty& penalty,
                 double tolerance);

  // Where glmnet's grid starts: the smallest lambda that keeps every penalised variable out, with
  // alpha taken as at least 0.001.
  double lambda_max() const { return lambda_max_; }
  double smallest_pivot() const { return active_set_.smallest_pivot(); }

  Index plan(const VectorView& lambdas) override;
  Point solve(double lambda) override;
  void confirm(std::vector<Point>& batch) override;
  Index rounds() const override { return active_set_.rounds(); }

 private:
  GaussianSolver(LeastSquares& model, ColumnModel* columns, const Penalty& penalty,
                 double tolerance);
  Vector fit_null_model(ColumnModel* columns);

  LeastSquares& model_;
  const Penalty& penalty_;
  double tolerance_;
  double null_gradient_;
  double lambda_max_ = 0;
  ActiveSet active_set_;
  std::optional<Screen> screen_;
  Index batch_size_ = 2;
  Index to_repeat_ = 0;
};

}  // namespace lariat
