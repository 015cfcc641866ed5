// Takes one step of a piecewise linear path: least angle regression, the lasso, forward stagewise
// (Efron, Hastie, Johnstone and Tibshirani 2004) or forward stepwise. A fixed ridge term gives the
// elastic net (Zou and Hastie 2005).
//
// At a knot, the variables whose correlation is lambda are candidates. The direction solves a
// least-squares problem in them, in which some may only move with the sign of their correlation:
// none for LAR, those at zero for the lasso, and all for stagewise. Solving that problem properly
// (Lawson and Hanson 1974) is what carries the path through ties and dependent columns.
#pragma once

#include <cstdint>

#include "design/sample.h"
#include "solver/factor.h"

namespace lariat {

enum class LarsType : std::uint8_t { kLasso, kLar, kStagewise, kStepwise };

struct Step {
  Indices added, dropped;
  Index active = 0;     // How many variables moved.
  double fraction = 0;  // Of the way to their least-squares fit.
  double length = 0;    // Of the change in the fitted values.
};

// A copy is a checkpoint: it can take over again after the original has moved on.
class Stepper {
 public:
  // `rank` bounds the size of the active set.
  Stepper(Objective& objective, GramCache& cache, const Scaling& scaling, double ridge,
          LarsType type, Index rank);

  // Reads the correlations of `working`, which must include support(), at the present knot.
  void look(const Indices& working);
  // Moves to the next knot and looks there. Nothing is left to do once lambda() is 0.
  Step advance(const Indices& working);

  double lambda() const { return lambda_; }
  // After look(), the loss and any residuals at the knot.
  const Iterate& evaluation() const { return last_; }
  const Vector& beta() const { return beta_; }
  // Increasing: the variables that are active or not zero.
  const Indices& support() const { return support_; }
  // The support, and the variables of `working` that are level with lambda.
  Indices contenders(const Indices& working) const;
  double smallest_pivot() const { return factor_.smallest_pivot(); }
  // The rounding error in the correlation of a column of norm 1, and of variable j.
  double noise() const { return noise_; }
  double noise(Index j) const { return noise_ * scaling_.norm[j]; }

 private:
  enum class State : char { kOut, kActive, kDependent };

  void evaluate(const Vector& beta, const Indices& working, Vector& correlations);
  bool is_candidate(Index j) const;
  bool is_constrained(Index j) const;
  Index best_entrant(const Indices& working) const;
  bool admit(Index j);
  void drop(Index position);
  void solve_direction();
  void look_ahead(const Indices& working);
  void choose_direction(const Indices& working);
  double first_event(const Indices& working);
  void move(double fraction);
  Indices increasing_active() const;

  Objective& objective_;
  const Scaling& scaling_;
  double ridge_;
  LarsType type_;
  Index rank_;
  Factor factor_;
  Iterate last_;  // The last evaluation.

  // These have an entry for each variable.
  Vector beta_;
  Vector direction_;    // To the least-squares fit on the active variables.
  Vector correlation_;  // Now, for the working set.
  Vector at_end_;       // The same at the end of the direction.
  Vector trial_;
  std::vector<State> state_;

  Indices support_;
  double lambda_ = 0;
  double noise_ = 0;
  Index arrival_ = -1;  // The variable that ended the last step by reaching lambda.
};

}  // namespace lariat
