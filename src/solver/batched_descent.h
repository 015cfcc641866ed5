// Coordinate descent on quadratic models of the loss at several lambdas, for a sparse x. Each model
// has a lane of a vector register, so they share every look-up of a row. The lanes hold changes
// from the centres of the models, in single precision.
#pragma once

#include <array>

#include "penalty/block_penalty.h"
#include "solver/row_objective.h"

namespace lariat {

class BatchedDescent {
 public:
  static constexpr Index kLanes = 4;
  using Lanes = Eigen::Array<float, kLanes, 1>;

  struct Centre {
    const Iterate* at;
    double lambda;
    Vector curvature;  // Of the loss in each row.
  };

  // The centres, from one to kLanes of them, must outlive the model.
  BatchedDescent(const RowObjective& objective, const BlockPenalty& penalty,
                 const std::vector<Centre>& centres);

  // Returns the largest violation that it met in each lane. A variable is let go once it is zero
  // and `margin` short of entering in all of them.
  Lanes sweep(const Lanes& margin);

  // Anderson acceleration: moves to the mixture of the last few sweeps' results whose steps most
  // nearly cancel. No coefficient changes sign. It takes two sweeps or more.
  void extrapolate();

  Vector coefficients(Index lane) const;

 private:
  static constexpr int kWindow = 6;
  using Window = std::array<Lanes, kWindow>;

  // Since the centre, eta has moved by fall / curvature, less level_.
  struct Row {
    Lanes fall, curvature;
  };
  struct Pair {
    int rows[2];
    float values[2];
  };
  // Its column is its entries less `shift`. `rising` and `falling` are the descents of the
  // objective at the centre for a positive and a negative coefficient, which is 0 at `zero`.
  struct Coordinate {
    Lanes change, zero, lower, upper, rising, falling, rate, overlap;
    Index variable, place;
    const Pair *first, *end;
    float shift, ridge;
  };
  // What a sweep did to a coordinate, and where it left it.
  struct Sweep {
    Lanes step, change;
  };

  const Centre& centre(Index lane) const { return centres_[std::min(lane, count(centres_) - 1)]; }
  bool is_idle(Index i) const;
  void add(Index i);
  Lanes fall_in_score(const Coordinate& c) const;
  void move(const Coordinate& c, const Lanes& step);
  const Sweep* past_sweep(int sweeps_ago) const {
    return history_[(sweeps_ - 1 - sweeps_ago) % kWindow].data();
  }
  Window mixture(int size) const;

  const RowObjective& objective_;
  const BlockPenalty& penalty_;
  const std::vector<Centre>& centres_;
  Lanes lambda_, mass_ = Lanes::Zero(), level_ = Lanes::Zero();
  Lanes total_ = Lanes::Zero();  // The move of eta, summed with the curvatures as weights.
  std::vector<Row> rows_;
  std::vector<Pair> pairs_;
  std::vector<Coordinate> coordinates_;
  std::array<std::vector<Sweep>, kWindow> history_;  // For Anderson acceleration, by place.
  int sweeps_ = 0;
};

}  // namespace lariat
