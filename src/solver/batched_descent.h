// Coordinate descent on quadratic models of the loss at several lambdas. Each model has a lane of a
// vector register, so they share every look-up. The lanes hold changes from the centres of the
// models, in single precision.
//
// Two things keep the sweeps few on correlated columns. Their order is random, which a fixed order
// can be far worse than (Lee and Wright 2019). And each sweep serves as the preconditioner of a
// step of flexible conjugate gradients (Notay 2000).
//
// A block is a column's coefficients in several linear predictors. A sweep sees only the diagonal
// of the Hessian in eta. Where that is not the whole, as for classes and risk sets, the conjugate
// step uses the whole, so it is still the true quadratic model that is minimised.
#pragma once

#include <array>
#include <random>

#include "penalty/block_penalty.h"
#include "solver/batched_hessian.h"
#include "solver/tuning.h"

namespace lariat {

class BatchedDescent {
 public:
  // There is a centre and a lambda for each lane. The centres must outlive the model.
  BatchedDescent(BatchedHessian& hessian, const BlockPenalty& penalty,
                 std::vector<const Iterate*> centres, Vector lambdas);

  // Lowers the models until their violations meet the `aims`, or have fallen to `share` of what
  // they were, or to rounding. False if the sweeps stall, as they do on nearly collinear columns.
  // They also stop once their work is above the `allowance`.
  bool minimise(const Runtime& runtime, const Lanes& aims, float share, double allowance);
  // In the units of tuning.h.
  double work() const { return sweeps_ * sweep_cost_; }

  Vector coefficients(Index lane) const;

 private:
  using Flags = Eigen::Array<bool, kBatchLanes, 1>;

  // Stands for infinity, where a product with 0 must be 0.
  static constexpr float kFar = 1e30F;

  // `rising` and `falling` are the descents of the objective at the centre for a positive and a
  // negative coefficient, which is 0 after a change of `zero`. In a block of several, `rising` is
  // the descent with the block in its present direction, or that of the smooth part if it is zero.
  struct Coordinate {
    Lanes zero, rising, falling, curvature, overlap;
    float shift, lasso, ridge, lower, upper;
    BatchedHessian::Coefficient of;
    int place;  // In an image by columns.
    int tied;   // The size of its block.
    bool has_limits;
  };
  struct Direction {
    LaneVector move;
    Lanes inverse_curvature = Lanes::Zero();  // 1 / d'Hd, or 0 in a lane that has forgotten it.
  };

  bool is_idle(const Block& block) const;
  Coordinate coordinate(const Block& block, Index i) const;
  bool is_long(Index c) const { return !hessian_.is_short(coordinates_[c].of.column); }
  void announce(Index first, LaneSpan& moved);
  Lanes sweep(const Lanes& margin);
  bool step_coordinate(Index c, const Lanes& fall, const Lanes& margin);
  bool step_block(Index first, const Lanes& margin);
  void take_step(Index c, const Lanes& change, const Lanes& curvature);
  void take_sweep();

  // These are in batched_conjugate.cpp.
  void couple(LaneVector& v) const;
  Lanes add_penalty_curvature(const LaneVector& move);
  Lanes conjugate(const Flags& open);
  Lanes confined(Index c, const Flags& passed) const;
  void shift_classes();
  void accelerate(const Flags& open);
  void forget_directions(const Flags& lanes);

  // The state or a move d has the change in each coefficient, then for each linear predictor its
  // level s'd and its total w'Xd - sum(w) s'd, and then its image.
  Index size() const { return count(coordinates_); }
  Index image_start() const { return size() + 2 * mass_.cols(); }
  LaneSpan changes(LaneVector& v) const { return {v.data(), kBatchLanes, size()}; }
  auto level(LaneVector& v, Index predictor) const { return v.col(size() + 2 * predictor); }
  auto total(LaneVector& v, Index predictor) const { return v.col(size() + 2 * predictor + 1); }
  LaneSpan image(LaneVector& v) const {
    return {v.data() + kBatchLanes * image_start(), kBatchLanes, v.cols() - image_start()};
  }
  // Adds a step to the level, the total and the image of `v`.
  void follow(const Coordinate& own, const Lanes& step, LaneVector& v) {
    const Index k = own.of.predictor;
    level(v, k) += step * own.shift;
    total(v, k) += step * (own.overlap - own.shift * mass_.col(k));
    LaneSpan whole = image(v);
    hessian_.add(own.of, step, whole);
  }

  BatchedHessian& hessian_;
  const BlockPenalty& penalty_;
  std::vector<const Iterate*> centres_;
  Vector lambdas_;
  Lanes lambda_;
  LaneVector mass_;    // For each linear predictor.
  Indices variables_;  // The places of the coordinates in the working set.
  std::vector<Coordinate> coordinates_;
  // The first coordinates of the blocks that have not been let go, the long ones first.
  Indices order_;
  Indices announced_;
  std::minstd_rand random_;
  int sweeps_ = 0;
  double sweep_cost_ = 0;

  // A sweep's move is kept apart from the state, beside which its digits would be lost.
  LaneVector state_, move_, dual_;
  LaneVector swept_;             // The changes in the coefficients after the last sweep.
  LaneVector block_;             // Scratch space for the coordinates of a block.
  Lanes worst_;                  // The largest violation that the last sweep met.
  Lanes squares_;                // Its squared steps, each times its curvature.
  Lanes reach_ = Lanes::Zero();  // The largest change so far, times its curvature.
  std::array<Direction, tuning::kConjugateDirections + 1> directions_;  // The latest first.
};

}  // namespace lariat
