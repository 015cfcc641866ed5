// Ways to lower a penalised quadratic model of the objective. Each writes the point that it
// proposes to `goal`, and returns false if it has none.
#pragma once

#include "solver/hessian.h"

namespace lariat {

class Steps {
 public:
  Steps(Objective& objective, FreeSet& free, Hessian& hessian)
      : objective_(objective), free_(free), hessian_(hessian) {}

  // The primal active-set method (Lawson and Hanson 1974; Osborne, Presnell and Turlach 2000):
  // Newton steps, each cut short where a variable meets a bound and leaves the free set.
  bool active_set(const Iterate& at, Vector& goal);
  // Whether the last of those ended at a bound, before the minimum on the free set.
  bool was_blocked() const { return blocked_; }

  // A Newton step, or one by the `diagonal` alone, projected onto the bounds. That fixes any number
  // of variables at once (Bertsekas 1982).
  bool projected(const Iterate& at, bool diagonal, Vector& goal);

  // A dependent entrant can replace its combination of the free variables without changing the fit.
  // That lowers the penalty at a constant rate, until some variable meets a bound and makes room.
  bool exchange(const Iterate& at, Index entrant, const Projection& projection, double noise,
                Vector& goal);

  // Exact minimisation in each coefficient in turn. Returns the largest change in a score.
  double coordinate_descent(const Iterate& at, double lambda, Vector& goal);

  // A group can turn only slowly when it is near zero. If it is far nearer than its violation would
  // take it, it starts again from zero. A single coefficient is put on a bound that it misses by
  // mere rounding, since that step is too short for a line search to see.
  bool snap_to_bounds(const Iterate& at, Vector& goal) const;

 private:
  // How far along a step a variable meets a bound, and that bound.
  struct Bound {
    double share, value;
  };

  bool is_entering_group(const Block& block, const Iterate& at) const;
  void keep_entrants_radial(const Iterate& at, Vector& step) const;
  void hold_stopped_entrants(const Iterate& at);
  Bound bound(Index g, Index i, const Vector& from, const Vector& step) const;
  void confine(Vector& goal) const;
  double first_bound(const Vector& from, const Vector& step) const;
  double best_share(const Vector& step);
  void move(double share, const Vector& step, Vector& goal);

  Objective& objective_;
  FreeSet& free_;
  Hessian& hessian_;
  bool blocked_ = false;
};

}  // namespace lariat
