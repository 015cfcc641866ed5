// Minimises the check loss of a quantile plus an elastic net, on a working set of columns.
//
// The solution fits some rows exactly. Those rows and the non-zero variables make up the `basis`.
// Each pivot releases one row or variable, and moves along the resulting edge for as long as the
// objective falls. For the lasso this is the simplex method of Barrodale and Roberts (1973). A
// ridge term makes it an active-set method, whose steps may also end between two vertices.
#pragma once

#include "linalg/inverse.h"

namespace lariat {

class Simplex {
 public:
  struct Variable {
    double lasso, ridge;  // These multiply lambda.
    double norm;          // The root mean square of its column.
  };

  // The weights sum to 1.
  Simplex(const Runtime& runtime, Vector y, Vector weights, double level);

  Index size() const { return count(variables_); }
  Index active() const { return (beta_.array() != 0).count(); }
  Index pivots() const { return pivots_; }
  // For each row, a subgradient of its weighted loss. At the solution they balance the penalty.
  const Vector& duals() const { return duals_; }

  void add(const std::vector<Variable>& variables, const Matrix& columns);
  // Goes on until no variable's score exceeds its penalty by more than `tolerance`.
  void solve(double lambda, double tolerance);
  Vector coefficients() const;
  Vector residuals(const Vector& beta) const;

 private:
  // A variable, or a row that is fitted exactly.
  struct Member {
    Index index;
    bool is_row;
  };
  // A member to bring into or out of the basis, if `index` is not negative. Its coefficient or
  // residual then takes this `sign`, and the objective starts at this `slope`.
  struct Move {
    Member member{-1, false};
    double sign = 0, slope = 0;
  };

  Index& place(const Member& member) {
    return (member.is_row ? row_places_ : variable_places_)[member.index];
  }
  double entry(const Member& a, const Member& b) const;
  Vector border(const Member& member) const;
  double bound(Index row, double sign) const {
    return weights_[row] * (level_ - (sign < 0 ? 1 : 0));
  }
  void set_dual(Index row, double value);
  void set_lambda(double lambda);
  void invert();
  void refresh();
  Vector balance();
  Move steepest(double tolerance);
  bool follow(const Vector& direction, const Move& move);
  void change_basis(const std::vector<Member>& members);

  const Runtime& runtime_;
  Vector y_, perturbed_, weights_;
  double level_, scale_ = 0, lambda_ = 0;
  std::vector<Variable> variables_;
  Matrix columns_, rows_;  // The second is the transpose of the first.
  Vector beta_, signs_, scores_;
  Vector residuals_, duals_;

  std::vector<Member> basis_;
  Indices variable_places_, row_places_;  // In the basis, or -1.
  // Of the matrix [ridge, -X'; -X, 0] of the optimality conditions on the basis.
  SymmetricInverse inverse_;
  Index pivots_ = 0, updates_ = 0;
};

}  // namespace lariat
