// Coordinate descent on quadratic models of the loss at several lambdas. Each model has a lane of a
// vector register, so they share every look-up. The lanes hold changes from the centres of the
// models, in single precision.
//
// Two things keep the sweeps few on correlated columns. Their order is random, which a fixed order
// can be far worse than (Lee and Wright 2019). And each sweep serves as the preconditioner of a
// step of flexible conjugate gradients (Notay 2000).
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
  bool minimise(const Runtime& runtime, const Lanes& aims, float share);

  Vector coefficients(Index lane) const;

 private:
  using Flags = Eigen::Array<bool, kBatchLanes, 1>;

  // `rising` and `falling` are the descents of the objective at the centre for a positive and a
  // negative coefficient, which is 0 after a change of `zero`.
  struct Coordinate {
    Lanes zero, rising, falling, curvature, overlap;
    float shift, ridge, lower, upper;
    Index id, place;  // For the objective, and in an image.
    bool has_kink, has_limits;
  };
  struct Direction {
    LaneVector move;
    Lanes inverse_curvature = Lanes::Zero();  // 1 / d'Hd, or 0 in a lane that has forgotten it.
  };

  bool is_idle(Index i) const;
  Coordinate coordinate(Index i) const;
  bool is_long(Index c) const { return !hessian_.is_short(ids_[c]); }
  bool is_by_rows() const { return size() > 0 && coordinates_[0].place < 0; }
  void announce(Index first, LaneSpan& moved);
  void follow(const Coordinate& own, const Lanes& step, LaneVector& v);
  Lanes sweep(const Lanes& margin);
  Lanes conjugate(const Flags& open);
  void take_sweep();
  void accelerate(const Flags& open);
  void forget_directions(const Flags& lanes);

  // The state or a move d has the change in each coefficient, its level s'd and its total
  // w'Xd - sum(w) s'd, and then its image.
  Index size() const { return count(coordinates_); }
  LaneSpan changes(LaneVector& v) const { return {v.data(), kBatchLanes, size()}; }
  auto level(LaneVector& v) const { return v.col(size()); }
  auto total(LaneVector& v) const { return v.col(size() + 1); }
  LaneSpan image(LaneVector& v) const {
    return {v.data() + kBatchLanes * (size() + 2), kBatchLanes, v.cols() - size() - 2};
  }

  BatchedHessian& hessian_;
  const BlockPenalty& penalty_;
  std::vector<const Iterate*> centres_;
  Vector lambdas_;
  Lanes lambda_, mass_;
  Indices variables_, ids_;  // Of the coordinates, in the working set and for the objective.
  std::vector<Coordinate> coordinates_;
  Indices order_;  // Those that have not been let go, the long ones first.
  Indices block_;
  std::minstd_rand random_;

  // A sweep's move is kept apart from the state, beside which its digits would be lost.
  LaneVector state_, move_, dual_;
  LaneVector swept_;             // The changes in the coefficients after the last sweep.
  Lanes squares_;                // Its squared steps, each times its curvature.
  Lanes reach_ = Lanes::Zero();  // The largest change so far, times its curvature.
  std::array<Direction, tuning::kConjugateDirections + 1> directions_;  // The latest first.
};

}  // namespace lariat
