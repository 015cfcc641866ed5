// Coordinate descent on quadratic models of the loss at several lambdas. Each model has a lane of a
// vector register, so they share every look-up. The lanes hold changes from the centres of the
// models, in single precision.
//
// Three things keep the sweeps few on correlated columns. Their order is random, which a fixed
// order can be far worse than (Lee and Wright 2019). A cluster of strongly correlated columns takes
// a Newton step of its own. And each sweep serves as the preconditioner of a step of flexible
// conjugate gradients (Notay 2000).
//
// Where risk sets link the rows, a sweep sees only the diagonal of the Hessian in eta. The
// conjugate step uses the whole, so it is still the true quadratic model that is minimised.
#pragma once

#include <array>
#include <random>

#include "penalty/lane_steps.h"
#include "solver/trail.h"
#include "solver/tuning.h"

namespace lariat {

class BatchedDescent {
 public:
  struct Models {
    const Model& model;
    const BlockPenalty& penalty;
    // There is a centre and a lambda for each lane. The centres must outlive the models.
    std::vector<const Iterate*> centres;
    Vector lambdas;
    // Empty, or the cluster of each column, which is -1 if it has none.
    const Indices& clusters;
  };
  BatchedDescent(BatchedHessian& hessian, Models models);

  // Lowers the models until their violations meet the `aims`, or have fallen to `share` of what
  // they were, or to rounding, or until the work passes the `allowance`. Returns the work
  // since the last call, in the units of tuning.h.
  double minimise(const Lanes& aims, float share, double allowance);

  // Starts again from the centres, which have moved, but keeps the Hessians. False if that will not
  // do, as a block that was left out must now enter.
  bool recentre();

  Vector coefficients(Index lane) const;

 private:
  struct Coordinate : LanePenalty {
    int cluster;  // Its place in clusters_, or -1.
    Lanes curvature;
  };
  struct Cluster {
    Index first;                 // Of its coordinates.
    LaneCholesky::Block matrix;  // Its Hessian.
    // Otherwise that Hessian leaves the intercepts where they are, which keeps it sparse. It is
    // then a bound on the true one.
    bool is_centred;
  };
  struct Direction {
    LaneVector move;
    Lanes inverse_curvature = 0;  // 1 / d'Hd, or 0 in a lane that has forgotten it.
  };

  bool is_idle(const Block& block, double share) const;
  // Sets the blocks that are left out, and has the Hessian taken on the others, which it returns.
  std::vector<const Block*> choose_blocks(const Model& model);
  void add_coordinates(std::vector<const Block*> blocks, const Indices& clusters);
  Lanes add_coordinate(const Block& block, Index i);
  void start();
  bool is_long(Index first) const;
  void announce(Index first);
  Lanes sweep(const Lanes& margin);
  bool visit_block(Index first, const Lanes& margin);
  void step_intercepts();

  // These are in batched_clusters.cpp.
  void add_cluster(Index first, const LaneVector& squares);
  void announce_run(Index first, Index end);
  bool visit_cluster(const Cluster& cluster, const Lanes& margin);
  bool sweep_cluster(const Cluster& cluster, const Lanes& margin, Lanes& worst);
  void refactor(const Cluster& cluster);
  Lanes step_cluster(const Cluster& cluster, LaneFlags open);
  Lanes step_to_kink(const Cluster& cluster, LaneFlags& open);

  // These are in batched_conjugate.cpp.
  Lanes add_penalty_curvature(const LaneVector& move);
  Lanes confine();
  void accelerate(const LaneFlags& open);
  void forget_directions(const LaneFlags& lanes);

  Index size() const { return count(coordinates_); }

  // During a sweep: how far a coordinate's score has fallen since the centre.
  LARIAT_INLINE Lanes fall(Index c) {
    const Lanes penalised = coordinates_[c].ridge * lambda_ * state_[c];
    return (by_rows_ ? penalised : penalised + state_[size() + c]) + trail_.product(c);
  }
  // The penalty's step in the block that starts at a coordinate, from `falls` to swept_. Sets the
  // curvature that it used, and returns how far the block's score is beyond the threshold.
  LARIAT_INLINE Lanes step_penalty(Index first, const Lanes* falls, Lanes& curvature) {
    const Coordinate* own = &coordinates_[first];
    curvature = own->curvature;
    if (own->block_size == 1) return step_coefficient(*own, *falls, curvature, swept_[first]);
    for (Index k = 1; k < own->block_size; ++k) curvature = max(curvature, own[k].curvature);
    return step_block(own, lambda_, falls, curvature, &swept_[first]);
  }

  BatchedHessian& hessian_;
  const Kernels& kernels_;
  const BlockPenalty& penalty_;
  std::vector<const Iterate*> centres_;
  Vector lambdas_;
  Lanes lambda_, aims_;
  double sweep_cost_ = 0, work_ = 0;
  std::vector<const Block*> idle_;    // Those that are left out.
  std::vector<const Block*> chosen_;  // The others, until they have their coordinates.
  BatchedIntercepts intercepts_;
  Trail trail_;
  Indices variables_;                 // The places of the coordinates in the working set.
  std::vector<const Block*> blocks_;  // And their blocks.
  std::vector<Coordinate> coordinates_;
  std::vector<Cluster> clusters_;
  LaneCholesky cluster_hessians_;
  LaneVector factored_stiffness_;  // What the penalty added to each of their diagonals, if known.
  // The first coordinates of the blocks and clusters that are still swept, the long ones first.
  Indices order_;
  std::minstd_rand random_;

  // The vector of a change holds the change in each coordinate, and then its effect. That is how
  // far it lowers each coordinate's score. Finding that takes a further pass over the columns, so
  // with long rows the effect is kept `by_rows_` instead, as Trail describes.
  bool by_rows_ = false;
  LaneVector state_, move_;
  LaneVector dual_;   // The penalty's Hessian times a sweep's move.
  LaneVector swept_;  // The changes in the coefficients after the last sweep.
  // Scratch space, for the coordinates of a block or a cluster.
  LaneVector falls_, local_falls_, balances_, stiffness_, steps_, newton_steps_, cluster_totals_,
      triangle_;
  Lanes worst_;      // The largest violation that the last sweep met.
  Lanes squares_;    // Twice the descent along its move, less the curvature along that.
  Lanes reach_ = 0;  // The largest change so far, times its curvature.
  std::array<Direction, tuning::kConjugateDirections + 1> directions_;  // The latest first.
};

}  // namespace lariat
