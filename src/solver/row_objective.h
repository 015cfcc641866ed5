// Any loss on any storage of x, evaluated from the rows: eta = Z b, and then the score Z'r from the
// loss's residuals r.
#pragma once

#include "design/predictors.h"
#include "loss/loss.h"
#include "penalty/block_penalty.h"
#include "solver/objective.h"

namespace lariat {

class RowObjective final : public Objective {
 public:
  RowObjective(const Predictors& predictors, Loss& loss);

  const Predictors& predictors() const { return predictors_; }
  const Loss& loss() const { return loss_; }
  Index selected() const { return std::max<Index>(count(ids_), 1); }
  RowObjective* rows() override { return this; }
  const Predictors* sparse_columns() const override { return is_dense() ? nullptr : &predictors_; }
  double loss_constant() const override { return loss_.constant(); }
  Index responses() const override { return loss_.shape().responses; }
  bool is_dense() const override { return predictors_.is_dense(); }
  bool is_quadratic() const override { return loss_.shape().quadratic; }

  // In single precision the errors of evaluate() are a ten-millionth of the distance travelled
  // since the last exact point.
  Precision precision() const { return precision_; }
  void set_precision(Precision precision);
  // A copy of the selected columns, in that precision.
  const WorkingColumns& copy();

  void select(const Indices& ids) override;
  void evaluate(Iterate& at, const Iterate& near) override;
  void evaluate_exactly(std::vector<Iterate>& points) override;
  void complete_scores(std::vector<Iterate>& points) override;
  Matrix all_scores(const Iterate& at) override;
  double residual_size(const Iterate& empty) const override;
  // The residuals of the points, side by side.
  Matrix residuals(const std::vector<Iterate>& points) const;

  void freeze(const Iterate& at) override;
  void hessian(const Indices& few, const Indices& many, MatrixSpan out) override;
  double diagonal(Index id) override;
  double mean_curvature(Index id) const override { return totals_[locate(id).second]; }
  double curvature(const Indices& ids, const Vector& direction) override;
  void coordinate_pass(const Iterate& at, const CoordinateStep& step) override;
  // The scales of a rescaled penalty at this very point. They are right for the `wanted` places.
  Vector penalty_scales(const Iterate& at, const Indices& wanted, Rescaling rescaling) const;

  double evaluation_cost() const override { return evaluation_cost_; }
  // What that would be if these columns were selected.
  double evaluation_cost(const Indices& columns) const;
  double hessian_cost(Index order) const override;

 private:
  // Fewer rows than this are not worth a task of their own.
  static constexpr Index kLeastRun = 256;

  // Where a selected variable is: among `columns_`, and among the linear predictors. A further
  // parameter of the loss has its place among the intercepts instead of the second.
  struct Place {
    Index column, predictor;
  };

  std::pair<Index, Index> locate(Index id) const;
  // The places among `ids` of the variables of linear predictor k, and their columns.
  std::pair<Indices, Indices> of_predictor(const Indices& ids, Index k) const;
  void update_costs();
  bool is_parameter(Index id) const { return locate(id).second >= responses(); }
  // Sizes eta and the residuals, and writes the further parameters into eta.
  void prepare(Iterate& at) const;
  void score_parameters(Iterate& at) const;
  // The Hessian between a variable and each further parameter, at its place among the intercepts.
  Vector parameter_hessian(Index id);
  void predictor_hessian(const Indices& few, const Indices& many, MatrixSpan out);
  // Parts of hessian(): some of the `few` variables against some columns of linear predictor `to`.
  Matrix sparse_block(const Indices& few, const Indices& columns, Index to) const;
  Matrix weighted_block(const Indices& few, const Indices& columns, Index to, Matrix& curved) const;
  bool has_sparse_hessian() const;
  // Whether the rows can be taken in runs, and are enough for that to pay.
  bool has_runs() const;
  void evaluate_in_runs(std::vector<Iterate>& points);
  void evaluate_sparse(Iterate* points, Index size) const;

  const Predictors& predictors_;
  Loss& loss_;
  Precision precision_ = Precision::kDouble;
  std::unique_ptr<WorkingColumns> copy_;
  bool is_copied_ = false;
  Indices ids_, columns_;  // Each column is listed once.
  std::vector<Place> places_;
  Vector totals_;            // Of the curvatures of the rows, for each intercept.
  Matrix among_parameters_;  // Their Hessian.
  Matrix curved_;            // Scratch space for hessian().
  double pass_cost_ = 0, evaluation_cost_ = 0;
};

}  // namespace lariat
