// A whole Gram matrix Z'WZ, stored dense or sparse, and blocks of one for a sparse x.
#pragma once

#include "design/predictors.h"

namespace lariat {

class SparseGram;

class Gram {
 public:
  virtual ~Gram() = default;

  virtual Index cols() const = 0;
  // Null if it is dense.
  virtual const SparseGram* sparse() const { return nullptr; }
  // The time to read a column, in the units of Predictors::cost().
  virtual double column_cost() const = 0;

  virtual double diagonal(Index j) const = 0;
  // The entries of column j, which may be written to `spare`.
  virtual const double* column(Index j, Vector& spare) const = 0;
  // Adds a combination of the columns for each column of `values`.
  virtual void add_combinations(const Indices& columns, const MatrixView& values,
                                MatrixSpan out) const = 0;
};

// `matrix` is symmetric, may have padding rows, and must outlive the result.
std::unique_ptr<Gram> make_dense_gram(const Runtime& runtime, const Matrix& matrix);

// With X the entries and s their shifts, this holds X'WX and X'w. The Gram matrix is then
// X'WX - X'w s' - s w'X + sum(w) s s'.
class SparseGram final : public Gram {
 public:
  // Null unless it is about as small as x and quick to make, as it is for a few factors.
  static std::unique_ptr<SparseGram> make(const Predictors& x, const VectorView& weights);

  const Predictors& source() const { return *source_; }
  // X'WX, with the shifts of x. Like x, it has a last column for the intercept.
  const Entries& products() const { return products_; }
  const Vector& overlaps() const { return overlaps_; }
  double mass() const { return mass_; }

  Index cols() const override { return products_.cols() - 1; }
  const SparseGram* sparse() const override { return this; }
  double column_cost() const override;
  double diagonal(Index j) const override { return diagonal_[j]; }
  const double* column(Index j, Vector& spare) const override;
  void add_combinations(const Indices& columns, const MatrixView& values,
                        MatrixSpan out) const override;

 private:
  const Predictors* source_ = nullptr;
  Entries products_;
  Vector shifts_, overlaps_, diagonal_;
  double mass_ = 0;
};

// Whether a sparse x has so few entries in a row that its Gram matrix is best made from the rows.
bool has_short_rows(const Predictors& x);

// The block of the Gram matrix of a sparse x with a row for each of `few` columns and a column for
// each of `many`. A column takes the time of the rows in which it has entries.
Matrix sparse_gram_block(const Predictors& x, const VectorView& weights, const Indices& few,
                         const Indices& many);

}  // namespace lariat
