// The linear system (Z'Z + lambda * diag(ridge)) d = e on the free variables, those that are
// neither zero nor at a limit. The objective is a quadratic on that face of the feasible set.
#pragma once

#include "linalg/cholesky.h"
#include "path/least_squares.h"

namespace lariat {

class Face {
 public:
  virtual ~Face() = default;

  // The free variables, in the order of the system.
  const Indices& variables() const { return variables_; }

  // Variables that the new ridge term no longer keeps independent leave the face.
  virtual void set_lambda(double lambda) = 0;
  // Appends the entrants, except those that depend on what comes before them.
  virtual void add(const Indices& entrants) = 0;
  // `positions` is increasing.
  virtual void remove(const Indices& positions) = 0;
  // Overwrites e with d.
  virtual void solve(Vector& e) = 0;

 protected:
  Indices variables_;
};

// How a column relates to the free ones: the combination of them that comes closest to it, and the
// squared distance that is left, which is 0 for a dependent column.
struct Projection {
  Vector coefficients;
  double distance;
};

// Keeps a Cholesky factor of the system up to date.
class CholeskyFace final : public Face {
 public:
  CholeskyFace(LeastSquares& model, const Vector& ridge);

  void set_lambda(double lambda) override;
  void add(const Indices& entrants) override;
  void remove(const Indices& positions) override;
  void solve(Vector& e) override;

  // A second, more accurate look at a column that add() has left out. Appends it if it is
  // independent after all, by the standard of lm().
  Projection add_carefully(Index entrant);

  // The smallest pivot so far, relative to its diagonal: a sign of ill-conditioning.
  double smallest_pivot() const { return smallest_pivot_; }

 private:
  double diagonal(Index j) const;
  bool keeps_factor(double lambda) const;
  void append(const Indices& block, bool cached);
  void remember(const Indices& block, const MatrixView& panel);

  LeastSquares& model_;
  const Vector& ridge_;
  bool has_ridge_;
  double lambda_ = 0;      // That of the factor.
  double correction_ = 0;  // How far the lambda of the system is below that.
  Index solves_ = 0;       // At this lambda.
  Index terms_ = 0;        // In the last correction.
  Cholesky factor_;
  double smallest_pivot_ = 1;
  Vector workspace_;

  // A ridge term changes with lambda and needs a new factor now and then, so Z'Z is kept, by slot.
  Matrix gram_;
  Indices slot_of_;
  Indices vacant_slots_;
};

// With a ridge term, far more variables than rows can be free. The Woodbury identity then reduces
// the system to one in the n x n matrix Z diag(1 / ridge) Z'.
class KernelFace final : public Face {
 public:
  KernelFace(ColumnModel& model, const Vector& ridge);

  void set_lambda(double lambda) override;
  void add(const Indices& entrants) override;
  void remove(const Indices& positions) override;
  void solve(Vector& e) override;

 private:
  void update_kernel(const Indices& changed, double sign);
  void refactor();
  Vector solve_unpenalised(const Indices& positions, const Vector& e, Vector& dual);

  ColumnModel& model_;
  const Vector& ridge_;
  double lambda_ = 0;
  double shift_ = 0;
  Matrix kernel_;
  Cholesky factor_;
  bool stale_ = true;
};

}  // namespace lariat
