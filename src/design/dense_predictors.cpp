#include <cmath>

#include "design/column_cache.h"
#include "design/predictors.h"
#include "linalg/products.h"

namespace lariat {
namespace {

template <class T>
class DenseColumns final : public WorkingColumns {
 public:
  DenseColumns(const Predictors& source, typename ColumnCache<T>::Loader load)
      : runtime_(source.runtime()),
        rows_(source.rows()),
        cache_(runtime_, source.cols() + 1, rows_, std::move(load)) {}

  void select(const Indices& columns) override {
    cache_.keep_only(columns);
    cache_.fetch(columns);
  }

  const double* column(Index j, [[maybe_unused]] Vector& spare) const override {
    if constexpr (std::is_same_v<T, double>) {
      return cache_[j];
    } else {
      runtime_.kernels().add_widened(cache_[j], rows_, spare.setZero(rows_).data());
      return spare.data();
    }
  }

  double weighted_squares(Index j, const VectorView& weights, double /*total*/) const override {
    Vector spare;
    return runtime_.kernels()
        .deviations(column(j, spare), 0, weights.data(), weights.data(), rows_)
        .squares;
  }

  void add_combination(const Indices& columns, const VectorView& values, Index first,
                       VectorSpan out) const override {
    lariat::add_combination(runtime_, from_row(columns, first), values, out);
  }

  void add_products(const Indices& columns, Index first, const MatrixView& vectors,
                    MatrixSpan out) const override {
    add_tall_products(runtime_, from_row(columns, first), vectors, out);
  }

 private:
  ColumnsOf<T> from_row(const Indices& columns, Index first) const {
    ColumnsOf<T> result(columns.size());
    for (Index k = 0; k < count(columns); ++k) result[k] = cache_[columns[k]] + first;
    return result;
  }

  const Runtime& runtime_;
  Index rows_;
  ColumnCache<T> cache_;
};

// x is read in place and the centre taken off afterwards, unless that would cancel many digits.
class DensePredictors final : public Predictors {
 public:
  explicit DensePredictors(const Problem& problem)
      : Predictors(problem), sample_(problem.sample), ones_(Vector::Ones(sample_.x().rows())) {}

  double cost(const Indices& columns) const override {
    return static_cast<double>(rows() * count(columns));
  }

  std::unique_ptr<WorkingColumns> working_columns(Precision precision) const override {
    if (precision == Precision::kDouble) {
      return std::make_unique<DenseColumns<double>>(*this,
                                                    [this](Index j, double* out) { load(j, out); });
    }
    return std::make_unique<DenseColumns<float>>(
        *this, [this](Index j, float* out) { load_single(j, Vector(), out); });
  }

  Matrix products(const Indices& columns, const MatrixView& vectors) const override {
    Matrix spread_out = Matrix::Zero(padded(ones_.size()), vectors.cols());
    Eigen::RowVectorXd sums(vectors.cols());
    for (Index b = 0; b < vectors.cols(); ++b) {
      scatter(vectors.col(b), sample_.rows(), spread_out.col(b));
      sums[b] = vectors.col(b).sum();
    }
    Matrix result = Matrix::Zero(count(columns), vectors.cols());
    add_tall_products(runtime(), in_place(columns), spread_out.topRows(ones_.size()), result);
    for (Index k = 0; k < count(columns); ++k) {
      const Index j = columns[k];
      if (is_far_out(j)) {
        result.row(k) = transposed_product(runtime(), loaded(j), vectors);
      } else if (j < cols()) {
        result.row(k) = (result.row(k) - scaling().centre[j] * sums) * (1 / scaling().scale[j]);
      }
    }
    return result;
  }

  void add_combinations(const Indices& columns, const MatrixView& values,
                        MatrixSpan out) const override {
    Matrix plain = values, sums = Matrix::Zero(padded(ones_.size()), values.cols());
    Eigen::RowVectorXd shifts = Eigen::RowVectorXd::Zero(values.cols());
    for (Index k = 0; k < count(columns); ++k) {
      const Index j = columns[k];
      if (is_far_out(j)) {
        add_product(runtime(), 1, loaded(j), values.middleRows(k, 1), out);
        plain.row(k).setZero();
      } else if (j < cols()) {
        plain.row(k) /= scaling().scale[j];
        shifts += scaling().centre[j] * plain.row(k);
      }
    }
    lariat::add_combinations(runtime(), in_place(columns), plain, sums.topRows(ones_.size()));
    for (Index b = 0; b < out.cols(); ++b) {
      for (Index i = 0; i < rows(); ++i) out(i, b) += sums(sample_.rows()[i], b) - shifts[b];
    }
  }

  void load_rows(Index j, Index first, Index size, double* out) const override {
    if (j == cols()) {
      std::fill_n(out, size, 1.0);
      return;
    }
    const double* values = sample_.x().col(j).data();
    const double centre = scaling().centre[j], factor = 1 / scaling().scale[j];
    if (rows() == ones_.size()) {
      return runtime().kernels().standardise(values + first, centre, factor, ones_.data(), size,
                                             out);
    }
    const Index* kept = sample_.rows().data() + first;
    for (Index i = 0; i < size; ++i) out[i] = (values[kept[i]] - centre) * factor;
  }

  Vector weighted_squares(const Indices& columns, const VectorView& weights) const override {
    Vector all = Vector::Zero(ones_.size()), result(count(columns));
    scatter(weights, sample_.rows(), all);
    const Columns raw = in_place(columns);
    runtime().for_pieces(count(columns), piece_size(all.size(), 1), [&](Index first, Index size) {
      for (Index k = first; k < first + size; ++k) {
        const Index j = columns[k];
        const double centre = j < cols() ? scaling().centre[j] : 0,
                     scale = j < cols() ? scaling().scale[j] : 1;
        result[k] = runtime()
                        .kernels()
                        .deviations(raw[k], centre, all.data(), all.data(), all.size())
                        .squares /
                    (scale * scale);
      }
    });
    return result;
  }

 private:
  bool is_far_out(Index j) const {
    constexpr double kFarCentre = 100;  // Beyond it, more than two digits would cancel.
    return j < cols() && problem_.moments.spread[j] > 0 &&
           std::abs(scaling().centre[j]) > kFarCentre * problem_.moments.spread[j];
  }

  Columns in_place(const Indices& columns) const {
    Columns result(columns.size());
    for (Index k = 0; k < count(columns); ++k) {
      result[k] = columns[k] < cols() ? sample_.x().col(columns[k]).data() : ones_.data();
    }
    return result;
  }

  Vector loaded(Index j) const {
    Vector result(rows());
    load(j, result.data());
    return result;
  }

  const Sample& sample_;
  Vector ones_;
};

}  // namespace

std::unique_ptr<Predictors> make_dense_predictors(const Problem& problem) {
  return std::make_unique<DensePredictors>(problem);
}

}  // namespace lariat
