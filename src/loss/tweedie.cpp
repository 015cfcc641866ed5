// Tweedie's loss with a log link, for a variance of mu^q with q between 1 and 2. It is
// mu^(2 - q) / (2 - q) + y mu^(1 - q) / (q - 1), which is convex in the linear predictor.
#include <cmath>
#include <utility>

#include "loss/loss.h"

namespace lariat {
namespace {

class TweedieLoss final : public Loss {
 public:
  TweedieLoss(const Runtime& runtime, Observations outcome, double power)
      : Loss(runtime, std::move(outcome), 1, 1), power_(power) {
    const auto y = data_.y.col(0).array();
    const auto w = data_.weights.array();
    const double middle = data_.weights.dot(data_.offset.col(0));
    const Eigen::ArrayXd offset = data_.offset.col(0).array() - middle;
    const double total = (w * y * exponentials((1 - power) * offset)).sum();
    shape_.start[0] =
        std::log((total > 0 ? total : 1e-12) / (w * exponentials((2 - power) * offset)).sum()) -
        middle;
    constant_ = -(w * y.pow(2 - power)).sum() / ((2 - power) * (power - 1));
    shape_.has_unit_scale = false;
  }

  double evaluate(const Matrix& eta, Index first, Index size, Matrix& residual) const override {
    LossRows own = rows(eta, first, size, residual);
    own.power = power_;
    return runtime_.kernels().tweedie(own);
  }

  Vector information(const Matrix& eta) const override {
    const auto link = eta.col(0).array();
    return data_.weights.array() *
           ((2 - power_) * exponentials((2 - power_) * link) +
            (power_ - 1) * data_.y.col(0).array() * exponentials((1 - power_) * link));
  }

 private:
  double power_;
};

std::unique_ptr<Loss> make_tweedie(LossArguments given) {
  return std::make_unique<TweedieLoss>(given.runtime, std::move(given.data), given.spec.delta);
}

const RegisteredLoss kTweedie("tweedie", {make_tweedie});

}  // namespace
}  // namespace lariat
