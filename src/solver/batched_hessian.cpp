// Batched Hessians that reach the entries of x through their indices.
#include "solver/batched_hessian.h"

#include <array>
#include <numeric>

#include "design/gram.h"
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
  void pack(const Indices& columns, BasicEntries<float>& out) const {
    out.pack(whole_, values_, columns);
  }
  float shift(Index j) const { return static_cast<float>(whole_.spans[j].shift); }

 private:
  const Entries& whole_;
  std::vector<float> values_;
};

// The curvatures of the rows at each point, for each linear predictor in turn.
class RowWeights {
 public:
  void take(const RowObjective& objective, const std::vector<const Iterate*>& points) {
    // The floor keeps out denormal numbers, which are slow.
    constexpr float kLeastShare = 1e-9F;
    rows_ = objective.predictors().rows();
    std::vector<const Matrix*> etas;
    etas.reserve(points.size());
    for (const Iterate* point : points) etas.push_back(&point->eta);
    coupling = objective.loss().coupling(etas);
    values = coupling ? coupling->diagonal() : information(objective, etas);
    mass.resize(kBatchLanes, objective.responses());
    for (Index k = 0; k < mass.cols(); ++k) {
      auto own = values.middleCols(k * rows_, rows_);
      mass.col(k) = lane_sum(own);
      const Lanes least = kLeastShare / static_cast<float>(rows_) * mass.col(k);
      for (Index i = 0; i < rows_; ++i) own.col(i) = own.col(i).max(least);
    }
  }

  const float* of(Index predictor) const { return &values(0, predictor * rows_); }

  BatchedHessian::Column column(const SingleEntries& x, BatchedHessian::Coefficient of) const {
    BatchedHessian::Column result{Lanes::Zero(), Lanes::Zero(), x.shift(of.column)};
    const LaneColumn own = x[of.column];
    for (Index at = 0; at < own.size; ++at) {
      const Lanes weighted = own.values[at] * values.col(of.predictor * rows_ + own.rows[at]);
      result.overlap += weighted;
      result.squares += own.values[at] * weighted;
    }
    return result;
  }

  LaneVector values, mass;
  std::unique_ptr<Coupling> coupling;

 private:
  LaneVector information(const RowObjective& objective,
                         const std::vector<const Matrix*>& etas) const {
    Eigen::ArrayXXf by_lane(rows_, kBatchLanes);
    objective.runtime().for_pieces(
        kBatchLanes, piece_size(20 * rows_, 1), [&](Index first, Index size) {
          for (Index lane = first; lane < first + size; ++lane)
            by_lane.col(lane) = objective.loss().information(*etas[lane]).cast<float>();
        });
    return by_lane.transpose();
  }

  Index rows_ = 0;
};

// Every entry of a dense x, and last the column of the intercepts.
Entries all_entries(const Predictors& x) {
  const Index n = x.rows(), size = n * x.cols();
  Entries result{{}, std::vector<int>(size), std::vector<double>(size)};
  for (Index j = 0; j < x.cols(); ++j) {
    result.spans.push_back({j * n, (j + 1) * n, 0});
    x.load(j, &result.values[j * n]);
    std::iota(&result.indices[j * n], &result.indices[j * n] + n, 0);
  }
  result.spans.push_back({size, size, -1});
  return result;
}

// From the rows of x. The constant weights of least squares are folded into its entries.
class FromRows final : public BatchedHessian {
 public:
  explicit FromRows(const RowObjective& objective)
      : BatchedHessian(objective),
        objective_(objective),
        kernels_(objective.runtime().kernels()),
        rows_(objective.predictors().rows()),
        dense_(objective.is_dense() ? all_entries(objective.predictors()) : Entries()),
        entries_(objective.is_dense() ? dense_ : *objective.predictors().entries()),
        x_(entries_, objective.is_quadratic() ? Vector(objective.loss().information({}).cwiseSqrt())
                                              : Vector()) {
    if (!objective.is_quadratic()) return;
    const Vector weights = objective.loss().information({});
    for (Index j = 0; j < entries_.cols(); ++j) {
      const Entries::Span unshifted{entries_.spans[j].first, entries_.spans[j].end, 0};
      fixed_.push_back({static_cast<float>(entries_.weighted_squares(unshifted, weights, 0)),
                        static_cast<float>(entries_.dot(j, weights.data()))});
    }
    weights_.mass.setConstant(kBatchLanes, predictors(), static_cast<float>(weights.sum()));
  }

  void prepare(const Indices& columns, const Indices& /*working*/,
               const std::vector<const Iterate*>& points) override {
    x_.pack(columns, packed_);
    if (fixed_.empty()) weights_.take(objective_, points);
  }
  bool is_by_rows() const override { return true; }
  bool has_long_image() const override {
    return count(entries_.values) < tuning::kShortRow * rows_;
  }
  bool is_short(Index column) const override {
    return x_[column].size < tuning::kShortColumn || has_long_image();
  }
  void announce(const Indices& columns, LaneSpan& /*image*/) override {
    constexpr Index kLine = 16, kLines = 2;  // The processor fetches the rest by itself.
    for (const Index j : columns) {
      const LaneColumn own = packed(j);
      for (Index at = 0; at < kLines * kLine && own.size >= tuning::kShortColumn; at += kLine) {
        __builtin_prefetch(own.rows + at);
        __builtin_prefetch(own.values + at);
      }
    }
  }
  Index length() const override { return rows_; }
  double step_cost(Index column) const override {
    return 2 * kSparseEntryCost * static_cast<double>(x_[column].size);
  }
  Lanes mass(Index predictor) const override { return weights_.mass.col(predictor); }
  Column column(Coefficient of) const override {
    if (fixed_.empty()) return weights_.column(x_, of);
    const auto [squares, overlap] = fixed_[of.column];
    return {Lanes::Constant(squares), Lanes::Constant(overlap), x_.shift(of.column)};
  }

  Lanes product(Coefficient of, const LaneSpan& image) const override {
    Lanes result;
    kernels_.lane_dot(packed(of.column), image.col(of.predictor * rows_).data(), result.data());
    return result;
  }
  void add(Coefficient of, const Lanes& step, LaneSpan& image) override {
    LaneColumn own = packed(of.column);
    if (fixed_.empty()) own.weights = weights_.of(of.predictor);
    kernels_.lane_add(own, step.data(), &image(0, of.predictor * rows_));
  }
  void unweight(LaneSpan image) const override {
    if (fixed_.empty()) image /= weights_.values;
  }
  bool is_coupled() const override { return weights_.coupling != nullptr; }
  void couple(LaneSpan change) const override { weights_.coupling->multiply(change); }

 private:
  LaneColumn packed(Index j) const {
    const auto [first, end, shift] = packed_.spans[j];
    return {packed_.indices.data() + first, packed_.values.data() + first, end - first};
  }

  const RowObjective& objective_;
  const Kernels& kernels_;
  Index rows_;
  Entries dense_;
  const Entries& entries_;
  SingleEntries x_;
  BasicEntries<float> packed_;
  RowWeights weights_;
  std::vector<std::array<float, 2>> fixed_;  // The squares and overlaps, for least squares.
};

// What sparse Gram matrices share. The image is X'WXd itself.
class FromSparseGram : public BatchedHessian {
 public:
  FromSparseGram(const Objective& objective, const Entries& pattern)
      : BatchedHessian(objective), pattern_(pattern) {}

  Index length() const final { return pattern_.cols(); }
  double step_cost(Index column) const override {
    const auto [first, end, shift] = pattern_.spans[column];
    return kSparseEntryCost * static_cast<double>(end - first);
  }
  bool is_by_rows() const override { return false; }
  bool is_short(Index /*column*/) const override { return true; }
  Lanes product(Coefficient of, const LaneSpan& image) const override {
    return image.col(of.predictor * length() + of.column);
  }

 protected:
  const Entries& pattern_;
};

class FromFixedGram final : public FromSparseGram {
 public:
  FromFixedGram(const Objective& objective, const SparseGram& gram)
      : FromSparseGram(objective, gram.products()),
        kernels_(objective.runtime().kernels()),
        gram_(gram),
        products_(gram.products()) {}

  void prepare(const Indices& /*columns*/, const Indices& /*working*/,
               const std::vector<const Iterate*>& /*points*/) override {}
  Lanes mass(Index /*predictor*/) const override {
    return Lanes::Constant(static_cast<float>(gram_.mass()));
  }
  Column column(Coefficient of) const override {
    const double shift = pattern_.spans[of.column].shift, overlap = gram_.overlaps()[of.column];
    const double squares = gram_.diagonal(of.column) + shift * (2 * overlap - shift * gram_.mass());
    return {Lanes::Constant(static_cast<float>(squares)),
            Lanes::Constant(static_cast<float>(overlap)), static_cast<float>(shift)};
  }
  void add(Coefficient of, const Lanes& step, LaneSpan& image) override {
    kernels_.lane_add(products_[of.column], step.data(), &image(0, of.predictor * length()));
  }

 private:
  const Kernels& kernels_;
  const SparseGram& gram_;
  SingleEntries products_;
};

// A sparse Gram matrix for each lane, made again for each Newton step. It is for a loss whose
// Hessian in eta is diagonal.
class FromWeightedGram final : public FromSparseGram {
 public:
  FromWeightedGram(const RowObjective& objective, std::unique_ptr<SparseGram> unweighted)
      : FromSparseGram(objective, unweighted->products()),
        unweighted_(std::move(unweighted)),
        objective_(objective),
        kernels_(objective.runtime().kernels()),
        x_(*objective.predictors().entries()),
        rows_(*objective.predictors().by_rows()) {}

  void prepare(const Indices& columns, const Indices& /*working*/,
               const std::vector<const Iterate*>& points) override {
    // Columns differ much in length, so threads take many short lists of them.
    constexpr Index kLists = 16;
    weights_.take(objective_, points);
    products_.resize(kBatchLanes, count(pattern_.values));
    objective_.runtime().parallel_for(kLists, [&](Index list) {
      LaneVector sums = LaneVector::Zero(kBatchLanes, pattern_.cols());
      for (Index c = list; c < count(columns); c += kLists) {
        const LaneColumn own = x_[columns[c]];
        for (Index at = 0; at < own.size; ++at) {
          const Lanes factor = own.values[at] * weights_.values.col(own.rows[at]);
          kernels_.lane_add(rows_[own.rows[at]], factor.data(), sums.data());
        }
        for (Index at = pattern_.spans[columns[c]].first; at < pattern_.spans[columns[c]].end;
             ++at) {
          products_.col(at) = sums.col(pattern_.indices[at]);
          sums.col(pattern_.indices[at]).setZero();
        }
      }
    });
  }
  Lanes mass(Index /*predictor*/) const override { return weights_.mass; }
  Column column(Coefficient of) const override { return weights_.column(x_, of); }
  void add(Coefficient of, const Lanes& step, LaneSpan& image) override {
    const auto [first, end, shift] = pattern_.spans[of.column];
    kernels_.lane_add({pattern_.indices.data() + first, products_.data() + kBatchLanes * first,
                       end - first, nullptr, true},
                      step.data(), image.data());
  }

 private:
  std::unique_ptr<SparseGram> unweighted_;
  const RowObjective& objective_;
  const Kernels& kernels_;
  SingleEntries x_, rows_;
  RowWeights weights_;
  LaneVector products_;
};

}  // namespace

std::unique_ptr<BatchedHessian> make_batched_hessian(Objective& objective) {
  if (objective.is_dense() && objective.is_quadratic())
    return make_dense_batched_hessian(objective);
  if (const SparseGram* gram = objective.sparse_gram())
    return std::make_unique<FromFixedGram>(objective, *gram);
  const RowObjective& rows = *objective.rows();
  const Loss::Shape& shape = rows.loss().shape();
  if (!rows.is_dense() && !shape.quadratic && shape.separable && !shape.coupled) {
    const Predictors& x = rows.predictors();
    if (auto pattern = SparseGram::make(x, Vector::Ones(x.rows())))
      return std::make_unique<FromWeightedGram>(rows, std::move(pattern));
  }
  return std::make_unique<FromRows>(rows);
}

}  // namespace lariat
