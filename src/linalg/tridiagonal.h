// Householder's reduction of a symmetric matrix, A = Q T Q' with T tridiagonal. It solves
// (A + shift * I) x = b for any number of shifts at a fraction of the cost of eigenvectors.
#pragma once

#include "linalg/runtime.h"
#include "linalg/types.h"

namespace lariat {

struct Eigenpairs {
  Vector values;
  Matrix vectors;
};

class Tridiagonal {
 public:
  // Reads the lower triangle of a.
  Tridiagonal(const Runtime& runtime, Matrix a);

  // Column k of the result solves (A + shifts[k] * I) x = b. A + shift * I must be positive
  // definite.
  Matrix solve_shifted(Vector b, const VectorView& shifts) const;

  // The trace of (A + shift * I)^-1.
  double inverse_trace(double shift) const;

  // The `wanted` largest eigenvalues of A, in decreasing order, and their eigenvectors.
  Eigenpairs largest_eigenpairs(Index wanted) const;

 private:
  // Overwrites each column v with Q v.
  void apply_q(MatrixSpan vectors) const;
  void make_reflector(Index k);

  const Runtime& runtime_;
  // Below its diagonal, column k holds u such that the k-th reflection is I - u u'.
  Matrix reflectors_;
  Vector diagonal_;
  Vector subdiagonal_;
};

}  // namespace lariat
