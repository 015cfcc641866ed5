// The loss as a function of the coefficients of a working set of variables.
#pragma once

#include "design/predictors.h"
#include "loss/loss.h"
#include "newton/block_penalty.h"

namespace lariat {

struct Iterate {
  Vector beta;
  Vector gradient;  // Negative, as is the residual.
  Matrix eta, residual;
  double loss = kInfinity;
};

class Objective {
 public:
  Objective(const Predictors& predictors, Loss& loss)
      : predictors_(predictors),
        loss_(loss),
        copy_(predictors.working_columns(Precision::kDouble)) {}

  const Runtime& runtime() const { return predictors_.runtime(); }
  const Predictors& predictors() const { return predictors_; }
  const Loss& loss() const { return loss_; }
  const BlockPenalty& working() const { return working_; }
  void select(BlockPenalty working);
  // The loss plus the penalty, at an evaluated point.
  double value(const Iterate& at, double lambda) const {
    return at.loss + working_.value(at.beta, lambda);
  }

  // A rough objective reads the columns in single precision. It evaluates only the change from a
  // point nearby, so its errors are a ten-millionth of the distance travelled since the last exact
  // point.
  bool is_rough() const { return rough_; }
  void set_rough(bool rough);

  // Fills in the rest from at.beta. `near` is used only if the objective is rough.
  void evaluate(Iterate& at, const Iterate& near) const;
  // The same exactly, for several points in two passes over x.
  void evaluate_exactly(std::vector<Iterate>& points) const;
  // Fills in the entries that are NaN in the first gradient, for all the points.
  void complete_gradients(std::vector<Iterate>& points) const;
  // The residuals of the linear predictors, side by side.
  Matrix residuals(const std::vector<Iterate>& points) const;

  // The Hessian is that at the last call of freeze(). Variables are places in the working set.
  void freeze(const Iterate& at);
  Matrix hessian(const Indices& rows, const Indices& cols) const;
  double diagonal(Index i) const;
  // What diagonal() would be if all rows had the same curvature.
  double typical_diagonal(Index i) const {
    const Variable& variable = working_.variables[i];
    return variable.norm * variable.norm * totals_[variable.channel];
  }
  // The mean of those over a block, weighted by the squares of a direction.
  double typical_curvature(const Block& block, const Vector& direction) const;

  // The time of evaluate(), and of a Hessian of some order, in the units of WorkingColumns::cost().
  double evaluation_cost() const { return evaluation_cost_; }
  double hessian_cost(Index order) const;

 private:
  void copy_columns();

  const Predictors& predictors_;
  Loss& loss_;
  std::unique_ptr<WorkingColumns> copy_;
  bool rough_ = false;
  BlockPenalty working_;
  Indices columns_;  // Each once.
  Indices place_;    // Of each variable's column among those.
  Vector totals_;
  mutable Matrix curved_;  // Scratch space for hessian().
  double pass_cost_ = 0;
  double evaluation_cost_ = 0;
};

}  // namespace lariat
