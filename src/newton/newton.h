// Minimises a smooth loss plus a block penalty at one lambda, over a working set.
//
// The objective is smooth in the variables that are free: not at a limit, and in a block that is
// not zero. Each round frees the worst violators and takes a quasi-Newton step, which drops the
// variables that reach zero or a limit on the way. A line search makes every round descend.
#pragma once

#include <optional>

#include "newton/metric.h"
#include "newton/secants.h"
#include "newton/sweeps.h"

namespace lariat {

class Newton {
 public:
  Newton(const Predictors& predictors, Loss& loss)
      : objective_(predictors, loss), metric_(objective_), secants_(predictors.runtime()) {}

  const Objective& objective() const { return objective_; }
  const BlockPenalty& working() const { return objective_.working(); }
  const Iterate& now() const { return now_; }
  Index rounds() const { return rounds_; }
  // The size of the residuals at the first point, from which rounding errors are judged.
  double gradient_scale() const { return gradient_scale_; }

  // Changes the working set. Variable i goes to place[i], or is zero and leaves if that is -1.
  // The coefficients and gradients of some `earlier` points follow it.
  void select(BlockPenalty working, const Indices& place, std::vector<Iterate>& earlier);

  // False if the loss is not finite at beta, in which case nothing moves.
  bool move_to(const Vector& beta);

  // Shortcuts in single precision: sweeps for a sparse x, and a rough objective for a dense one.
  // They are given up for good once they stall. A rough solution must be checked, and its exact
  // evaluation passed to anchor().
  void allow_shortcuts() { shortcuts_ = true; }
  void end_shortcuts();
  void roughen();
  void anchor(Iterate exact) { now_ = std::move(exact); }
  bool takes_sweeps() const { return shortcuts_ && suits_sweeps(objective_); }
  void take_sweeps(const Vector& lambdas, const Vector& targets, std::vector<Iterate>& points);
  // Moves to an evaluated point, if the objective is no higher there.
  void consider(Iterate& point, double lambda);

  // Stops once no violation is above `target`, or rounding bars the way. Returns the worst. A
  // `guess` has coefficients and an estimate of their gradient.
  double solve(double lambda, double target, std::optional<Iterate> guess = {});

  // After solve() at lambda = 0: whether Newton steps would go on moving the fit, however small the
  // gradient.
  bool is_unbounded();

  // At the present point, as if it were the solution for `lambda`.
  double degrees_of_freedom(double lambda);

 private:
  struct Survey {
    double violation = 0;
    double excess = 0;  // The largest ratio of a violation to what is negligible.
    Index entrants = 0;
  };

  void try_guess(Iterate guess, double lambda, double target);
  bool snap_to_walls(double lambda);
  Survey survey(double lambda, double target);
  void refresh();
  void hold(Index i);
  Vector direction(const Vector& descent, bool plain);
  bool follow_walls(Vector& goal);
  bool project(Vector& goal, bool plain);
  double search(const Vector& goal);
  void accept();
  double advance();
  Survey iterate(double lambda, double target);

  Objective objective_;
  Metric metric_;
  Secants secants_;
  Iterate now_, next_;
  bool evaluated_ = false;
  bool shortcuts_ = false;
  Tangent tangent_;
  Vector descent_;
  double gradient_scale_ = 0;
  double loss_scale_ = 0;
  double value_ = 0;  // Of the objective, during solve().
  double slope_ = 0;  // Of the objective, on the way to the goal.
  Index rounds_ = 0;
};

}  // namespace lariat
