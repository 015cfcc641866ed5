// The loss as a function of some selected coefficients, the others being 0. It is all that the
// solver knows of the data. Variables go by the ids of Model.
#pragma once

#include "linalg/runtime.h"

namespace lariat {

// Vectors follow the order of the selected variables. Only a RowObjective has eta and residuals.
struct Iterate {
  Vector beta, score;
  Matrix eta, residual;
  double loss = kInfinity;
};

class Gram;
class Predictors;
class RowObjective;

class Objective {
 public:
  // Given a variable's place, its score and its curvature, returns the change in its coefficient.
  using CoordinateStep = std::function<double(Index, double, double)>;

  Objective(const Runtime& runtime, Index variables) : runtime_(runtime), variables_(variables) {}
  virtual ~Objective() = default;

  const Runtime& runtime() const { return runtime_; }
  Index variables() const { return variables_; }
  // Null unless the loss is evaluated row by row.
  virtual RowObjective* rows() { return nullptr; }
  // Null unless the loss is given by a Gram matrix.
  virtual const Gram* gram() const { return nullptr; }
  // Null unless x is sparse and its columns can be read.
  virtual const Predictors* sparse_columns() const = 0;
  // The part of the loss that does not depend on the fit.
  virtual double loss_constant() const { return 0; }
  virtual Index responses() const = 0;
  virtual bool is_dense() const = 0;
  virtual bool is_quadratic() const = 0;

  virtual void select(const Indices& ids) = 0;

  // Fills in the rest from at.beta. Single precision evaluates only the change from a point `near`.
  virtual void evaluate(Iterate& at, const Iterate& near) = 0;
  // The same in double precision, for several points together.
  virtual void evaluate_exactly(std::vector<Iterate>& points) = 0;
  // Fills in the scores that are NaN in the first point, for all the points.
  virtual void complete_scores(std::vector<Iterate>& points) = 0;
  // The score of every column, selected or not, for each response.
  virtual Matrix all_scores(const Iterate& at) = 0;
  // About the size of the residuals at the empty model, from which rounding errors are judged.
  virtual double residual_size(const Iterate& empty) const = 0;

  // The Hessian is that at the last call of freeze(). These take selected variables.
  virtual void freeze(const Iterate& at) = 0;
  virtual void hessian(const Indices& few, const Indices& many, MatrixSpan out) = 0;
  virtual double diagonal(Index id) = 0;
  // What diagonal() would be for a column of norm 1, if all rows had the same curvature.
  virtual double mean_curvature(Index id) const = 0;

  // These are for one response. The first is d'Hd for a direction d, or 0 if that is lost in
  // rounding. The second is a pass of coordinate descent on the quadratic model at a point.
  virtual double curvature(const Indices& ids, const Vector& direction) = 0;
  virtual void coordinate_pass(const Iterate& at, const CoordinateStep& step) = 0;

  // In the units of tuning.h: the time of evaluate(), and of a Hessian of some order.
  virtual double evaluation_cost() const = 0;
  virtual double hessian_cost(Index order) const = 0;

 private:
  const Runtime& runtime_;
  Index variables_;
};

}  // namespace lariat
