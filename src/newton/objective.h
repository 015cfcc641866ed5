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
  Objective(Predictors& predictors, Loss& loss) : predictors_(predictors), loss_(loss) {}

  const Runtime& runtime() const { return predictors_.runtime(); }
  bool is_dense() const { return predictors_.is_dense(); }
  const Loss& loss() const { return loss_; }
  const BlockPenalty& working() const { return working_; }
  void select(BlockPenalty working);

  // Fills in the rest from at.beta.
  void evaluate(Iterate& at) const;

  // The Hessian is that at the last call of freeze(). Variables are places in the working set.
  void freeze(const Iterate& at);
  Matrix hessian(const Indices& rows, const Indices& cols) const;
  double diagonal(Index i) const;
  // What diagonal() would be if all rows had the same curvature.
  double rough_diagonal(Index i) const {
    const Variable& variable = working_.variables[i];
    return variable.norm * variable.norm * totals_[variable.channel];
  }

  // The time of evaluate(), and of a Hessian of some order, in the units of Predictors::cost().
  double evaluation_cost() const { return evaluation_cost_; }
  double hessian_cost(Index order) const;

 private:
  Predictors& predictors_;
  Loss& loss_;
  BlockPenalty working_;
  Indices columns_;  // Each once.
  Indices place_;    // Of each variable's column among those.
  Vector totals_;
  mutable Matrix curved_;  // Scratch space for hessian().
  double pass_cost_ = 0;
  double evaluation_cost_ = 0;
};

}  // namespace lariat
