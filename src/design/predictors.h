// The centred and scaled columns of a dense or sparse x, on the rows that have weight. Unlike a
// Design's they are not multiplied by those weights, which belong to the loss. Column cols() is 1.
#pragma once

#include <memory>

#include "design/entries.h"
#include "design/problem.h"

namespace lariat {

// The products of every column with some vectors, in single precision and panel by panel. Product
// (j, b) is the estimate, give or take errors[b], times units[b] and the scan unit of column j.
struct Scan {
  Vector units, errors;
  std::function<void(const PanelReader&)> run;
};

enum class Precision : std::uint8_t { kDouble, kSingle };

// A copy of the columns that a solver reads again and again.
class WorkingColumns {
 public:
  virtual ~WorkingColumns() = default;

  // The other functions take only columns that the last call of this one named.
  virtual void select(const Indices& columns) = 0;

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
  // The problem must outlive it.
  explicit Predictors(const Problem& problem) : problem_(problem) {}
  virtual ~Predictors() = default;

  const Runtime& runtime() const { return problem_.runtime(); }
  const Scaling& scaling() const { return problem_.scaling; }
  Index rows() const { return problem_.sample.size(); }
  Index cols() const { return scaling().scale.size(); }

  // Null if x is dense, and can then be read in runs of rows.
  virtual const Entries* entries() const { return nullptr; }
  // Its transpose, which is made when it is first asked for.
  virtual const Entries* by_rows() const { return nullptr; }
  bool is_dense() const { return entries() == nullptr; }
  // The time of a pass over some columns, in units of one dense entry in double precision.
  virtual double cost(const Indices& columns) const = 0;

  // Only a dense x has a copy in single precision. The copy must not outlive this object.
  virtual std::unique_ptr<WorkingColumns> working_columns(Precision precision) const = 0;

  // These read x itself. products() gives a row for each column, and add_combinations() adds a
  // combination of the columns for each column of `values`.
  void load(Index j, double* out) const { load_rows(j, 0, rows(), out); }
  // In single precision, and times any `factors` of the rows.
  void load_single(Index j, const VectorView& factors, float* out) const;
  virtual void load_rows(Index j, Index first, Index size, double* out) const = 0;
  virtual Matrix products(const Indices& columns, const MatrixView& vectors) const = 0;
  virtual void add_combinations(const Indices& columns, const MatrixView& values,
                                MatrixSpan out) const = 0;
  virtual Vector weighted_squares(const Indices& columns, const VectorView& weights) const = 0;

  // Adds sign * A A' to the lower triangle of `out`, where A has the columns times their `factors`,
  // and their rows times any `row_factors`.
  void add_kernel(const Indices& columns, const VectorView& factors, const VectorView& row_factors,
                  double sign, MatrixSpan out) const;

  // A scan reads the quantised copy of x if that is much faster. Otherwise it reads x, except for
  // the increasing columns `some`, if their products are `known`.
  bool scans_quantised() const;
  Vector scan_units() const;
  Scan scan(const MatrixView& vectors, const Indices& some, const MatrixView& known) const;

 protected:
  const Problem& problem_;
};

std::unique_ptr<WorkingColumns> make_sparse_columns(const Predictors& source);
std::unique_ptr<Predictors> make_dense_predictors(const Problem& problem);
std::unique_ptr<Predictors> make_sparse_predictors(const Problem& problem);

inline std::unique_ptr<Predictors> make_predictors(const Problem& problem) {
  return problem.sample.is_dense() ? make_dense_predictors(problem)
                                   : make_sparse_predictors(problem);
}

}  // namespace lariat
