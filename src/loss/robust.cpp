// Losses that grow only linearly in a large residual, so that outliers in y have little pull.
#include <cmath>
#include <utility>

#include "loss/loss.h"

namespace lariat {
namespace {

// The offset and the median are taken off y first, so that a large level costs no digits.
class RobustLoss : public Loss {
 protected:
  RobustLoss(const Runtime& runtime, Observations outcome, bool intercept)
      : Loss(runtime, std::move(outcome), 1, 1) {
    data_.y -= data_.offset;
    data_.offset.setZero();
    if (intercept) shape_.origin[0] = median(data_.y.col(0));
    data_.y.array() -= shape_.origin[0];
  }
};

// Huber's (1964) loss over its `width`: r^2 / (2 width) within it, and |r| - width / 2 beyond.
class HuberLoss final : public RobustLoss {
 public:
  HuberLoss(const Runtime& runtime, Observations outcome, bool intercept, double width)
      : RobustLoss(runtime, std::move(outcome), intercept), width_(width) {}

  double evaluate(const Matrix& eta, Index first, Index size, Matrix& residual) const override {
    const auto w = data_.weights.segment(first, size).array();
    const Eigen::ArrayXd error = (data_.y.col(0) - eta.col(0)).segment(first, size);
    const Eigen::ArrayXd slope = (error / width_).max(-1.0).min(1.0);
    residual.col(0).segment(first, size) = w * slope;
    return (w * slope * (error - slope * (width_ / 2))).sum();
  }

  Vector information(const Matrix& eta) const override {
    // Rows beyond the width have no curvature. Those near it get a little, which keeps Newton
    // steps short when too few are within it.
    constexpr double kOuterShare = 0.1;
    const Eigen::ArrayXd distance = (data_.y.col(0) - eta.col(0)).array().abs() / width_;
    return data_.weights.array() * (distance <= 1).select(1, kOuterShare / distance.square()) /
           width_;
  }

 private:
  double width_;
};

// Koenker and Bassett's (1978) check function. It has no curvature, so Newton steps cannot minimise
// it, and path/quantile.h does.
class QuantileLoss final : public RobustLoss {
 public:
  QuantileLoss(const Runtime& runtime, Observations outcome, bool intercept, double level)
      : RobustLoss(runtime, std::move(outcome), intercept), level_(level) {}

  double evaluate(const Matrix& eta, Index first, Index size, Matrix& residual) const override {
    const Eigen::ArrayXd error = (data_.y.col(0) - eta.col(0)).segment(first, size);
    auto score = residual.col(0).segment(first, size).array();
    score = data_.weights.segment(first, size).array() * (level_ - (error < 0).cast<double>());
    return (score * error).sum();
  }

 private:
  double level_;
};

template <class Derived>
std::unique_ptr<Loss> make_robust(LossArguments given) {
  return std::make_unique<Derived>(given.runtime, std::move(given.data), given.intercept,
                                   given.spec.delta);
}

const RegisteredLoss kHuber("huber", {make_robust<HuberLoss>});
const RegisteredLoss kQuantile("quantile", {make_robust<QuantileLoss>});

}  // namespace
}  // namespace lariat
