// Chooses between batched coordinate descent and Newton steps. The sizes of a problem give the
// least work that each could need, but not how ill-conditioned the problem is. So the work of each
// is counted, and a method hands over once it has lost about as much as a trial of the other would
// cost. Work is never timed, so the choice does not depend on the threads or the load.
#pragma once

#include "solver/cost.h"

namespace lariat {

class HandOver {
 public:
  bool prefers_descent() const { return is_descending_; }
  // Whether descent has just done so well that it can be given a long batch.
  bool trusts_descent() const;
  // The work at which the present method should give up: descent on a group of lanes, and Newton
  // steps on one lambda.
  double allowance() const;

  // Call this before each batch, with the work of both methods so far and the number of lambdas
  // that the last batch solved. Returns whether the method has changed.
  bool choose(const Forecast& forecast, double total_work, double lambdas);
  // The present method has used up its allowance, so the next batch goes to the other.
  void give_up() { has_given_up_ = true; }

 private:
  void record(double work, double lambdas);
  // The work that each method is expected to need for a lambda.
  double newton() const {
    return newton_share_ * (newton_slowness_ * forecast_.newton + forecast_.upkeep);
  }
  double descent() const { return descent_slowness_ * forecast_.descent; }
  double other() const { return is_descending_ ? newton() : descent(); }
  double least_other() const {
    return is_descending_ ? forecast_.newton + forecast_.upkeep : forecast_.descent;
  }

  Forecast forecast_;
  // Counted work, over its forecast. If Newton steps are slow, that is put down to their rounds. If
  // they are quick, it is a share of the whole.
  double descent_slowness_ = 1, newton_slowness_ = 1, newton_share_ = 1;
  // The work that the other method would have saved since the last change. Its slowness may be out
  // of date, so the second is the same by its forecast alone.
  double lost_ = 0, doubted_ = 0;
  double recent_work_ = 0, recent_lambdas_ = 0;  // These have not been judged yet.
  double recorded_ = 0;
  bool is_descending_ = false, has_given_up_ = false;
  bool is_measured_ = false;  // The present method has been judged since it took over.
};

}  // namespace lariat
