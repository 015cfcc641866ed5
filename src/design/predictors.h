// The centred and scaled columns of a dense or sparse x, on the rows that have weight. Unlike a
// Design's they are not multiplied by those weights, which belong to the loss. Column cols() is 1.
#pragma once

#include <memory>

#include "design/sketch.h"

namespace lariat {

// Entry `at` of a sparse column is values[at] in row indices[at], and the column is those less its
// shift.
struct Entries {
  struct Span {
    Index first, end;
    double shift;
  };

  std::vector<Span> spans;
  std::vector<int> indices;
  std::vector<double> values;
};

// The products of every column with some vectors. Product (j, b) is within column_error[j] *
// vector_error[b] of the truth, or exact if those are empty.
struct Scan {
  Matrix products;
  Vector column_error, vector_error;
};

enum class Precision : std::uint8_t { kDouble, kSingle };

// A copy of the columns that a solver reads again and again.
class WorkingColumns {
 public:
  virtual ~WorkingColumns() = default;

  // The other functions take only columns that the last call of this one named.
  virtual void select(const Indices& columns) = 0;
  // The time of a pass over some columns, in units of one dense entry in double precision.
  virtual double cost(const Indices& columns) const = 0;

  // The entries of column j, which may be written to `spare`.
  virtual const double* column(Index j, Vector& spare) const = 0;
  virtual double weighted_squares(Index j, const VectorView& weights, double total) const = 0;

  // These work on as many rows as their vectors have, from row `first`, a multiple of 16.
  virtual void add_combination(const Indices& columns, const VectorView& values, Index first,
                               VectorSpan out) const = 0;
  virtual void add_products(const Indices& columns, Index first, const MatrixView& vectors,
                            MatrixSpan out) const = 0;
};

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

  // Null if x is dense, and can then be read in runs of rows.
  virtual const Entries* entries() const { return nullptr; }
  bool is_dense() const { return entries() == nullptr; }

  // Only a dense x has a copy in single precision. The copy must not outlive this object.
  virtual std::unique_ptr<WorkingColumns> working_columns(Precision precision) const = 0;

  // These read x itself. The first gives a row for each column, and the second adds a combination
  // of the columns for each column of `values`.
  virtual Matrix products(const Indices& columns, const MatrixView& vectors) const = 0;
  virtual void add_combinations(const Indices& columns, const MatrixView& values,
                                MatrixSpan out) const = 0;

  Matrix all_products(const MatrixView& vectors) const {
    return products(sequence(cols()), vectors);
  }
  // Has a row for every column, but may skip those that are not listed, and estimate where that is
  // much faster.
  virtual Scan scan(const Indices& columns, const MatrixView& vectors) {
    const Matrix some = products(columns, vectors);
    Scan result{Matrix::Zero(cols(), vectors.cols()), {}, {}};
    for (Index b = 0; b < some.cols(); ++b) scatter(some.col(b), columns, result.products.col(b));
    return result;
  }

  // The 16-bit copy of x that scan() has made, if any. A fold can use that of the whole data.
  std::shared_ptr<const Sketch> sketch;

 private:
  const Runtime& runtime_;
  Index rows_;
  Moments moments_;
  Scaling scaling_;
};

std::unique_ptr<WorkingColumns> make_sparse_columns(const Predictors& source);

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
