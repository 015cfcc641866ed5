// The elastic net for a loss that is given as a quadratic, b'Hb / 2 - c'b.
#pragma once

#include "linalg/products.h"
#include "path/active_set.h"

namespace lariat {

class Quadratic {
 public:
  // Only the lower triangle of `hessian` is read. The penalty is on b itself.
  Quadratic(const Runtime& runtime, Matrix hessian, const Vector& linear, const PenaltySpec& spec)
      : hessian_(mirrored(std::move(hessian))),
        scaling_(moments_of(hessian_, linear), {true, false, false}),
        penalty_(spec, scaling_, 1),
        model_(runtime, scaling_, hessian_),
        solver_(model_, nullptr, penalty_) {}

  const Vector& solve(double lambda) {
    solver_.solve(lambda, penalty_.usable, 0);
    return solver_.beta();
  }

 private:
  static Matrix mirrored(Matrix lower) {
    mirror_lower(lower);
    return lower;
  }

  // The spread of the response only sets the size of rounding errors.
  static Moments moments_of(const Matrix& hessian, const Vector& linear) {
    const Vector spread = hessian.diagonal().cwiseMax(0).cwiseSqrt(),
                 zeros = Vector::Zero(linear.size());
    return {zeros, spread, linear,
            zeros, 0,      (linear.array().abs() / spread.array().max(1e-300)).maxCoeff()};
  }

  Matrix hessian_;
  Scaling scaling_;
  Penalty penalty_;
  GramModel model_;
  ActiveSet solver_;
};

}  // namespace lariat
