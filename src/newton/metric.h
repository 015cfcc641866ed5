// Stands in for the Hessian of the objective on the free variables. It is a Cholesky factor that is
// kept until it has cost more in slow progress than a new one would, or just the diagonal where a
// factor would be too large. A trace of damping makes dependent columns harmless.
#pragma once

#include "linalg/cholesky.h"
#include "newton/objective.h"

namespace lariat {

// The free variables, and the Hessian of the penalty. In block g that is
// lambda * ridge * I + bend[g] * (I - side side').
struct Tangent {
  std::vector<char> free;
  Vector side, bend;
  double lambda = 0;
};

class Metric {
 public:
  explicit Metric(Objective& objective) : objective_(objective), factor_(objective.runtime()) {}

  bool is_factored() const { return factored_; }

  // The working set has changed. Variable i is now at place[i], or has gone if that is -1.
  void renumber(const Indices& place);

  // Takes the Hessian of the loss at `at` from now on.
  void refresh(const Iterate& at);
  // The same, keeping nothing that it has computed.
  void reset(const Iterate& at);
  // Counts some evaluations as wasted. True once a refresh would have been cheaper.
  bool waste(double evaluations);
  // Resists changes in the lengths of groups, until the next lambda.
  void stiffen();
  // Prepares for a new lambda.
  void begin(const Iterate& at);

  // Moves a few coefficients of `at` to `beta`, and estimates the effect on the gradient of the
  // free ones.
  void move(const Vector& beta, Iterate& at);

  // Follows changes in the free variables and the penalty.
  void update(const Tangent& tangent);
  void remove(Index i);

  // Multiplies by the inverse, and zeroes the variables that are not free.
  void solve(Vector& v) const;
  // The same with the diagonal, which is ready if is_factored() is false or on request.
  void solve_diagonal(const Tangent& tangent, Vector& v) const;
  void update_diagonal(const Tangent& tangent);

  // The trace of the inverse times the Hessian of the loss, which counts degrees of freedom.
  double trace(const Tangent& tangent);

 private:
  static constexpr double kLeastDamping = 1e-11, kLeastStiffness = 1e-12;

  void forget_hessian();
  double refresh_cost() const;
  double damping(Index i) const;
  bool is_outdated(const Block& block, double bend, const Tangent& tangent) const;
  void clear_factor();
  void fetch(const Indices& entrants);
  bool append(const Indices& entrants, const Tangent& tangent);
  void update_factor(const Tangent& tangent);

  Objective& objective_;
  bool factored_ = true;
  bool insists_ = false;  // The diagonal has proved too slow.
  Index order_ = 0;       // The number of free variables.
  double wasted_ = 0;
  double damping_ = kLeastDamping;
  double stiffness_ = kLeastStiffness;
  double first_curvature_ = 0;

  Cholesky factor_;
  Indices face_;  // The variables in the factor, in its order.
  std::vector<char> in_face_;
  Vector side_, bend_;  // As they went into the factor, by variable.
  Indices block_of_;
  Vector workspace_;

  // Entries of the Hessian of the loss, between the variables that hold slots.
  Matrix hessian_;
  Indices holders_, slot_of_;
  Vector diagonal_;  // Negative until it is known.
  Vector inverse_;   // Of the diagonal with the penalty, and 0 if the variable is not free.
};

}  // namespace lariat
