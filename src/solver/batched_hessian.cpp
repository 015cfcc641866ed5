// Batched Hessians that reach the entries of x through their indices.
#include "solver/batched_hessian.h"

#include <numeric>

#include "design/column_cache.h"
#include "design/gram.h"
#include "linalg/buffer.h"
#include "solver/row_objective.h"
#include "solver/tuning.h"

namespace lariat {
namespace {

// Sparse columns in single precision, whose indices stay where they are.
class SingleEntries {
 public:
  // If there are `factors`, they multiply the rows.
  explicit SingleEntries(const Entries& entries, const Vector& factors = {})
      : whole_(entries), values_(entries.values.begin(), entries.values.end()) {
    for (Index at = 0; at < count(values_) && factors.size() > 0; ++at)
      values_[at] = static_cast<float>(entries.values[at] * factors[entries.indices[at]]);
  }

  LaneColumn operator[](Index j) const {
    const auto [first, end, shift] = whole_.spans[j];
    return {whole_.indices.data() + first, values_.data() + first, end - first};
  }
  float shift(Index j) const { return static_cast<float>(whole_.spans[j].shift); }

 private:
  const Entries& whole_;
  std::vector<float> values_;
};

BatchedHessian::Layout sparse_layout(const Loss::Shape& shape, bool is_by_rows, Index length) {
  BatchedHessian::Layout layout{length, is_by_rows};
  layout.is_sparse = true;
  layout.has_weights = !shape.quadratic;
  layout.has_classes = shape.shift_invariant;
  if (shape.start.size() > shape.responses) {
    layout.links = shape.start.size();
  } else if (shape.lower[0] < shape.upper[0] || shape.absorbs_intercept) {
    layout.links = shape.coupled ? shape.responses : 1;
  }
  return layout;
}

// What the Hessians from the rows of one x have in common. For least squares and for classes, the
// roots of the weights of the rows are folded into the columns.
struct SingleColumns {
  explicit SingleColumns(const RowObjective& objective) : rows(objective.predictors().rows()) {
    const Loss& loss = objective.loss();
    const Vector& weights = loss.observations().weights;
    roots = loss.shape().quadratic || loss.shape().shift_invariant ? Vector(weights.cwiseSqrt())
                                                                   : Vector::Ones(count(rows));
    single_roots = roots.cast<float>();
    std::iota(rows.begin(), rows.end(), 0);
    if (objective.is_dense()) return;
    const Entries& entries = *objective.predictors().entries();
    sparse.emplace(entries, roots);
    has_short_rows = count(entries.values) < tuning::kShortRow * count(rows);
    for (Index j = 0; j < entries.cols() && objective.is_quadratic(); ++j) {
      const Entries::Span unshifted{entries.spans[j].first, entries.spans[j].end, 0};
      squares.push_back(static_cast<float>(entries.weighted_squares(unshifted, weights, 0)));
      overlaps.push_back(static_cast<float>(entries.dot(j, weights.data())));
    }
  }

  std::vector<int> rows;  // All of them, in order.
  Vector roots;
  Eigen::VectorXf single_roots;
  std::optional<SingleEntries> sparse;
  bool has_short_rows = false;
  std::vector<float> squares, overlaps;  // For least squares.
};

// From the rows of a sparse x, for least squares.
class FromRows : public BatchedHessian {
 public:
  FromRows(const RowObjective& objective, const Loss::Shape& shape, const SingleColumns& columns)
      : BatchedHessian(objective,
                       sparse_layout(shape, /*is_by_rows=*/true, objective.predictors().rows())),
        own_(columns) {}

  Column column(Coefficient of, Lanes* overlaps) const override {
    if (layout().links > 0) *overlaps = own_.overlaps[of.column];
    return {own_.squares[of.column], shift(of.column), entries(of.column)};
  }
  LaneColumn ones() const override { return {own_.rows.data(), own_.single_roots.data(), rows()}; }
  void intercepts(Lanes* triangle) const override { *triangle = 1; }
  double step_cost(Index column) const override {
    return 2 * kSparseEntryCost * static_cast<double>(entries(column).size);
  }
  bool is_short(Index column) const override {
    return entries(column).size < tuning::kShortColumn || own_.has_short_rows;
  }

 protected:
  Index rows() const { return layout().length; }
  LaneColumn entries(Index j) const {
    return dense_ ? LaneColumn{own_.rows.data(), (*dense_)[j], rows()} : (*own_.sparse)[j];
  }
  float shift(Index j) const { return dense_ ? 0 : own_.sparse->shift(j); }

  const SingleColumns& own_;
  std::optional<ColumnCache<float>> dense_;  // If x is.
};

// The same for any x, and any other loss with one linear predictor.
class FromWeightedRows : public FromRows {
 public:
  FromWeightedRows(const RowObjective& objective, const Loss::Shape& shape,
                   const SingleColumns& columns)
      : FromRows(objective, shape, columns), loss_(objective.loss()) {
    const Predictors& x = objective.predictors();
    if (x.is_dense())
      dense_.emplace(runtime(), x.cols(), rows(),
                     [&](Index j, float* out) { x.load_single(j, own_.roots, out); });
  }

  double prepare(const Indices& columns, const Indices& working,
                 const std::vector<const Iterate*>& points) override {
    // The floor keeps out denormal numbers, which are slow.
    constexpr float kLeastShare = 1e-9F;
    if (dense_) {
      dense_->keep_only(working);
      dense_->fetch(columns);
    }
    std::vector<const Matrix*> etas;
    etas.reserve(points.size());
    for (const Iterate* point : points) etas.push_back(&point->eta);
    loss_.lane_curvature(etas, curvature_);
    masses_.resize(predictors());
    vectorised(runtime().kernels(), [&] {
      for (Index k = 0; k < predictors(); ++k) {
        const Lanes* own = &curvature_.rows[k * rows()];
        masses_[k] = lane_sum(rows(), [&](Index i) { return own[i]; });
        const Lanes least = kLeastShare / static_cast<float>(rows()) * masses_[k];
        for (Index i = 0; i < rows(); ++i)
          image_[2 * (i * predictors() + k) + 1] = max(own[i], least);
      }
    });
    if (layout().links <= predictors()) curvature_.rows = LaneVector();
    return kBatchLanes * tuning::kRowCost * static_cast<double>(rows() * loss_.eta_columns());
  }

  Column column(Coefficient of, Lanes* overlaps) const override {
    Column result{0, shift(of.column), entries(of.column)};
    const LaneColumn& x = result.entries;
    vectorised(runtime().kernels(), [&] {
      Lanes squares = 0;
      const Lanes overlap = lane_sum(x.size, [&](Index at) {
        const Lanes weighted = x.values[at] * image_[2 * x.rows[at] + 1];
        squares += x.values[at] * weighted;
        return weighted;
      });
      result.squares = squares;
      if (layout().links > 0) *overlaps = overlap;
      if (layout().links > 1) std::fill_n(overlaps + 1, layout().links - 1, 0);
      for (Index c = 1; c < loss_.eta_columns(); ++c) {
        for (Index at = 0; at < x.size; ++at) {
          const Index i = x.rows[at], m = loss_.parameter(i, c);
          if (m >= 0) overlaps[m] += x.values[at] * row_hessian(i, c, 0);
        }
      }
    });
    return result;
  }
  void intercepts(Lanes* triangle) const override {
    std::fill_n(triangle, layout().links * (layout().links + 1) / 2, 0);
    *triangle = masses_[0];
    for (Index c = 1; c < loss_.eta_columns(); ++c) {
      for (Index d = 0; d <= c; ++d) {
        for (Index i = 0; i < rows(); ++i) {
          const auto [b, a] =
              std::minmax({loss_.parameter(i, c), d > 0 ? loss_.parameter(i, d) : 0});
          if (b >= 0) triangle[a * (a + 1) / 2 + b] += row_hessian(i, c, d);
        }
      }
    }
  }
  const Coupling* coupling() const override { return curvature_.coupling.get(); }

 private:
  const Lanes& row_hessian(Index i, Index c, Index d) const {
    return curvature_.rows[(c * (c + 1) / 2 + d) * rows() + i];
  }

  const Loss& loss_;
  LaneCurvature curvature_;
  LaneVector masses_;  // The sum of the weights, for each linear predictor.
};

// The same for a multinomial loss.
class FromClasses final : public FromWeightedRows {
 public:
  using FromWeightedRows::FromWeightedRows;

  Column column(Coefficient of, Lanes* overlaps) const override {
    const LaneColumn x = entries(of.column);
    const Index k = of.predictor;
    Column result{0, shift(of.column), x};
    vectorised(runtime().kernels(), [&] {
      result.squares = lane_sum(x.size, [&](Index at) {
        const Lanes& p = probability(x.rows[at], k);
        return x.values[at] * x.values[at] * p * (1 - p);
      });
      if (layout().links > 0) write_overlaps(x, k, overlaps);
    });
    return result;
  }
  void intercepts(Lanes* triangle) const override {
    LaneVector row(predictors());
    for (Index k = 0; k < predictors(); ++k) {
      vectorised(runtime().kernels(), [&] { write_overlaps(ones(), k, row.data()); });
      triangle = std::copy_n(row.begin(), k + 1, triangle);
    }
  }

 private:
  const Lanes& probability(Index i, Index k) const {
    return image_[2 * (i * predictors() + k) + 1];
  }

  // The overlaps of a column in class k sum to 0, which gives that with the class's own intercept.
  LARIAT_INLINE void write_overlaps(const LaneColumn& x, Index k, Lanes* out) const {
    std::fill_n(out, predictors(), 0);
    for (Index at = 0; at < x.size; ++at) {
      const Lanes* p = &probability(x.rows[at], 0);
      const Lanes own = x.values[at] * own_.single_roots[x.rows[at]] * p[2 * k];
      for (Index m = 0; m < predictors(); ++m) out[m] -= own * p[2 * m];
    }
    out[k] = 0;
    out[k] = -short_sum(predictors(), [&](Index m) { return out[m]; });
  }
};

// From the sparse Gram matrix of least squares.
class FromSparseGram final : public BatchedHessian {
 public:
  FromSparseGram(const Objective& objective, const Loss::Shape& shape,
                 const SingleEntries& products)
      : BatchedHessian(objective,
                       sparse_layout(shape, /*is_by_rows=*/false, objective.gram()->cols() + 1)),
        gram_(*objective.gram()->sparse()),
        products_(products) {}

  Column column(Coefficient of, Lanes* overlaps) const override {
    const double shift = gram_.products().spans[of.column].shift,
                 overlap = gram_.overlaps()[of.column];
    const double squares = gram_.diagonal(of.column) + shift * (2 * overlap - shift * gram_.mass());
    if (layout().links > 0) *overlaps = static_cast<float>(overlap);
    return {static_cast<float>(squares), static_cast<float>(shift), products_[of.column]};
  }
  void intercepts(Lanes* triangle) const override { *triangle = static_cast<float>(gram_.mass()); }
  double step_cost(Index column) const override {
    return kSparseEntryCost * static_cast<double>(products_[column].size);
  }
  bool is_short(Index /*column*/) const override { return true; }

 private:
  const SparseGram& gram_;
  const SingleEntries& products_;
};

template <class Hessian, class Source, class Shared>
HessianMaker sharing(const Source& objective, const Loss::Shape& shape,
                     std::shared_ptr<Shared> shared) {
  return
      [&objective, &shape, shared] { return std::make_unique<Hessian>(objective, shape, *shared); };
}

}  // namespace

// A large image is read all over, so it gains from huge pages.
BatchedHessian::BatchedHessian(const Objective& objective, const Layout& layout)
    : runtime_(objective.runtime()), layout_(layout), predictors_(objective.responses()) {
  const Index size = layout.length * predictors_ * (layout.has_weights ? 2 : 1);
  image_.reserve(size);
  advise_huge_pages(image_.data(), size);
  image_.resize(size, 0);
}

HessianMaker batched_hessians(Objective& objective, const Loss::Shape& shape) {
  if (objective.is_dense() && objective.is_quadratic()) return dense_batched_hessians(objective);
  if (const Gram* gram = objective.gram())
    return sharing<FromSparseGram>(objective, shape,
                                   std::make_shared<SingleEntries>(gram->sparse()->products()));
  const RowObjective& rows = *objective.rows();
  const auto columns = std::make_shared<SingleColumns>(rows);
  if (shape.quadratic) return sharing<FromRows>(rows, shape, columns);
  if (shape.shift_invariant) return sharing<FromClasses>(rows, shape, columns);
  return sharing<FromWeightedRows>(rows, shape, columns);
}

}  // namespace lariat
