// The inverse of a symmetric matrix that need not be definite, as it gains and loses variables.
#pragma once

#include "linalg/runtime.h"
#include "linalg/types.h"

namespace lariat {

class SymmetricInverse {
 public:
  // A new variable, with its products with the present ones and itself. Or, if `place` is not
  // negative, the present variable that is to leave.
  struct Change {
    Vector border;
    double diagonal = 0;
    Index place = -1;
  };

  explicit SymmetricInverse(const Runtime& runtime) : runtime_(runtime) {}

  Index size() const { return size_; }
  MatrixSpan matrix() { return inverse_.topLeftCorner(size_, size_); }
  Vector solve(const VectorView& right) const;
  void reset(const Matrix& a);

  // Makes one change, or two at once, since the matrix between them may be singular. `cross` is the
  // product of two new variables. New ones go last, and then the last takes the place of each that
  // leaves, from the highest place down.
  void update(const std::vector<Change>& changes, double cross);

 private:
  const Runtime& runtime_;
  Matrix inverse_;
  Index size_ = 0;
};

}  // namespace lariat
