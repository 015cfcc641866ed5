// Batched Hessians for least squares on a dense x, whose columns are already centred.
#include <array>
#include <utility>

#include "design/column_cache.h"
#include "solver/batched_hessian.h"
#include "solver/row_objective.h"

namespace lariat {
namespace {

using LaneBlock = Eigen::Array<float, kBatchLanes, kLaneColumns>;

// Each variable has a dense column to add to the image. Steps wait until several can share a pass.
class DenseHessian : public BatchedHessian {
 public:
  DenseHessian(const Objective& objective, Index length, ColumnCache<float>::Loader load)
      : BatchedHessian(objective),
        kernels_(objective.runtime().kernels()),
        cache_(objective.runtime(), columns(), length, std::move(load)),
        length_(length),
        waiting_(predictors()) {}

  void prepare(const Indices& columns, const Indices& working,
               const std::vector<const Iterate*>& /*points*/) override {
    cache_.keep_only(working);
    cache_.fetch(columns);
  }
  Index length() const override { return length_; }
  double step_cost(Index /*column*/) const override {
    return (is_by_rows() ? 3 : 1.5) * static_cast<double>(length_);
  }
  Lanes mass(Index /*predictor*/) const override { return Lanes::Ones(); }

  void add(Coefficient of, const Lanes& step, LaneSpan& image) override {
    Waiting& own = waiting_[of.predictor];
    own.columns[own.size] = of.column;
    own.steps.col(own.size) = step;
    if (++own.size == kLaneColumns) flush_one(of.predictor, image);
  }
  void flush(LaneSpan& image) override {
    for (Index k = 0; k < predictors(); ++k) flush_one(k, image);
  }

 protected:
  // The steps in one linear predictor that are not yet in the image.
  struct Waiting {
    std::array<Index, kLaneColumns> columns{};
    LaneBlock steps;
    Index size = 0;
  };

  void flush_one(Index predictor, LaneSpan& image) {
    Waiting& own = waiting_[predictor];
    if (own.size == 0) return;
    own.steps.rightCols(kLaneColumns - own.size).setZero();
    kernels_.lane_combine(cached(own.columns.data(), own.size).data(), own.steps.data(), length_,
                          &image(0, predictor * length_));
    own.size = 0;
  }
  // Spare places repeat the last column.
  std::array<const float*, kLaneColumns> cached(const Index* columns, Index size) const {
    std::array<const float*, kLaneColumns> result{};
    for (Index k = 0; k < kLaneColumns; ++k) result[k] = cache_[columns[std::min(k, size - 1)]];
    return result;
  }

  const Kernels& kernels_;
  ColumnCache<float> cache_;
  Index length_;
  std::vector<Waiting> waiting_;
};

class FromDenseGram final : public DenseHessian {
 public:
  explicit FromDenseGram(Objective& objective) : FromDenseGram(objective, first_ids(objective)) {}

  bool is_by_rows() const override { return false; }
  Column column(Coefficient of) const override {
    return {Lanes::Constant(cache_[of.column][of.column]), Lanes::Zero(), 0};
  }
  Lanes product(Coefficient of, const LaneSpan& image) const override {
    const Waiting& own = waiting_[of.predictor];
    Lanes result = image.col(of.predictor * length_ + of.column);
    for (Index k = 0; k < own.size; ++k)
      result += cache_[own.columns[k]][of.column] * own.steps.col(k);
    return result;
  }

 private:
  // All the responses have the Hessian of the first.
  static Indices first_ids(const Objective& objective) {
    Indices ids = sequence(objective.variables() / objective.responses());
    for (Index& id : ids) id *= objective.responses();
    return ids;
  }

  FromDenseGram(Objective& objective, const Indices& ids)
      : DenseHessian(objective, count(ids), [&objective, ids](Index j, float* out) {
          Matrix row(1, count(ids));
          objective.hessian({ids[j]}, ids, row);
          Eigen::RowVectorXf::Map(out, row.cols()) = row.cast<float>();
        }) {}
};

// A block of columns shares a pass over the image. The products within it allow for the steps
// that are taken meanwhile.
class FromDenseRows final : public DenseHessian {
 public:
  explicit FromDenseRows(const RowObjective& objective)
      : DenseHessian(
            objective, objective.predictors().rows(),
            [&x = objective.predictors(),
             roots = Vector(objective.loss().information({}).cwiseSqrt())](Index j, float* out) {
              Vector column(roots.size());
              x.load(j, column.data());
              column.array() *= roots.array();
              x.runtime().kernels().narrow(column.data(), column.size(), out);
            }),
        norms_(objective.predictors().scaling().norm),
        products_(predictors()) {}

  bool is_by_rows() const override { return true; }
  Column column(Coefficient of) const override {
    const double norm = norms_[of.column];
    return {Lanes::Constant(static_cast<float>(norm * norm)), Lanes::Zero(), 0};
  }
  void announce(const Indices& columns, LaneSpan& image) override {
    flush(image);
    block_ = columns;
    const auto own = cached(columns.data(), count(columns));
    for (Index k = 0; k < predictors(); ++k)
      kernels_.lane_dots(own.data(), &image(0, k * length_), length_, products_[k].data());
    gram_.setZero();
    constexpr Index kHalf = kLaneColumns / 2;
    for (const Index first : {Index{0}, kHalf}) {
      kernels_.single_inner_products({own.data() + first, kLaneColumns - first, own.data() + first,
                                      kHalf, padded(length_, 16), &gram_(first, first),
                                      kLaneColumns});
    }
  }
  Lanes product(Coefficient of, const LaneSpan& /*image*/) const override {
    const auto in_block = [&](Index j) {
      return std::find(block_.begin(), block_.end(), j) - block_.begin();
    };
    const Waiting& waiting = waiting_[of.predictor];
    const Index own = in_block(of.column);
    Lanes result = products_[of.predictor].col(own);
    for (Index k = 0; k < waiting.size; ++k) {
      const Index other = in_block(waiting.columns[k]);
      result += static_cast<float>(gram_(std::max(own, other), std::min(own, other))) *
                waiting.steps.col(k);
    }
    return result;
  }

 private:
  const Vector& norms_;
  Indices block_;
  std::vector<LaneBlock> products_;                         // For each linear predictor.
  Eigen::Matrix<double, kLaneColumns, kLaneColumns> gram_;  // Its lower triangle.
};

}  // namespace

std::unique_ptr<BatchedHessian> make_dense_batched_hessian(Objective& objective) {
  if (objective.rows() == nullptr) return std::make_unique<FromDenseGram>(objective);
  return std::make_unique<FromDenseRows>(*objective.rows());
}

}  // namespace lariat
