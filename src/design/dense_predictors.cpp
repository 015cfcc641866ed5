#include <cmath>

#include "design/column_cache.h"
#include "design/predictors.h"
#include "linalg/products.h"

namespace lariat {
namespace {

class DensePredictors final : public Predictors {
 public:
  DensePredictors(const Sample& sample, const Preparation& preparation)
      : Predictors(sample.runtime(), sample.size(),
                   weighted_moments(sample, Vector::Zero(sample.x().rows())), preparation),
        x_(sample.x()),
        kept_(sample.rows()),
        ones_(Vector::Ones(rows())),
        cache_(runtime(), cols() + 1, rows(), [this](Index j, double* out) { load(j, out); }) {}

  bool is_dense() const override { return true; }
  double cost(const Indices& columns) const override {
    return static_cast<double>(rows() * count(columns));
  }

  // x is read in place and the centre taken off afterwards, unless that would cancel many digits.
  Matrix scan(const MatrixView& vectors) const override {
    Matrix spread_out = Matrix::Zero(padded(x_.rows()), vectors.cols());
    for (Index b = 0; b < vectors.cols(); ++b) scatter(vectors.col(b), kept_, spread_out.col(b));
    Matrix result = Matrix::Zero(cols(), vectors.cols());
    add_tall_products(runtime(), columns_of(x_), spread_out.topRows(x_.rows()), result);
    const Vector factors = scaling().scale.cwiseInverse();
    for (Index b = 0; b < vectors.cols(); ++b) {
      result.col(b) =
          (result.col(b) - vectors.col(b).sum() * scaling().centre).cwiseProduct(factors);
    }
    Vector exact(rows());
    for (Index j = 0; j < cols(); ++j) {
      if (moments().spread[j] == 0 || std::abs(scaling().centre[j]) < 1e3 * moments().spread[j])
        continue;
      load(j, exact.data());
      for (Index b = 0; b < vectors.cols(); ++b) result(j, b) = exact.dot(vectors.col(b));
    }
    return result;
  }

  void select(const Indices& columns) override {
    cache_.keep_only(columns);
    cache_.fetch(columns);
  }

  const double* column(Index j, Vector& /*spare*/) const override { return cache_[j]; }

  double weighted_squares(Index j, const VectorView& weights, double /*total*/) const override {
    return runtime()
        .kernels()
        .deviations(cache_[j], 0, weights.data(), weights.data(), rows())
        .squares;
  }

  void add_combination(const Indices& columns, const VectorView& values, Index first,
                       VectorSpan out) const override {
    lariat::add_combination(runtime(), from_row(columns, first), values, out);
  }

  void add_products(const Indices& columns, Index first, const MatrixView& vectors,
                    MatrixSpan out) const override {
    add_tall_products(runtime(), from_row(columns, first), vectors, out);
  }

 private:
  void load(Index j, double* out) const {
    if (j == cols()) {
      std::fill_n(out, rows(), 1.0);
      return;
    }
    const double* values = x_.col(j).data();
    const double centre = scaling().centre[j], factor = 1 / scaling().scale[j];
    if (rows() == x_.rows()) {
      return runtime().kernels().standardise(values, centre, factor, ones_.data(), rows(), out);
    }
    for (Index i = 0; i < rows(); ++i) out[i] = (values[kept_[i]] - centre) * factor;
  }

  Columns from_row(const Indices& columns, Index first) const {
    Columns result(columns.size());
    for (Index k = 0; k < count(columns); ++k) result[k] = cache_[columns[k]] + first;
    return result;
  }

  DenseMatrix x_;
  Indices kept_;
  Vector ones_;
  ColumnCache cache_;
};

}  // namespace

std::unique_ptr<Predictors> make_predictors(const Runtime& runtime, const DenseMatrix& x,
                                            const VectorView& weights,
                                            const Preparation& preparation) {
  return std::make_unique<DensePredictors>(Sample(runtime, x, weights), preparation);
}

}  // namespace lariat
