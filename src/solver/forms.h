// The forms in which the Hessian of the objective on the free set can be inverted, exactly or
// nearly.
#pragma once

#include "solver/factor.h"
#include "solver/free_set.h"

namespace lariat {

class Form {
 public:
  virtual ~Form() = default;

  // The working set has changed. Variable i is now at place[i], or has gone if that is -1.
  virtual void renumber(const Indices& place) = 0;
  // Forgets what it has made of the Hessian.
  virtual void clear() = 0;
  // Follows changes in the free set and in the curvature of the penalty.
  virtual void update() = 0;
  // Multiplies by the inverse, and zeroes the variables that are not free.
  virtual void solve(Vector& v) = 0;
};

// A Cholesky factor that is updated as variables come and go. If the objective is piecewise
// quadratic, its steps are `exact`, and it holds dependent variables out of the free set. Otherwise
// a trace of damping makes them harmless.
class CholeskyForm final : public Form {
 public:
  CholeskyForm(Objective& objective, GramCache& cache, FreeSet& free, bool exact)
      : objective_(objective), free_(free), factor_(objective, cache), exact_(exact) {}

  void renumber(const Indices& place) override;
  void clear() override;
  void update() override;
  void solve(Vector& v) override;

  void remove(Index i);
  // Whether the curvature of the penalty is still the one in the factor.
  bool is_current() const { return current_; }
  double smallest_pivot() const { return factor_.smallest_pivot(); }
  double hat_trace() { return factor_.hat_trace(); }
  // So far, in the units of tuning.h.
  double work() const { return work_; }
  // Damping is relative to the curvature of the loss, and never to less than `floor`.
  void set_damping(double share, double floor);

  // If update() could add none of its entrants, the strongest of them, and otherwise -1.
  Index dependent_entrant() const { return dependent_entrant_; }
  // As Factor::add_carefully(). The coefficients are for members().
  Projection add_carefully(Index i);
  const Indices& members() const { return members_; }

 private:
  // What went into the factor for a variable.
  struct Entry {
    bool present = false;
    double side = 0;
    Curvature curvature;
  };

  bool is_outdated(Index g);
  void append(const Indices& entrants, const Indices& blocks);
  Curvature curvature(Index g) const;
  void admit(Index i, Index g);

  const Objective& objective_;
  FreeSet& free_;
  Factor factor_;
  double work_ = 0;
  bool exact_;
  bool current_ = true;
  double damping_ = 0, damping_floor_ = 0, damping_boost_ = 1;
  bool convexified_ = false;
  Indices members_;  // In the order of the factor.
  std::vector<Entry> entries_;
  Index dependent_entrant_ = -1, dependent_block_ = -1;
};

// With a ridge term, far more variables than rows can be free. The Woodbury identity then reduces
// the system to one in an n x n kernel. It is for least squares on dense rows.
class KernelForm final : public Form {
 public:
  KernelForm(RowObjective& objective, const FreeSet& free);

  void renumber(const Indices& place) override;
  void clear() override;
  void update() override;
  void solve(Vector& v) override;

 private:
  void add_to_kernel(const Indices& ids, const std::vector<double>& weights, double sign);
  Vector solve_unpenalised(const Vector& right, Vector& dual);

  RowObjective& objective_;
  const FreeSet& free_;
  Vector roots_;     // Of the weights of the rows.
  Vector inverses_;  // lambda / curvature for the variables in the kernel, by id, and 0 for others.
  Indices penalised_, unpenalised_;  // Ids.
  Matrix kernel_;
  Cholesky factor_;
  double lambda_ = 0, shift_ = 0;
};

// Several least-squares responses share one Gram matrix G. The Hessian is then (G + diagonal) for
// each response, less a matrix of rank one for the penalty on each column, and the Woodbury
// identity needs only two factors of the order of G.
class KroneckerForm final : public Form {
 public:
  KroneckerForm(Objective& objective, GramCache& cache, const FreeSet& free)
      : objective_(objective), cache_(cache), free_(free), capacitance_(objective.runtime()) {}

  // The first block of each free column. Empty unless each is free for all the responses.
  Indices whole_columns() const;

  void renumber(const Indices& /*place*/) override {}
  void clear() override {}
  void update() override;
  void solve(Vector& v) override;

 private:
  Objective& objective_;
  GramCache& cache_;
  const FreeSet& free_;
  Indices firsts_;  // The first variable of each free column.
  Matrix inverse_;  // Of G + diagonal.
  Matrix sides_;    // A row for each column, whose outer product is the matrix of rank one.
  Cholesky capacitance_;
};

// The diagonal of the loss's Hessian, with the whole of the penalty's. It costs next to nothing,
// and L-BFGS learns the rest.
class DiagonalForm final : public Form {
 public:
  DiagonalForm(Objective& objective, const FreeSet& free) : objective_(objective), free_(free) {}

  void renumber(const Indices& place) override;
  void clear() override { diagonal_.setConstant(-1); }
  void update() override;
  void solve(Vector& v) override;

 private:
  Objective& objective_;
  const FreeSet& free_;
  Vector diagonal_;  // Negative until it is known.
  Vector inverse_;   // Of the diagonal with the penalty, and 0 if the variable is not free.
};

}  // namespace lariat
