// Batched Hessians for a sparse x.
#include "solver/batched_hessian.h"

#include <array>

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

// The curvatures of the rows at each point.
class RowWeights {
 public:
  void take(const RowObjective& objective, const std::vector<const Iterate*>& points) {
    // The floor keeps out denormal numbers, which are slow.
    constexpr double kLeastShare = 1e-9;
    const Index n = objective.predictors().rows();
    Eigen::ArrayXXf by_lane(n, kBatchLanes);
    objective.runtime().for_pieces(
        kBatchLanes, piece_size(20 * n, 1), [&](Index first, Index size) {
          for (Index lane = first; lane < first + size; ++lane) {
            const Vector curvatures = objective.loss().information(points[lane]->eta);
            const double total = curvatures.sum();
            by_lane.col(lane) =
                curvatures.cwiseMax(kLeastShare * total / static_cast<double>(n)).cast<float>();
            mass[lane] = static_cast<float>(total);
          }
        });
    values = by_lane.transpose();
  }

  BatchedHessian::Column column(const SingleEntries& x, Index j) const {
    BatchedHessian::Column result{Lanes::Zero(), Lanes::Zero(), x.shift(j)};
    const LaneColumn own = x[j];
    for (Index at = 0; at < own.size; ++at) {
      const Lanes weighted = own.values[at] * values.col(own.rows[at]);
      result.overlap += weighted;
      result.squares += own.values[at] * weighted;
    }
    return result;
  }

  LaneVector values;
  Lanes mass;
};

// From the rows of a sparse x. The constant weights of least squares are folded into its entries.
class FromRows final : public BatchedHessian {
 public:
  explicit FromRows(const RowObjective& objective)
      : objective_(objective),
        kernels_(objective.runtime().kernels()),
        x_(*objective.predictors().entries(),
           objective.is_quadratic() ? Vector(objective.loss().information({}).cwiseSqrt())
                                    : Vector()) {
    if (!objective.is_quadratic()) return;
    const Entries& entries = *objective.predictors().entries();
    const Vector weights = objective.loss().information({});
    for (Index j = 0; j < entries.cols(); ++j) {
      const Entries::Span unshifted{entries.spans[j].first, entries.spans[j].end, 0};
      fixed_.push_back({static_cast<float>(entries.weighted_squares(unshifted, weights, 0)),
                        static_cast<float>(entries.dot(j, weights.data()))});
    }
    weights_.mass = static_cast<float>(weights.sum());
  }

  void prepare(const Indices& ids, const Indices& /*working*/,
               const std::vector<const Iterate*>& points) override {
    x_.pack(ids, packed_);
    if (fixed_.empty()) weights_.take(objective_, points);
  }
  Index place(Index /*id*/) const override { return -1; }
  bool has_long_image() const override {
    return count(objective_.predictors().entries()->values) < tuning::kShortRow * image_size();
  }
  bool is_short(Index id) const override {
    return x_[id].size < tuning::kShortColumn || has_long_image();
  }
  void announce(const Indices& ids, LaneSpan& /*image*/) override {
    constexpr Index kLine = 16, kLines = 2;  // The processor fetches the rest by itself.
    for (const Index id : ids) {
      const LaneColumn own = packed(id);
      for (Index at = 0; at < kLines * kLine && own.size >= tuning::kShortColumn; at += kLine) {
        __builtin_prefetch(own.rows + at);
        __builtin_prefetch(own.values + at);
      }
    }
  }
  Index image_size() const override { return objective_.predictors().rows(); }
  Lanes mass() const override { return weights_.mass; }
  Column column(Index id) const override {
    if (fixed_.empty()) return weights_.column(x_, id);
    return {Lanes::Constant(fixed_[id][0]), Lanes::Constant(fixed_[id][1]), x_.shift(id)};
  }

  Lanes product(Index id, const LaneSpan& image) const override {
    Lanes result;
    kernels_.lane_dot(packed(id), image.data(), result.data());
    return result;
  }
  void add(Index id, const Lanes& step, LaneSpan& image) override {
    LaneColumn own = packed(id);
    if (fixed_.empty()) own.weights = weights_.values.data();
    kernels_.lane_add(own, step.data(), image.data());
  }
  void unweight(LaneSpan image) const override {
    if (fixed_.empty()) image /= weights_.values;
  }

 private:
  LaneColumn packed(Index id) const {
    const auto [first, end, shift] = packed_.spans[id];
    return {packed_.indices.data() + first, packed_.values.data() + first, end - first};
  }

  const RowObjective& objective_;
  const Kernels& kernels_;
  SingleEntries x_;
  BasicEntries<float> packed_;
  RowWeights weights_;
  std::vector<std::array<float, 2>> fixed_;  // The squares and overlaps, for least squares.
};

// What sparse Gram matrices share. The image is X'WXd itself.
class FromSparseGram : public BatchedHessian {
 public:
  explicit FromSparseGram(const Entries& pattern) : pattern_(pattern) {}

  Index image_size() const override { return pattern_.cols(); }
  Index place(Index id) const override { return id; }
  bool is_short(Index /*id*/) const override { return true; }
  Lanes product(Index id, const LaneSpan& image) const override { return image.col(id); }

 protected:
  const Entries& pattern_;
};

class FromFixedGram final : public FromSparseGram {
 public:
  FromFixedGram(const Runtime& runtime, const SparseGram& gram)
      : FromSparseGram(gram.products()),
        kernels_(runtime.kernels()),
        gram_(gram),
        products_(gram.products()) {}

  void prepare(const Indices& /*ids*/, const Indices& /*working*/,
               const std::vector<const Iterate*>& /*points*/) override {}
  Lanes mass() const override { return Lanes::Constant(static_cast<float>(gram_.mass())); }
  Column column(Index id) const override {
    const double shift = pattern_.spans[id].shift, overlap = gram_.overlaps()[id];
    const double squares = gram_.diagonal(id) + shift * (2 * overlap - shift * gram_.mass());
    return {Lanes::Constant(static_cast<float>(squares)),
            Lanes::Constant(static_cast<float>(overlap)), static_cast<float>(shift)};
  }
  void add(Index id, const Lanes& step, LaneSpan& image) override {
    kernels_.lane_add(products_[id], step.data(), image.data());
  }

 private:
  const Kernels& kernels_;
  const SparseGram& gram_;
  SingleEntries products_;
};

// A sparse Gram matrix for each lane, made again for each Newton step.
class FromWeightedGram final : public FromSparseGram {
 public:
  FromWeightedGram(const RowObjective& objective, std::unique_ptr<SparseGram> unweighted)
      : FromSparseGram(unweighted->products()),
        unweighted_(std::move(unweighted)),
        objective_(objective),
        kernels_(objective.runtime().kernels()),
        x_(*objective.predictors().entries()),
        rows_(*objective.predictors().by_rows()) {}

  void prepare(const Indices& ids, const Indices& /*working*/,
               const std::vector<const Iterate*>& points) override {
    // Columns differ much in length, so threads take many short lists of them.
    constexpr Index kLists = 16;
    weights_.take(objective_, points);
    products_.resize(kBatchLanes, count(pattern_.values));
    objective_.runtime().parallel_for(kLists, [&](Index list) {
      LaneVector sums = LaneVector::Zero(kBatchLanes, pattern_.cols());
      for (Index c = list; c < count(ids); c += kLists) {
        const LaneColumn own = x_[ids[c]];
        for (Index at = 0; at < own.size; ++at) {
          const Lanes factor = own.values[at] * weights_.values.col(own.rows[at]);
          kernels_.lane_add(rows_[own.rows[at]], factor.data(), sums.data());
        }
        for (Index at = pattern_.spans[ids[c]].first; at < pattern_.spans[ids[c]].end; ++at) {
          products_.col(at) = sums.col(pattern_.indices[at]);
          sums.col(pattern_.indices[at]).setZero();
        }
      }
    });
  }
  Lanes mass() const override { return weights_.mass; }
  Column column(Index id) const override { return weights_.column(x_, id); }
  void add(Index id, const Lanes& step, LaneSpan& image) override {
    const auto [first, end, shift] = pattern_.spans[id];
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
  if (objective.is_dense()) return make_dense_batched_hessian(objective);
  if (const SparseGram* gram = objective.sparse_gram())
    return std::make_unique<FromFixedGram>(objective.runtime(), *gram);
  const RowObjective& rows = *objective.rows();
  if (!rows.is_quadratic()) {
    const Predictors& x = rows.predictors();
    if (auto pattern = SparseGram::make(x, Vector::Ones(x.rows())))
      return std::make_unique<FromWeightedGram>(rows, std::move(pattern));
  }
  return std::make_unique<FromRows>(rows);
}

}  // namespace lariat
