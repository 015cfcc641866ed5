// Minimises a smooth loss plus a block penalty at one lambda, over a working set: a proximal Newton
// method (Lee, Sun and Saunders 2014).
//
// Each round frees the worst violators, lowers a quadratic model of the objective on the free set,
// and searches along that step so that the objective falls. For least squares the model is the
// objective itself, and needs no search.
#pragma once

#include "solver/steps.h"

namespace lariat {

class Newton {
 public:
  struct Traits {
    bool exact = false;  // The objective is piecewise quadratic.
    bool fixed = false;  // Its curvature does not change with lambda either.
    bool wide = false;   // There are more columns than rows.
  };
  // Changes a penalty that depends on the fit.
  using Adjust = std::function<void(const Iterate&, BlockPenalty&)>;
  struct Task {
    double lambda = 0;
    double target = 0;                  // For the violations.
    std::optional<Iterate> guess = {};  // It has coefficients and an estimate of their scores.
    bool is_brief = false;              // Give up after a few rounds.
    double most_work = kInfinity;       // Or once work() is beyond this.
    Adjust adjust = nullptr;            // If there is one, it is applied after each step.
  };

  Newton(Objective& objective, const Traits& traits);

  const BlockPenalty& working() const { return free_.penalty(); }
  const Iterate& now() const { return now_; }
  Index rounds() const { return rounds_; }
  // So far, in the units of tuning.h.
  double work() const { return work_ + hessian_.work(); }
  double smallest_pivot() const { return hessian_.cholesky().smallest_pivot(); }
  bool is_exact() const { return hessian_.is_exact(); }
  // The size of the residuals at the first point, and the rounding error in a score at the present
  // one.
  double residual_size() const { return residual_size_; }
  double noise() const;

  // Changes the working set. Variables that leave must be zero, unless move_to() comes next. The
  // coefficients and scores of some `earlier` points follow the change.
  void select(BlockPenalty working, std::vector<Iterate>& earlier);

  // False if the loss is not finite at beta, in which case nothing moves.
  bool move_to(const Vector& beta);
  // Moves to an evaluated point if the objective is no higher there, or in any case.
  void consider(Iterate& point, double lambda);
  void replace(Iterate point) { now_ = std::move(point); }
  // The coefficients, for a change that leaves the fit as it is.
  Vector& equivalent_beta() { return now_.beta; }
  // Takes the Hessian afresh.
  void renew(Hessian::Renewal renewal = Hessian::Renewal::kChanged) {
    hessian_.renew(now_, renewal);
  }
  // Uses a factor from now on, if one fits.
  void require_factor() { hessian_.require_factor(); }

  // Stops once no violation is above the target, or rounding bars the way.
  KktCheck solve(Task task);

  // These three work at the lambda of the last solve(). The last takes one pass of coordinate
  // descent, and is false if that makes the fit worse than the empty model.
  void adjust(const Adjust& change);
  KktCheck check() { return choose_free_set(FreeSet::Entry::kFew); }
  bool descend_coordinates();

  // After solve() at lambda = 0: whether Newton steps would go on moving the fit, however small the
  // score.
  bool is_unbounded();

 private:
  double value(const Iterate& at) const { return at.loss + working().value(at.beta, goal_.lambda); }
  KktCheck choose_free_set(FreeSet::Entry entry);
  void evaluate_next();
  void try_guess(Iterate guess);
  bool leave_local_minimum();
  double search(const Vector& goal);
  void accept();
  double advance();
  KktCheck iterate(const Task& task);

  Objective& objective_;
  Traits traits_;
  FreeSet free_;
  Hessian hessian_;
  Steps steps_;
  Goal goal_;
  Adjust adjust_;
  Iterate now_, next_;
  double residual_size_ = -1, loss_size_ = 0;
  double value_ = 0;  // Of the objective, during solve().
  Index rounds_ = 0;
  double work_ = 0;
};

// The minimum of a penalty plus the quadratic that has this Hessian and these scores at `beta`. The
// penalty's ids are places in the Hessian, of which the lower triangle is read.
Vector minimise_quadratic(const Runtime& runtime, Matrix hessian, const Vector& beta,
                          const Vector& score, const BlockPenalty& penalty, double lambda);

// A lasso on every variable of such a quadratic.
BlockPenalty quadratic_lasso(const MatrixView& hessian, const Vector& factors);

}  // namespace lariat
