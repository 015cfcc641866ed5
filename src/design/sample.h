// The rows of a data set that take part in a fit, and the centring and scaling of their columns.
#pragma once

#include <string>

#include "design/views.h"
#include "linalg/runtime.h"
#include "linalg/types.h"

namespace lariat {

// Weighted rows of x. A training fold is the whole of x with some weights set to zero.
class Sample {
 public:
  Sample(const Runtime& runtime, const AnyMatrix& x, const VectorView& weights);

  const Runtime& runtime() const { return *runtime_; }
  const AnyMatrix& storage() const { return x_; }
  bool is_dense() const { return x_.index() == 0; }
  // Each is for one kind of storage.
  const ColumnView& x() const { return std::get<ColumnView>(x_); }
  const SparseMatrix& sparse() const { return std::get<SparseMatrix>(x_); }
  Index cols() const { return is_dense() ? x().cols() : sparse().cols; }

  // One weight for each row of x, scaled to sum to 1.
  const Vector& weights() const { return weights_; }
  // The rows with positive weight, and the square roots of their weights.
  const Indices& rows() const { return rows_; }
  const Vector& roots() const { return roots_; }
  Index size() const { return count(rows_); }

  // Writes root * (column - centre) * factor for rows()[first], ..., rows()[first + length - 1].
  void load(const double* column, double centre, double factor, Index first, Index length,
            double* out) const;

  bool is_constant(const double* column) const;
  bool is_constant_column(Index j) const;

 private:
  const Runtime* runtime_;
  AnyMatrix x_;
  Vector weights_;
  Indices rows_;
  Vector roots_;
};

// Weighted moments of the columns of x and of a response.
struct Moments {
  Vector mean;
  Vector spread;      // Standard deviation with divisor n; exactly 0 for a constant column.
  Vector covariance;  // With the response.
  Vector reach;       // At least the largest distance from the mean over all rows of x.
  double y_mean = 0;
  double y_spread = 0;
};

Moments weighted_moments(const Sample& sample, const VectorView& y);

// Throws an error that asks for `what` to be rescaled.
[[noreturn]] void refuse_scale(const std::string& what);

struct Preparation {
  bool intercept = true;
  bool standardise = true;
  // Without an intercept, glmnet still scales by the standard deviation and drops constant columns.
  // lars and lm.ridge take the spread about zero instead, and so keep a column of ones.
  bool spread_about_centre = false;
  Vector scales = {};  // If not empty, these stand in for the standard deviations.
};

// The solvers see z = (x - centre) / scale and the response y - y_centre. Neither is stored.
struct Scaling {
  Scaling(const Moments& moments, const Preparation& preparation);

  // The columns whose norm is not 0.
  Indices varying() const;

  Vector centre;
  Vector scale;
  Vector norm;   // Root mean square of z; 0 for a constant column, which no model uses.
  Vector cross;  // Mean product of z and the response.
  double y_centre;
  double y_norm;
};

// The dense columns z, times the roots of the weights, so that inner products are weighted means.
class Design {
 public:
  Design(const Sample& sample, const Scaling& scaling) : sample_(sample), scaling_(scaling) {}

  const Sample& sample() const { return sample_; }
  const Scaling& scaling() const { return scaling_; }
  const Runtime& runtime() const { return sample_.runtime(); }
  Index cols() const { return sample_.cols(); }
  // Columns are padded with zeros to this length.
  Index length() const { return padded(sample_.size()); }

  // Writes `factor` times column j.
  void load(Index j, double* out, double factor = 1) const;
  Matrix block(const Indices& variables) const;
  Vector response(const VectorView& y) const;
  // The block, with the response as a last column.
  Matrix with_response(const Indices& variables, const VectorView& y) const;

  // Calls use(first, products) for consecutive pieces of `variables`, on threads. Row i of
  // `products` has the inner products of column variables[first + i] with `vectors`.
  void for_products(const Indices& variables, const MatrixView& vectors,
                    const std::function<void(Index, const Matrix&)>& use) const;
  Matrix products(const Indices& variables, const MatrixView& vectors) const;

  // The lower triangle of the sum of factors[k]^2 z z' over the columns z = variables[k].
  Matrix lower_kernel(const Indices& variables, const VectorView& factors) const;

 private:
  const Sample& sample_;
  const Scaling& scaling_;
};

}  // namespace lariat
