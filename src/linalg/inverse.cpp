#include "linalg/inverse.h"

#include "linalg/products.h"

namespace lariat {

Vector SymmetricInverse::solve(const VectorView& right) const {
  Vector result = Vector::Zero(size_);
  add_combination(runtime_, columns_of(inverse_.leftCols(size_)), right, result);
  return result;
}

void SymmetricInverse::reset(const Matrix& a) {
  size_ = a.rows();
  inverse_ = size_ > 0 ? Matrix(a.partialPivLu().inverse()) : Matrix();
}

// This is the inverse of a bordered matrix. A variable leaves by a border that holds it at 0.
void SymmetricInverse::update(const std::vector<Change>& changes, double cross) {
  const Index old = size_, width = count(changes);
  Indices leaving;
  for (const Change& change : changes) {
    if (change.place >= 0) leaving.push_back(change.place);
  }
  const Index grown = old + width - count(leaving);
  Matrix solved = Matrix::Zero(grown, width);
  Eigen::Matrix2d schur = Eigen::Matrix2d::Identity();
  for (Index c = 0, next = old; c < width; ++c) {
    const Change& change = changes[c];
    solved.col(c).head(old) =
        change.place >= 0 ? Vector(inverse_.col(change.place).head(old)) : solve(change.border);
    if (change.place < 0) solved(next++, c) = -1;
    for (Index d = 0; d <= c; ++d) {
      const double own = d == c ? change.diagonal : leaving.empty() ? cross : 0;
      schur(c, d) = schur(d, c) =
          own - (change.place >= 0 ? solved(change.place, d)
                                   : change.border.dot(solved.col(d).head(old)));
    }
  }
  if (grown > inverse_.rows()) inverse_.conservativeResize(grown + grown / 2, grown + grown / 2);
  size_ = grown;
  matrix().rightCols(grown - old).setZero();
  matrix().bottomRows(grown - old).setZero();
  const Matrix scaled = solved.lazyProduct(Matrix(schur.inverse()).topLeftCorner(width, width));
  add_outer_product(runtime_, 1, scaled, solved, matrix());
  std::sort(leaving.rbegin(), leaving.rend());
  for (const Index place : leaving) {
    matrix().col(place) = matrix().col(size_ - 1);
    matrix().row(place) = matrix().row(size_ - 1);
    --size_;
  }
}

}  // namespace lariat
