// Batched Hessians for least squares on a dense x, whose columns are already centred.
#include <array>
#include <utility>

#include "design/column_cache.h"
#include "design/gram.h"
#include "solver/batched_hessian.h"
#include "solver/row_objective.h"
#include "solver/tuning.h"

namespace lariat {
namespace {

using LaneBlock = std::array<Lanes, kLaneColumns>;

// Each variable has a dense column to add to the image. Steps wait until several can share a pass.
class DenseHessian : public BatchedHessian {
 public:
  DenseHessian(const Objective& objective, bool is_by_rows, Index length)
      : BatchedHessian(objective, {length, is_by_rows}),
        kernels_(objective.runtime().kernels()),
        length_(length),
        waiting_(predictors()) {}

  double step_cost(Index /*column*/) const override {
    return (layout().is_by_rows ? 2.5 : 1.5) * static_cast<double>(length_) +
           2 * tuning::kVariableCost;
  }

  void add(Coefficient of, const Lanes& step) override {
    Waiting& own = waiting_[of.predictor];
    own.columns[own.size] = of.column;
    own.steps[own.size] = step;
    if (++own.size == kLaneColumns) flush_one(of.predictor);
  }
  void flush() override {
    for (Index k = 0; k < predictors(); ++k) flush_one(k);
  }

 protected:
  // The steps in one linear predictor that are not yet in the image.
  struct Waiting {
    std::array<Index, kLaneColumns> columns{};
    LaneBlock steps;
    Index size = 0;
  };

  virtual const float* entries(Index column) const = 0;

  void flush_one(Index predictor) {
    Waiting& own = waiting_[predictor];
    if (own.size == 0) return;
    std::fill(own.steps.begin() + own.size, own.steps.end(), 0);
    kernels_.lane_combine(cached(own.columns.data(), own.size).data(), own.steps[0].data(), length_,
                          image_[predictor * length_].data());
    own.size = 0;
  }
  // Spare places repeat the last column.
  std::array<const float*, kLaneColumns> cached(const Index* columns, Index size) const {
    std::array<const float*, kLaneColumns> result{};
    for (Index k = 0; k < kLaneColumns; ++k) result[k] = entries(columns[std::min(k, size - 1)]);
    return result;
  }

  const Kernels& kernels_;
  Index length_;
  std::vector<Waiting> waiting_;
};

class FromDenseGram final : public DenseHessian {
 public:
  FromDenseGram(const Objective& objective, const Eigen::MatrixXf& gram)
      : DenseHessian(objective, /*is_by_rows=*/false, gram.cols()), gram_(gram) {}

  Column column(Coefficient of, Lanes* /*overlaps*/) const override {
    return {gram_(of.column, of.column)};
  }
  Lanes product(Coefficient of) const override {
    const Waiting& own = waiting_[of.predictor];
    Lanes result;
    vectorised(kernels_, [&] {
      result = image_[of.predictor * length_ + of.column];
      for (Index k = 0; k < own.size; ++k)
        result += gram_(of.column, own.columns[k]) * own.steps[k];
    });
    return result;
  }

 private:
  const float* entries(Index column) const override { return &gram_(0, column); }

  const Eigen::MatrixXf& gram_;
};

// A block of columns shares a pass over the image. The products within it allow for the steps
// that are taken meanwhile.
class FromDenseRows final : public DenseHessian {
 public:
  explicit FromDenseRows(const RowObjective& objective)
      : DenseHessian(objective, /*is_by_rows=*/true, objective.predictors().rows()),
        cache_(runtime(), objective.predictors().cols(), length_,
               [&x = objective.predictors(),
                roots = Vector(objective.loss().information({}).cwiseSqrt())](Index j, float* out) {
                 x.load_single(j, roots, out);
               }),
        norms_(objective.predictors().scaling().norm),
        products_(predictors()) {}

  double prepare(const Indices& columns, const Indices& working,
                 const std::vector<const Iterate*>& /*points*/) override {
    cache_.keep_only(working);
    cache_.fetch(columns);
    return 0;
  }
  Column column(Coefficient of, Lanes* /*overlaps*/) const override {
    const double norm = norms_[of.column];
    return {static_cast<float>(norm * norm)};
  }
  void announce(const Indices& columns) override {
    flush();
    block_ = columns;
    const auto own = cached(columns.data(), count(columns));
    for (Index k = 0; k < predictors(); ++k)
      kernels_.lane_dots(own.data(), image_[k * length_].data(), length_, products_[k][0].data());
    gram_.setZero();
    constexpr Index kHalf = kLaneColumns / 2;
    for (const Index first : {Index{0}, kHalf}) {
      kernels_.single_inner_products({own.data() + first, kLaneColumns - first, own.data() + first,
                                      kHalf, padded(length_, 16), &gram_(first, first),
                                      kLaneColumns});
    }
  }
  Lanes product(Coefficient of) const override {
    const auto in_block = [&](Index j) {
      return std::find(block_.begin(), block_.end(), j) - block_.begin();
    };
    const Waiting& waiting = waiting_[of.predictor];
    const Index own = in_block(of.column);
    Lanes result;
    vectorised(kernels_, [&] {
      result = products_[of.predictor][own];
      for (Index k = 0; k < waiting.size; ++k) {
        const Index other = in_block(waiting.columns[k]);
        result += static_cast<float>(gram_(std::max(own, other), std::min(own, other))) *
                  waiting.steps[k];
      }
    });
    return result;
  }

 private:
  const float* entries(Index column) const override { return cache_[column]; }

  ColumnCache<float> cache_;
  const Vector& norms_;
  Indices block_;
  std::vector<LaneBlock> products_;                         // For each linear predictor.
  Eigen::Matrix<double, kLaneColumns, kLaneColumns> gram_;  // Its lower triangle.
};

}  // namespace

HessianMaker dense_batched_hessians(Objective& objective) {
  if (const RowObjective* rows = objective.rows())
    return [rows] { return std::make_unique<FromDenseRows>(*rows); };
  const Gram& gram = *objective.gram();
  const auto single = std::make_shared<Eigen::MatrixXf>(gram.cols(), gram.cols());
  advise_huge_pages(single->data(), single->size());
  objective.runtime().for_pieces(gram.cols(), piece_size(gram.cols()),
                                 [&](Index first, Index size) {
                                   Vector spare;
                                   for (Index j = first; j < first + size; ++j)
                                     objective.runtime().kernels().narrow(
                                         gram.column(j, spare), gram.cols(), &(*single)(0, j));
                                 });
  return [&objective, single] { return std::make_unique<FromDenseGram>(objective, *single); };
}

}  // namespace lariat
