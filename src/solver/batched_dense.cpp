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
  DenseHessian(const Runtime& runtime, Index variables, Index length,
               ColumnCache<float>::Loader load)
      : kernels_(runtime.kernels()),
        cache_(runtime, variables, length, std::move(load)),
        length_(length) {}

  void prepare(const Indices& ids, const Indices& working,
               const std::vector<const Iterate*>& /*points*/) override {
    cache_.keep_only(working);
    cache_.fetch(ids);
  }
  Index image_size() const override { return length_; }
  Lanes mass() const override { return Lanes::Ones(); }

  void add(Index id, const Lanes& step, LaneSpan& image) override {
    waiting_[size_] = id;
    steps_.col(size_) = step;
    if (++size_ == kLaneColumns) flush(image);
  }
  void flush(LaneSpan& image) override {
    if (size_ == 0) return;
    steps_.rightCols(kLaneColumns - size_).setZero();
    kernels_.lane_combine(columns(waiting_.data(), size_).data(), steps_.data(), length_,
                          image.data());
    size_ = 0;
  }

 protected:
  // Spare places repeat the last column.
  std::array<const float*, kLaneColumns> columns(const Index* ids, Index size) const {
    std::array<const float*, kLaneColumns> result{};
    for (Index k = 0; k < kLaneColumns; ++k) result[k] = cache_[ids[std::min(k, size - 1)]];
    return result;
  }

  const Kernels& kernels_;
  ColumnCache<float> cache_;
  Index length_;
  std::array<Index, kLaneColumns> waiting_{};
  LaneBlock steps_;
  Index size_ = 0;  // Of those that wait.
};

class FromDenseGram final : public DenseHessian {
 public:
  explicit FromDenseGram(Objective& objective)
      : DenseHessian(objective.runtime(), objective.variables(), objective.variables(),
                     [&objective, all = sequence(objective.variables())](Index id, float* out) {
                       Matrix row(1, count(all));
                       objective.hessian({id}, all, row);
                       Eigen::RowVectorXf::Map(out, row.cols()) = row.cast<float>();
                     }) {}

  Index place(Index id) const override { return id; }
  Column column(Index id) const override {
    return {Lanes::Constant(cache_[id][id]), Lanes::Zero(), 0};
  }
  Lanes product(Index id, const LaneSpan& image) const override {
    Lanes result = image.col(id);
    for (Index k = 0; k < size_; ++k) result += cache_[waiting_[k]][id] * steps_.col(k);
    return result;
  }
};

// A block of columns shares a pass over the image. The products within it allow for the steps
// that are taken meanwhile.
class FromDenseRows final : public DenseHessian {
 public:
  explicit FromDenseRows(const RowObjective& objective)
      : DenseHessian(
            objective.runtime(), objective.variables(), objective.predictors().rows(),
            [&x = objective.predictors(),
             roots = Vector(objective.loss().information({}).cwiseSqrt())](Index id, float* out) {
              Vector column(roots.size());
              x.load(id, column.data());
              column.array() *= roots.array();
              x.runtime().kernels().narrow(column.data(), column.size(), out);
            }),
        norms_(objective.predictors().scaling().norm) {}

  Index place(Index /*id*/) const override { return -1; }
  Column column(Index id) const override {
    return {Lanes::Constant(static_cast<float>(norms_[id] * norms_[id])), Lanes::Zero(), 0};
  }
  void announce(const Indices& ids, LaneSpan& image) override {
    flush(image);
    block_ = ids;
    const auto own = columns(ids.data(), count(ids));
    kernels_.lane_dots(own.data(), image.data(), length_, products_.data());
    gram_.setZero();
    constexpr Index kHalf = kLaneColumns / 2;
    for (const Index first : {Index{0}, kHalf}) {
      kernels_.single_inner_products({own.data() + first, kLaneColumns - first, own.data() + first,
                                      kHalf, padded(length_, 16), &gram_(first, first),
                                      kLaneColumns});
    }
  }
  Lanes product(Index id, const LaneSpan& /*image*/) const override {
    const auto in_block = [&](Index j) {
      return std::find(block_.begin(), block_.end(), j) - block_.begin();
    };
    const Index own = in_block(id);
    Lanes result = products_.col(own);
    for (Index k = 0; k < size_; ++k)
      result += static_cast<float>(gram_(own, in_block(waiting_[k]))) * steps_.col(k);
    return result;
  }

 private:
  const Vector& norms_;
  Indices block_;
  LaneBlock products_;
  Eigen::Matrix<double, kLaneColumns, kLaneColumns> gram_;  // Its lower triangle.
};

}  // namespace

std::unique_ptr<BatchedHessian> make_dense_batched_hessian(Objective& objective) {
  if (objective.rows() == nullptr) return std::make_unique<FromDenseGram>(objective);
  return std::make_unique<FromDenseRows>(*objective.rows());
}

}  // namespace lariat
