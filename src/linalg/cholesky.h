// A Cholesky factor L of a symmetric matrix that gains and loses variables.
// See Golub and Van Loan, Matrix Computations, on updating factorisations.
#pragma once

#include "linalg/runtime.h"
#include "linalg/types.h"

namespace lariat {

class Cholesky {
 public:
  // append() is most efficient with about this many variables at once.
  static constexpr Index kBlock = 96;

  explicit Cholesky(const Runtime& runtime) : runtime_(&runtime) {}

  Index size() const { return size_; }
  void clear() { size_ = 0; }
  double pivot(Index k) const { return lower_(k, k) * lower_(k, k); }

  // Appends m variables. `panel` is used up: it has a row for each (more rows are padding), and
  // size() + m columns, holding their products with the present variables and then with each
  // other. A variable whose pivot is not above `tolerance` times its diagonal is left out.
  // Returns the rows that went in.
  Indices append(MatrixSpan panel, double tolerance);

  // Appends one variable, given its row of L and its pivot.
  void push(const VectorView& row, double pivot);

  // Factors a + shift * I afresh from the lower triangle of a. False if it is not positive
  // definite.
  bool factor(const MatrixView& a, double shift);

  void remove(Index position);

  // Overwrite v with L^-1 v, L'^-1 v and (L L')^-1 v.
  void solve_lower(VectorSpan v) const;
  void solve_upper(VectorSpan v) const;
  void solve(Vector& v) const;
  // Overwrites each row v of the panel's first size() columns with L^-1 v.
  void eliminate(MatrixSpan panel) const;

 private:
  void reserve(Index size);
  void reduce(MatrixSpan& panel) const;
  Columns strip(Index first, Index end, Index row) const;
  // These solve with the triangle between two rows.
  void solve_lower(Index top, Index bottom, VectorSpan v) const;
  void solve_upper(Index top, Index bottom, VectorSpan v) const;

  const Runtime* runtime_;
  Matrix lower_;
  Index size_ = 0;
};

// Solves for each column of `right`, from the lower triangle of a positive semi-definite `system`.
// A variable whose pivot is not above `tolerance` times its diagonal depends on earlier ones, and
// gets 0.
Matrix solve_independent(const Runtime& runtime, Matrix system, const MatrixView& right,
                         double tolerance);

}  // namespace lariat
