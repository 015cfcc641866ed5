// A least-squares fit that gains and loses columns by orthogonal transformations, so that no model
// is ever refitted and no condition number is squared (Miller 2002, Subset Selection in
// Regression).
#pragma once

#include "linalg/runtime.h"
#include "linalg/types.h"

namespace lariat {

// A matrix with the same cross-products as `a`, and no more rows than it has columns.
Matrix compress_rows(const Runtime& runtime, const Matrix& a);

class Regression {
 public:
  // The last column of `data` is the response. The model starts empty.
  Regression(const Runtime& runtime, Matrix data);

  const Runtime& runtime() const { return *runtime_; }
  Index variables() const { return data_.cols() - 1; }
  // The independent columns in the model, in the order in which they were added.
  const Indices& basis() const { return basis_; }
  Index size() const { return count(basis_); }
  bool has(Index j) const { return std::find(basis_.begin(), basis_.end(), j) != basis_.end(); }
  double rss() const { return leftover(variables()).squaredNorm(); }

  // The part of column j that the model does not explain, in an orthonormal basis.
  VectorView leftover(Index j) const { return data_.col(j).tail(data_.rows() - size()); }
  // A column is dependent if its leftover has this squared length or less, by the standard of lm().
  double floor(Index j) const { return floors_[j]; }

  // False, with no change, if the column is dependent.
  bool add(Index j);
  void remove(Index j);
  // Changes the model to the independent ones of these columns.
  void become(const Indices& columns);
  // Makes j the last of the basis.
  void move_last(Index j);

  // For each column, the fall in RSS from adding it, or -1 if it is dependent or in the model.
  Vector gains() const;
  // For each member of the basis, the rise in RSS from removing it.
  Vector losses() const;
  Vector coefficients() const { return solve(data_.col(variables()).head(size())); }
  // The combination of the basis that has unit length and is orthogonal to all but its last member.
  Vector last_direction() const { return solve(Vector::Unit(size(), size() - 1)); }

  // A copy with only the basis and then these other columns, numbered in that order.
  Regression narrowed(const Indices& others) const;

 private:
  Vector solve(Vector v) const;

  const Runtime* runtime_;
  Matrix data_;  // Rotated so that the basis is upper triangular.
  Vector floors_;
  Indices basis_;
};

}  // namespace lariat
