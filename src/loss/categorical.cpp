// The losses for several classes, unordered and ordered.
#include <cmath>
#include <utility>

#include "loss/loss.h"

namespace lariat {
namespace {

using Array = Eigen::ArrayXd;

// A row with weight w and probabilities p has the Hessian w (diag(p) - p p').
class ClassCoupling final : public Coupling {
 public:
  ClassCoupling(LaneVector probabilities, const Vector& weights)
      : probabilities_(std::move(probabilities)), weights_(weights.cast<float>()) {}

  LaneVector diagonal() const override {
    LaneVector result = probabilities_ * (1 - probabilities_);
    for (Index first = 0; first < result.cols(); first += weights_.size())
      result.middleCols(first, weights_.size()).rowwise() *= weights_.transpose();
    return result;
  }

  void multiply(LaneSpan values) const override {
    const Index n = weights_.size();
    for (Index i = 0; i < n; ++i) {
      Lanes mean = Lanes::Zero();
      for (Index at = i; at < values.cols(); at += n)
        mean += probabilities_.col(at) * values.col(at);
      for (Index at = i; at < values.cols(); at += n)
        values.col(at) = weights_[i] * probabilities_.col(at) * (values.col(at) - mean);
    }
  }

 private:
  LaneVector probabilities_;
  Eigen::ArrayXf weights_;
};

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
    for (Index k = 0; k < linear_predictors(); ++k)
      diagonal_.col(k) = shares_.col(k).cwiseProduct(roots - shares_.col(k));
  }

  void multiply(const double* z, Index from, Index to, VectorSpan out) const override {
    if (from == to) return Loss::multiply(z, from, to, out);
    const auto scale = runtime_.kernels().standardise;
    scale(z, 0, -1, shares_.col(from).data(), out.size(), out.data());
    scale(out.data(), 0, 1, shares_.col(to).data(), out.size(), out.data());
  }

  std::unique_ptr<Coupling> coupling(const std::vector<const Matrix*>& etas) const override {
    // Products of smaller probabilities would be denormal numbers, which are slow.
    constexpr double kLeastProbability = 1e-12;
    const Vector ones = Vector::Ones(data_.y.rows());
    Matrix own(data_.y.rows(), data_.y.cols());
    LaneVector probabilities(kBatchLanes, own.size());
    for (Index lane = 0; lane < kBatchLanes; ++lane) {
      if (lane == 0 || etas[lane] != etas[lane - 1]) weigh_probabilities(*etas[lane], ones, own);
      probabilities.row(lane) =
          Eigen::RowVectorXd::Map(own.data(), own.size()).cwiseMax(kLeastProbability).cast<float>();
    }
    return std::make_unique<ClassCoupling>(std::move(probabilities), data_.weights);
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

// Cumulative logits (McCullagh 1980): logit P(y <= m) is column m + 1 of eta less column 0, for
// levels from 0. A level that no row has shares the cut-point below it.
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
    shape_.lower[0] = shape_.upper[0] = 0;
    shape_.coupled = shape_.absorbs_intercept = true;
    shape_.normalise = [this](Vector& intercepts) { normalise(intercepts); };
  }

  double evaluate(const Matrix& eta, Index first, Index size, Matrix& residual) const override {
    residual.middleRows(first, size).setZero();
    const Tails t = tails(eta, first, size);
    if (!(t.inside > 1e-300).all()) return kInfinity;
    for (Index i = 0; i < size; ++i) {
      const Index row = first + i, up = above_[level(row)], down = below_[level(row)];
      const double w = data_.weights[row], push = 1 / t.inside[i] - 1;
      residual(row, 0) = w * (t.under[i] - t.over[i]);
      if (up != kNone) residual(row, up) = w * (t.over[i] + push);
      if (down != kNone) residual(row, down) = -w * (t.under[i] + push);
    }
    return (data_.weights.segment(first, size).array() * t.terms).sum();
  }

  void freeze(const Matrix& eta) override {
    const Tails t = tails(eta, 0, eta.rows());
    upper_ = data_.weights.array() * t.over * (1 - t.over);
    lower_ = data_.weights.array() * t.under * (1 - t.under);
    between_ = data_.weights.array() * (1 - t.inside) / t.inside.square();
    diagonal_.col(0) = upper_ + lower_;
    const Vector ones = Vector::Ones(eta.rows());
    for (Index k = 1; k < linear_predictors(); ++k) multiply(ones.data(), k, k, diagonal_.col(k));
  }

  void multiply(const double* z, Index from, Index to, VectorSpan out) const override {
    if (from == 0 && to == 0) return Loss::multiply(z, from, to, out);
    for (Index i = 0; i < out.size(); ++i) {
      const auto contrast = [&](Index plus, Index minus) {
        return ((from == plus) - (from == minus)) * ((to == plus) - (to == minus));
      };
      const Index up = above_[level(i)], down = below_[level(i)];
      out[i] = z[i] * (upper_[i] * contrast(up, 0) + lower_[i] * contrast(down, 0) +
                       between_[i] * contrast(up, down));
    }
  }

 private:
  static constexpr Index kNone = -1;

  // A row's probability is (1 - over) * (1 - under) * inside, in which nothing cancels.
  struct Tails {
    Array over, under, inside, terms;
  };

  void normalise(Vector& intercepts) const {
    intercepts.array() -= double{intercepts[0]};
    for (Index m = 1; m < linear_predictors(); ++m) {
      if (below_[m] != kNone) intercepts[m] = intercepts[below_[m]];
    }
  }

  Index level(Index row) const { return static_cast<Index>(data_.y(row, 0)); }

  Tails tails(const Matrix& eta, Index first, Index size) const {
    constexpr double kFar = 200;
    Array high(size), low(size), gap(size);
    for (Index i = 0; i < size; ++i) {
      const Index row = first + i, up = above_[level(row)], down = below_[level(row)];
      high[i] = up == kNone ? -kFar : eta(row, 0) - eta(row, up);
      low[i] = down == kNone ? -kFar : eta(row, down) - eta(row, 0);
      gap[i] = up == kNone || down == kNone ? -kFar : eta(row, down) - eta(row, up);
    }
    const Array over = exponentials(high.min(kFar).max(-kFar)),
                under = exponentials(low.min(kFar).max(-kFar));
    const Array inside = 1 - exponentials(gap);
    return {over / (1 + over), under / (1 + under), inside,
            logarithms((1 + over) * (1 + under) / inside) + (high - kFar).max(0.0) +
                (low - kFar).max(0.0)};
  }

  Indices below_, above_;  // The columns of eta that bound each level.
  Array upper_, lower_, between_;
};

}  // namespace

std::unique_ptr<Loss> make_multinomial_loss(const Runtime& runtime, Observations outcome) {
  const Index classes = outcome.y.cols();
  return std::make_unique<MultinomialLoss>(runtime, std::move(outcome), classes);
}

std::unique_ptr<Loss> make_ordinal_loss(const Runtime& runtime, Observations outcome,
                                        Index levels) {
  return std::make_unique<OrdinalLoss>(runtime, std::move(outcome), levels);
}

}  // namespace lariat
