// The loss |y - Z b|^2 / 2 as the solvers see it, whether it rests on a Gram matrix or on columns.
#pragma once

#include "design/column_cache.h"
#include "design/sample.h"

namespace lariat {

class LeastSquares {
 public:
  LeastSquares(const Runtime& runtime, const Scaling& scaling)
      : runtime_(runtime), scaling_(scaling) {}
  virtual ~LeastSquares() = default;

  const Runtime& runtime() const { return runtime_; }
  const Scaling& scaling() const { return scaling_; }

  // Sets b to `values` on `support` and to 0 elsewhere.
  virtual void move_to(const Indices& support, const Vector& values) = 0;

  // At b: the entries of Z'(y - Z b) for some variables, and |y - Z b|^2.
  virtual Vector gradient(const Indices& variables) = 0;
  virtual double squared_error() const = 0;

  // Writes the block of Z'Z with these rows and columns.
  virtual void gram(const Indices& rows, const Indices& cols, MatrixSpan out) = 0;

  // |Z d|^2 for d = `direction` on `variables`, or 0 if that is lost in rounding.
  virtual double curvature(const Indices& variables, const Vector& direction) = 0;

 private:
  const Runtime& runtime_;
  const Scaling& scaling_;
};

// A Cholesky pivot below this share of its diagonal means that Z'Z has lost too many digits.
constexpr double kSmallestGramPivot = 1e-6;

// For tall data: everything comes from Z'Z, at a cost that does not depend on the number of rows.
class GramModel final : public LeastSquares {
 public:
  // `gram` may have padding rows, and must outlive the model.
  GramModel(const Runtime& runtime, const Scaling& scaling, const Matrix& gram);

  void move_to(const Indices& support, const Vector& values) override;
  Vector gradient(const Indices& variables) override { return gather(gradient_, variables); }
  double squared_error() const override { return squared_error_; }
  void gram(const Indices& rows, const Indices& cols, MatrixSpan out) override;
  double curvature(const Indices& variables, const Vector& direction) override;

 private:
  Columns columns(const Indices& variables) const;

  const Matrix& gram_;
  Vector gradient_;
  double squared_error_;
};

// For wide or ill-conditioned data: keeps the residual, and a cache of the columns in use.
class ColumnModel final : public LeastSquares {
 public:
  ColumnModel(const Design& design, const VectorView& y);

  void move_to(const Indices& support, const Vector& values) override;
  Vector gradient(const Indices& variables) override;
  double squared_error() const override { return residual_.squaredNorm(); }
  void gram(const Indices& rows, const Indices& cols, MatrixSpan out) override;
  double curvature(const Indices& variables, const Vector& direction) override;

  const Design& design() const { return design_; }
  const Vector& residual() const { return residual_; }

  Columns columns(const Indices& variables) { return cache_.fetch(variables); }
  void keep_only(const Indices& variables) { cache_.keep_only(variables); }

 private:
  const Design& design_;
  Vector response_;
  Vector residual_;
  ColumnCache<double> cache_;
};

}  // namespace lariat
