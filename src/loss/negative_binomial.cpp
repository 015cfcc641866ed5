// Negative binomial counts with a log link. Column 1 of eta is log(theta), where the variance is
// mu + mu^2 / theta. Deviance is taken from the saturated Poisson model, which does not move with
// theta.
#include <cmath>
#include <utility>

#include "loss/loss.h"

namespace lariat {
namespace {

// log(Gamma(y + theta) / Gamma(theta) / theta^y), and digamma(y + theta) - digamma(theta).
struct Rising {
  double log, slope;
};

// Stirling's series, with the differences written so that they survive a huge theta.
Rising rising(double y, double theta) {
  Rising result{0, 0};
  double t = theta;
  for (; t < 16; t += 1) {  // NOLINT(clang-analyzer-security.FloatLoopCounter)
    result.log -= std::log1p(y / t);
    result.slope += y / (t * (t + y));
  }
  const auto series = [](double x) {
    const double s = 1 / (x * x);
    return Rising{(1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s / 1188)))) / x,
                  -s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s * (1.0 / 240 - s / 132))))};
  };
  const Rising far = series(t + y), near = series(t);
  const double ratio = std::log1p(y / t);
  result.log += (t + y - 0.5) * ratio - y + y * std::log(t / theta) + far.log - near.log;
  result.slope += ratio + y / (2 * t * (t + y)) + far.slope - near.slope;
  return result;
}

class NegativeBinomialLoss final : public Loss {
 public:
  NegativeBinomialLoss(const Runtime& runtime, Observations outcome)
      : Loss(runtime, std::move(outcome), 1, 2) {
    const double mean = data_.weights.dot(data_.y.col(0));
    shape_.start[0] = std::log(mean > 0 ? mean : 1e-12) - data_.weights.dot(data_.offset.col(0));
    shape_.lower[1] = std::log(1e-6);
    shape_.upper[1] = std::log(1e6 * std::max(mean, 1.0));
    constant_ = mean_y_log_y(data_.y) - mean;
    parameters_.setOnes(data_.y.rows(), 1);
    diagonal_.setZero(data_.y.rows(), 2);
  }

  double evaluate(const Matrix& eta, Index first, Index size, Matrix& residual) const override {
    const double theta = std::exp(eta(first, 1));
    std::vector<Rising> known(256, {0, -1});
    double sum = 0;
    for (Index i = first; i < first + size; ++i) {
      const double y = data_.y(i, 0), w = data_.weights[i], mu = std::exp(eta(i, 0));
      const bool small = y < 256 && y == std::floor(y);
      const Index slot = small ? static_cast<Index>(y) : 0;
      if (small && known[slot].slope < 0) known[slot] = rising(y, theta);
      const Rising r = small ? known[slot] : rising(y, theta);
      const double excess = std::log1p(mu / theta), error = (y - mu) / (theta + mu);
      residual(i, 0) = w * theta * error;
      residual(i, 1) = w * theta * (r.slope - excess - error);
      sum += w * ((theta + y) * excess - y * eta(i, 0) - r.log);
    }
    return sum;
  }

  // The squared scores stand in for the curvature in theta, which need not be positive.
  void freeze(const Matrix& eta) override {
    evaluate(eta, 0, eta.rows(), diagonal_);
    const double slope = std::abs(diagonal_.col(1).sum());
    const auto w = data_.weights.array();
    diagonal_.col(0) = information(eta);
    diagonal_.col(1) = diagonal_.col(1).array().square() / w + w * slope / 2;
  }

  Vector information(const Matrix& eta) const override {
    const double theta = std::exp(eta(0, 1));
    const Eigen::ArrayXd mu = exponentials(eta.col(0));
    return data_.weights.array() * theta * mu * (theta + data_.y.col(0).array()) /
           (theta + mu).square();
  }

  // Sweeps have no L-BFGS to correct a stand-in, so they take differences of the scores. The
  // curvature in theta is raised until it moves log(theta) by at most about 1.
  void lane_curvature(const std::vector<const Matrix*>& etas, LaneCurvature& out) const override {
    const auto at = [&](Matrix eta) {
      const Index n = eta.rows();
      Matrix before(n, 2), after(n, 2), own(n, 3);
      own.col(0) = information(eta);
      evaluate(eta, 0, n, before);
      eta.col(1).array() += kDifferenceStep;
      evaluate(eta, 0, n, after);
      own.rightCols(2) = (before - after) / kDifferenceStep;
      own.col(2) += std::max(std::abs(before.col(1).sum()) - own.col(2).sum(), 0.0) * data_.weights;
      return own;
    };
    to_lanes(etas, at, out.rows);
  }
};

std::unique_ptr<Loss> make_negative_binomial(LossArguments given) {
  return std::make_unique<NegativeBinomialLoss>(given.runtime, std::move(given.data));
}

const RegisteredLoss kNegativeBinomial("negbin", {make_negative_binomial});

}  // namespace
}  // namespace lariat
