// The losses for several classes, unordered and ordered.
#include <cmath>
#include <utility>

#include "loss/loss.h"

namespace lariat {
namespace {

using Array = Eigen::ArrayXd;

// Each row of y holds the shares of the classes.
class MultinomialLoss final : public Loss {
 public:
  MultinomialLoss(const Runtime& runtime, Observations outcome, Index classes)
      : Loss(runtime, std::move(outcome), classes, classes), shares_(diagonal_) {
    for (Index k = 0; k < classes; ++k) {
      const double share = std::max(data_.weights.dot(data_.y.col(k)), 1e-15);
      shape_.start[k] = std::log(share) - data_.weights.dot(data_.offset.col(k));
    }
    shape_.coupled = shape_.shift_invariant = true;
    shape_.normalise = [](Vector& intercepts) { intercepts.array() -= intercepts.mean(); };
    constant_ = mean_y_log_y(data_.y);
  }

  double evaluate(const Matrix& eta, Index first, Index size, Matrix& residual) const override {
    return runtime_.kernels().multinomial(rows(eta, first, size, residual));
  }

  void freeze(const Matrix& eta) override {
    const Vector roots = data_.weights.cwiseSqrt();
    weigh_probabilities(eta, roots, shares_);
    for (Index k = 0; k < shape_.responses; ++k)
      diagonal_.col(k) = shares_.col(k).cwiseProduct(roots - shares_.col(k));
  }

  void multiply(const double* z, Index from, Index to, VectorSpan out) const override {
    if (from == to) return Loss::multiply(z, from, to, out);
    const auto scale = runtime_.kernels().standardise;
    scale(z, 0, -1, shares_.col(from).data(), out.size(), out.data());
    scale(out.data(), 0, 1, shares_.col(to).data(), out.size(), out.data());
  }

  void lane_curvature(const std::vector<const Matrix*>& etas, LaneCurvature& out) const override {
    const Vector ones = Vector::Ones(data_.y.rows());
    const auto at = [&](const Matrix& eta) {
      Matrix own(eta.rows(), eta.cols());
      weigh_probabilities(eta, ones, own);
      return own;
    };
    to_lanes(etas, at, out.rows);
  }

 private:
  // Without y, the residuals are minus the weighted probabilities.
  void weigh_probabilities(const Matrix& eta, const Vector& weights, Matrix& out) const {
    const Vector negated = -weights;
    LossRows all = rows(eta, 0, eta.rows(), out);
    all.y = nullptr;
    all.weights = negated.data();
    runtime_.kernels().multinomial(all);
  }

  Matrix shares_;  // The probabilities, times the roots of the weights.
};

// Cumulative logits (McCullagh 1980): logit P(y <= m) is intercept m + 1 less the linear predictor,
// for levels from 0. A level that no row has shares the cut-point below it. Columns 1 and 2 of eta
// are the cut-points above and below a row's level.
class OrdinalLoss final : public Loss {
 public:
  OrdinalLoss(const Runtime& runtime, Observations outcome, Index levels)
      : Loss(runtime, std::move(outcome), 1, levels),
        below_(levels + 1, kNone),
        above_(levels, kNone) {
    Vector shares = Vector::Zero(levels);
    for (Index i = 0; i < data_.y.rows(); ++i) shares[level(i)] += data_.weights[i];
    const double shift = data_.weights.dot(data_.offset.col(0));
    for (Index m = 0; m < levels; ++m) {
      const double under = shares.head(m + 1).sum(), over = shares.tail(levels - m - 1).sum();
      if (shares[m] > 0 && over > 0) above_[m] = m + 1;
      below_[m + 1] = shares[m] > 0 ? above_[m] : below_[m];
      if (m + 1 < levels) shape_.start[m + 1] = std::log((under + 1e-30) / (over + 1e-30)) + shift;
    }
    parameters_.resize(data_.y.rows(), 2);
    for (Index i = 0; i < data_.y.rows(); ++i)
      parameters_.row(i) << static_cast<int>(above_[level(i)]), static_cast<int>(below_[level(i)]);
    diagonal_.setZero(data_.y.rows(), 3);
    shape_.lower[0] = shape_.upper[0] = 0;
    shape_.coupled = shape_.absorbs_intercept = true;
    shape_.normalise = [this](Vector& intercepts) { normalise(intercepts); };
  }

  double evaluate(const Matrix& eta, Index first, Index size, Matrix& residual) const override {
    const Tails t = tails(eta, first, size);
    if (!(t.inside > 1e-300).all()) return kInfinity;
    const auto w = data_.weights.segment(first, size).array();
    const Array push = 1 / t.inside - 1;
    residual.middleRows(first, size) << w * (t.under - t.over), w * (t.over + push),
        -w * (t.under + push);
    return (w * t.terms).sum();
  }

  void freeze(const Matrix& eta) override {
    frozen_ = row_hessians(eta);
    diagonal_ << frozen_.col(0), frozen_.col(2), frozen_.col(5);
  }

  void multiply(const double* z, Index from, Index to, VectorSpan out) const override {
    const Index a = std::max(from, to), b = std::min(from, to);
    runtime_.kernels().standardise(z, 0, 1, frozen_.col(a * (a + 1) / 2 + b).data(), out.size(),
                                   out.data());
  }

  void lane_curvature(const std::vector<const Matrix*>& etas, LaneCurvature& out) const override {
    to_lanes(
        etas, [&](const Matrix& eta) { return row_hessians(eta); }, out.rows);
  }

 private:
  static constexpr Index kNone = -1;

  // A row's probability is (1 - over) * (1 - under) * inside, in which nothing cancels.
  struct Tails {
    Array over, under, inside, terms;
  };

  // The lower triangle of each row's Hessian. Its loss is a sum of three functions: of the
  // distances from its predictor to the two cut-points, and of that between them.
  Matrix row_hessians(const Matrix& eta) const {
    const Tails t = tails(eta, 0, eta.rows());
    const auto w = data_.weights.array();
    const Array upper = w * t.over * (1 - t.over), lower = w * t.under * (1 - t.under),
                between = w * (1 - t.inside) / t.inside.square();
    Matrix result(eta.rows(), 6);
    result << upper + lower, -upper, upper + between, -lower, -between, lower + between;
    return result;
  }

  void normalise(Vector& intercepts) const {
    intercepts.array() -= double{intercepts[0]};
    for (Index m = 1; m < intercepts.size(); ++m) {
      if (below_[m] != kNone) intercepts[m] = intercepts[below_[m]];
    }
  }

  Index level(Index row) const { return static_cast<Index>(data_.y(row, 0)); }

  Tails tails(const Matrix& eta, Index first, Index size) const {
    constexpr double kFar = 200;
    Array high(size), low(size), gap(size);
    for (Index i = 0; i < size; ++i) {
      const Index row = first + i, up = above_[level(row)], down = below_[level(row)];
      high[i] = up == kNone ? -kFar : eta(row, 0) - eta(row, 1);
      low[i] = down == kNone ? -kFar : eta(row, 2) - eta(row, 0);
      gap[i] = up == kNone || down == kNone ? -kFar : eta(row, 2) - eta(row, 1);
    }
    const Array over = exponentials(high.min(kFar).max(-kFar)),
                under = exponentials(low.min(kFar).max(-kFar));
    const Array inside = 1 - exponentials(gap);
    return {over / (1 + over), under / (1 + under), inside,
            logarithms((1 + over) * (1 + under) / inside) + (high - kFar).max(0.0) +
                (low - kFar).max(0.0)};
  }

  Indices below_, above_;  // The intercepts that bound each level.
  Matrix frozen_;
};

std::unique_ptr<Loss> make_multinomial(LossArguments given) {
  const Index classes = given.data.y.cols();
  return std::make_unique<MultinomialLoss>(given.runtime, std::move(given.data), classes);
}

std::unique_ptr<Loss> make_ordinal(LossArguments given) {
  return std::make_unique<OrdinalLoss>(given.runtime, std::move(given.data), given.spec.levels);
}

const RegisteredLoss kMultinomial("multinomial", {make_multinomial, true});
const RegisteredLoss kOrdinal("ordinal", {make_ordinal});

}  // namespace
}  // namespace lariat
