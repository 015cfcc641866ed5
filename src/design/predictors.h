// The centred and scaled columns of a dense or sparse x, on the rows that have weight. Unlike a
// Design's they are not multiplied by those weights, which belong to the loss. Column cols() is 1.
#pragma once

#include <memory>
#include <variant>

#include "design/sample.h"

namespace lariat {

// A view of a matrix in compressed columns: column j has entries starts[j] to starts[j + 1] - 1.
struct SparseMatrix {
  Index rows, cols;
  const int *starts, *indices;
  const double* values;
};

using AnyMatrix = std::variant<DenseMatrix, SparseMatrix>;

class Predictors {
 public:
  Predictors(const Runtime& runtime, Index rows, Moments moments, const Preparation& preparation)
      : runtime_(runtime),
        rows_(rows),
        moments_(std::move(moments)),
        scaling_(moments_, preparation) {}
  virtual ~Predictors() = default;

  const Runtime& runtime() const { return runtime_; }
  const Moments& moments() const { return moments_; }
  const Scaling& scaling() const { return scaling_; }
  Index rows() const { return rows_; }
  Index cols() const { return scaling_.scale.size(); }

  // A dense x can be read in runs of rows.
  virtual bool is_dense() const = 0;
  // The time of a pass over some columns, in units of one dense entry.
  virtual double cost(const Indices& columns) const = 0;

  // The products of every column of x with `vectors`.
  virtual Matrix scan(const MatrixView& vectors) const = 0;

  // The functions below take only columns that the last call of this one named.
  virtual void select(const Indices& columns) = 0;

  // The entries of column j, which may be written to `spare`.
  virtual const double* column(Index j, Vector& spare) const = 0;
  virtual double weighted_squares(Index j, const VectorView& weights, double total) const = 0;

  // These work on as many rows as their vectors have, from row `first`.
  virtual void add_combination(const Indices& columns, const VectorView& values, Index first,
                               VectorSpan out) const = 0;
  virtual void add_products(const Indices& columns, Index first, const MatrixView& vectors,
                            MatrixSpan out) const = 0;

 private:
  const Runtime& runtime_;
  Index rows_;
  Moments moments_;
  Scaling scaling_;
};

std::unique_ptr<Predictors> make_predictors(const Runtime& runtime, const DenseMatrix& x,
                                            const VectorView& weights,
                                            const Preparation& preparation);
std::unique_ptr<Predictors> make_predictors(const Runtime& runtime, const SparseMatrix& x,
                                            const VectorView& weights,
                                            const Preparation& preparation);

inline std::unique_ptr<Predictors> make_predictors(const Runtime& runtime, const AnyMatrix& x,
                                                   const VectorView& weights,
                                                   const Preparation& preparation) {
  if (const DenseMatrix* dense = std::get_if<DenseMatrix>(&x))
    return make_predictors(runtime, *dense, weights, preparation);
  return make_predictors(runtime, *std::get_if<SparseMatrix>(&x), weights, preparation);
}

}  // namespace lariat
