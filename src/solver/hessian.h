// The approximation to the Hessian of the objective that Newton steps use. It takes the form that
// the cost model chooses, corrects that by L-BFGS, and is kept until it has cost more in slow
// progress than a new one would.
#pragma once

#include <optional>

#include "solver/cost.h"
#include "solver/forms.h"
#include "solver/secants.h"

namespace lariat {

class Hessian {
 public:
  enum class Renewal : std::uint8_t { kChanged, kWhole };

  // `exact` says that the objective is piecewise quadratic, and `fixed` that its curvature does not
  // change with lambda either.
  Hessian(Objective& objective, FreeSet& free, bool exact, bool fixed);

  FormKind kind() const { return kind_; }
  bool is_factored() const { return kind_ == FormKind::kCholesky; }
  // Whether a step reaches the minimum on the free set, but for rounding.
  bool is_exact() const { return exact_ && is_factored() && cholesky_.is_current(); }
  CholeskyForm& cholesky() { return cholesky_; }
  const CholeskyForm& cholesky() const { return cholesky_; }

  void renumber(const Indices& place);
  // Takes the Hessian of the loss at `at` from now on. That of a quadratic is computed again only
  // by a whole renewal, which must follow a change of precision.
  void renew(const Iterate& at, Renewal renewal = Renewal::kChanged);
  void require_factor() { diagonal_failed_ = true; }
  // Prepares for a new lambda.
  void begin(const Iterate& at);
  // Counts some evaluations as wasted. True once a renewal would have been cheaper.
  bool waste(double evaluations);

  // Tells L-BFGS that a step changed the gradient by `change`, or that its steps no longer lead
  // here.
  void learn(Vector step, Vector change);
  void forget_steps() { secants_.clear(); }

  // Follows changes in the free set and the penalty.
  void update();
  // The Newton step for the free set's descent. The second always descends.
  Vector step();
  Vector diagonal_step();
  // Adds to `score` what the Hessian makes of a change in a few coefficients, on the variables
  // `at`.
  void add_effect(const Indices& moved, const Vector& change, const Indices& at, Vector& score);

  // Of making and solving with forms so far, in the units of tuning.h.
  double work() const { return work_ + cholesky_.work(); }

 private:
  Form& form();
  FormNeeds needs() const;
  void forget(const Indices& fixed);

  Objective& objective_;
  FreeSet& free_;
  bool exact_;
  GramCache cache_;
  CholeskyForm cholesky_;
  DiagonalForm diagonal_;
  KroneckerForm kronecker_;
  std::optional<KernelForm> kernel_;
  Secants secants_;
  FormKind kind_ = FormKind::kCholesky;
  bool diagonal_failed_ = false;
  double wasted_ = 0;
  double first_curvature_ = 0;
  double work_ = 0;
};

}  // namespace lariat
