// Solves the elastic net at one lambda, starting from the solution at the last one.
//
// A primal active-set method (Lawson and Hanson 1974; Osborne, Presnell and Turlach 2000). Each
// round takes a Newton step on the free variables, stopping to drop any that reaches zero or a
// limit, and then admits a block of the variables that violate their optimality conditions.
// Every step lowers the objective, so no face is visited twice.
#pragma once

#include <memory>

#include "path/face.h"
#include "path/penalty.h"

namespace lariat {

class ActiveSet {
 public:
  // `columns` is the model itself if it is a ColumnModel, and null otherwise.
  ActiveSet(LeastSquares& model, ColumnModel* columns, const Penalty& penalty);

  // Minimises over `working`, which must include support(). Violations below `slack` are let be.
  // Returns the worst violation that is left, and leaves the model at the solution.
  double solve(double lambda, const Indices& working, double slack);

  const Vector& beta() const { return beta_; }
  // The variables that are free or not zero.
  const Indices& support() const { return support_; }
  Index rounds() const { return rounds_; }
  double smallest_pivot() const { return cholesky_.smallest_pivot(); }

  // The violation of variable j that is not worth acting on, given rounding in its gradient.
  double negligible(Index j) const { return std::max(slack_, noise_ * model_.scaling().norm[j]); }

 private:
  enum class State : char { kFixed, kFree, kStuck };
  struct Violator {
    Index variable;
    double descent;
  };
  struct Obstacle {
    Index position = -1;
    double step = kInfinity;
  };

  Face& face() { return kernel_ ? static_cast<Face&>(*kernel_) : cholesky_; }
  template <class Change>
  void change_face(const Change& change);
  void choose_face(Index size);

  double wall(Index j, double direction) const;
  Obstacle first_obstacle(const Indices& variables, const Vector& direction) const;
  Vector imbalance();
  Vector true_imbalance(const Indices& working);
  void descend(const Indices& working);
  bool leap(const Vector& direction);
  bool shorten_if_doubtful(Vector& direction, const Vector& imbalance);
  void drop(const Indices& positions, Vector& imbalance);

  void move_model(const Indices& working);
  void update_gradient(const Indices& variables);
  std::vector<Violator> find_violators(const Indices& working);
  void admit(std::vector<Violator> violators);
  void exchange(const Violator& entrant);
  bool is_settled(int refinements);

  LeastSquares& model_;
  ColumnModel* columns_;
  const Penalty& penalty_;
  CholeskyFace cholesky_;
  std::unique_ptr<KernelFace> kernel_;

  Vector beta_;
  Vector gradient_;  // Current for the free variables, and for the rest after find_violators().
  Vector side_;      // The sign that a free variable must keep.
  std::vector<State> state_;
  Indices support_;

  double lambda_ = 0;
  double slack_ = 0;
  double noise_ = 0;
  Index block_size_ = 0;
  bool faint_ridge_ = false;
  int leaps_left_ = 0;
  Index rounds_ = 0;
};

}  // namespace lariat
