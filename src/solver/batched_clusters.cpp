// How a sweep visits a cluster of strongly correlated columns, such as near copies, or indicators
// and their sum. Steps in single coordinates only creep along the directions in which such columns
// cancel. So the cluster is swept on its own small Hessian, which finds the coefficients that are
// not zero, and those then take a Newton step together.
#include "design/entries.h"
#include "solver/batched_descent.h"

namespace lariat {

// Announces the coordinates from `first`, as many as a dense Hessian takes at once.
LARIAT_INLINE void BatchedDescent::announce_run(Index first, Index end) {
  if (hessian_.layout().is_sparse) return;
  std::array<Index, kLaneColumns> next{};
  std::iota(next.begin(), next.end(), first);
  trail_.announce(next.data(), std::min(kLaneColumns, end - first));
}

// Makes a cluster of the last coordinates, given their curvatures with the intercepts held. Its
// Hessian comes from the image of one column at a time, and is centred unless that would fill it.
void BatchedDescent::add_cluster(Index first, const LaneVector& squares) {
  vectorised(kernels_, [&] {
    const Index order = count(squares);
    const auto entry = [&](Index a, Index b) -> Lanes& { return triangle_[a * (a + 1) / 2 + b]; };
    const auto are_linked = [&](Index a, Index b) {
      return hessian_.layout().has_classes ||
             trail_.predictor(first + a) == trail_.predictor(first + b);
    };
    triangle_.assign(order * (order + 1) / 2, 0);
    Index linked = 0, zeros = 0;
    for (Index a = 1; a < order; ++a) {
      trail_.follow(first + a, 1);
      for (Index b = 0; b < a; ++b) {
        if (b % kLaneColumns == 0) announce_run(first + b, first + a);
        if (!are_linked(a, b)) continue;
        entry(a, b) = trail_.uncentred_product(first + b);
        ++linked;
        zeros += any(entry(a, b) != 0) ? 0 : 1;
      }
      trail_.erase(first + a);
    }
    const bool is_centred = 2 * zeros <= linked;
    for (Index a = 0; a < order; ++a) {
      Coordinate& own = coordinates_[first + a];
      own.cluster = static_cast<int>(clusters_.size());
      own.curvature = entry(a, a) = is_centred ? own.curvature : squares[a];
      for (Index b = 0; b < a && is_centred; ++b)
        entry(a, b) -= trail_.centring(first + a, first + b);
    }
    // A group steps with Gershgorin's bound on its curvature.
    for (Index a = 0; a < order; ++a) {
      for (Index b = a - 1; b >= 0 && blocks_[first + b] == blocks_[first + a]; --b) {
        for (const Index m : {a, b}) coordinates_[first + m].curvature += magnitude(entry(a, b));
      }
    }
    clusters_.push_back({first, cluster_hessians_.append(triangle_.data(), order), is_centred});
  });
  factored_stiffness_.resize(factored_stiffness_.size() + squares.size(), -1);
  sweep_cost_ += 2 * kSparseEntryCost *
                 static_cast<double>(cluster_hessians_.entries(clusters_.back().matrix));
}

// A pass of coordinate descent within the cluster. It keeps how far its own steps have lowered each
// score, and the `balance`, which is the fall at which a coefficient's new value would be optimal.
// Returns false if every block is zero and `margin` short of entering.
LARIAT_INLINE bool BatchedDescent::sweep_cluster(const Cluster& cluster, const Lanes& margin,
                                                 Lanes& worst) {
  const LaneCholesky::Block& matrix = cluster.matrix;
  bool is_needed = false;
  for (Index first = 0; first < matrix.size;) {
    const Index start = cluster.first + first, end = first + coordinates_[start].block_size;
    std::fill(&steps_[first], steps_.data() + end, 0);
    for (Index m = first; m < end; ++m)
      falls_[m] += local_falls_[m] = cluster_hessians_.row_product(matrix, m, steps_.data());
    Lanes curvature;
    is_needed |= any(step_penalty(start, &falls_[first], curvature) + margin > 0);
    const Lanes across = curvature_across(&coordinates_[start], lambda_, &swept_[start]);
    for (Index m = first, c = start; m < end; ++m, ++c) {
      const LaneInterval smooth = smooth_interval(coordinates_[c], swept_[c]);
      const Lanes step = steps_[m] = swept_[c] - state_[c];
      stiffness_[m] = select(smooth.lower < smooth.upper,
                             across + tuning::kClusterDamping * coordinates_[c].curvature, kFar);
      balances_[m] = local_falls_[m] + curvature * step;
      worst = max(worst, magnitude(step) * curvature);
      if (m > first)
        local_falls_[m] += cluster_hessians_.row_product(matrix, m, steps_.data(), first);
      if (!any(step != 0)) continue;
      is_needed = true;
      cluster_hessians_.add_row(matrix, m, step, local_falls_.data());
    }
    first = end;
  }
  return is_needed;
}

// Factors the Hessian plus the stiffness, from the first row in which that has changed much.
LARIAT_INLINE void BatchedDescent::refactor(const Cluster& cluster) {
  constexpr float kChange = 1.5F;  // A Newton step that is out by less still gains.
  Lanes* factored = &factored_stiffness_[cluster.matrix.first];
  const auto is_current = [&](Index a) {
    return !any((stiffness_[a] > kChange * factored[a]) | (factored[a] > kChange * stiffness_[a]));
  };
  Index from = 0;
  while (from < cluster.matrix.size && is_current(from)) ++from;
  std::copy(stiffness_.data() + from, stiffness_.data() + cluster.matrix.size, factored + from);
  work_ += kSparseEntryCost / 2 *
           static_cast<double>(cluster_hessians_.factor(cluster.matrix, factored, from));
}

// In the `open` lanes, takes the Newton step as far as the first kink or limit. Along a direction
// in which the columns cancel, only the penalty changes, and that is where the step ends. Closes
// the lanes that met none, and in the others sets falls_ to 1 for the coordinate that did. Returns
// what the step adds to the curvature along the cluster's move.
LARIAT_INLINE Lanes BatchedDescent::step_to_kink(const Cluster& cluster, LaneFlags& open) {
  const LaneCholesky::Block& matrix = cluster.matrix;
  Lanes *steps = newton_steps_.data(), *changes = &swept_[cluster.first];
  for (Index a = 0; a < matrix.size; ++a) steps[a] = balances_[a] - local_falls_[a];
  cluster_hessians_.solve_lower(matrix, steps);
  const Lanes factored_curvature = short_sum(matrix.size, [&](Index a) {
    const Lanes own = steps[a];
    return own * (steps[a] = own * cluster_hessians_.inverse_pivot(matrix, a));
  });
  cluster_hessians_.solve_upper(matrix, steps);

  Lanes share = select(open, 1, 0);
  Lanes *bounds = falls_.data(), *rooms = stiffness_.data();
  for (Index a = 0; a < matrix.size; ++a) {
    const LaneInterval smooth = smooth_interval(coordinates_[cluster.first + a], changes[a]);
    bounds[a] = select(steps[a] > 0, smooth.upper, smooth.lower);
    rooms[a] = select(steps[a] != 0, (bounds[a] - changes[a]) / steps[a], kFar);
    share = min(share, rooms[a]);
  }
  Lanes result = square(share) * factored_curvature;
  LaneFlags unmarked = open = open & (share < 1);
  for (Index a = 0; a < matrix.size; ++a) {
    const Lanes step = steps[a] = share * steps[a],
                added = step * cluster_hessians_.added(matrix, a);
    const LaneFlags stops = rooms[a] <= share;
    changes[a] = select(stops, bounds[a], changes[a] + step);
    result += step * (2 * local_falls_[a] - added);
    local_falls_[a] += share * (balances_[a] - local_falls_[a]) - added;
    bounds[a] = select(stops & unmarked, 1, 0);
    unmarked = unmarked & ~stops;
  }
  for (Index a = 0; a < matrix.size && penalty_.has_groups();
       a += coordinates_[cluster.first + a].block_size) {
    multiply_across(&coordinates_[cluster.first + a], lambda_, &changes[a], &steps[a],
                    [&](Index k, const Lanes& product) { balances_[a + k] -= product; });
  }
  return result;
}

// Active-set steps: each holds the coordinate that stopped the one before. Each costs about
// four passes over the factor, which costs a pass for each entry in a row, and together they may
// cost as much. The penalty on a block is not quadratic, so blocks take one step.
LARIAT_INLINE Lanes BatchedDescent::step_cluster(const Cluster& cluster, LaneFlags open) {
  const LaneCholesky::Block& matrix = cluster.matrix;
  refactor(cluster);
  Lanes curvature = step_to_kink(cluster, open);
  const Index entries = cluster_hessians_.entries(matrix);
  for (Index left = penalty_.has_groups() ? 0 : entries / matrix.size / 4; left > 0 && any(open);
       --left) {
    Lanes* factored = &factored_stiffness_[matrix.first];
    for (Index a = 0; a < matrix.size; ++a) factored[a] = select(falls_[a] > 0, kFar, factored[a]);
    cluster_hessians_.leave_out(matrix, falls_.data(), stiffness_.data());
    curvature += step_to_kink(cluster, open);
    work_ += 2 * kSparseEntryCost * static_cast<double>(entries);
  }
  return curvature;
}

// Returns false if the whole cluster can be let go.
__attribute__((noinline)) bool BatchedDescent::visit_cluster(const Cluster& cluster,
                                                             const Lanes& margin) {
  bool is_needed = false;
  vectorised(kernels_, [&] {
    const Index first = cluster.first, order = cluster.matrix.size;
    for (Index m = 0; m < order; ++m) {
      if (m % kLaneColumns == 0) announce_run(first + m, first + order);
      falls_[m] = fall(first + m);
    }
    Lanes worst = 0;
    is_needed = sweep_cluster(cluster, margin, worst);
    worst_ = max(worst_, worst);
    Lanes curvature = short_dot(steps_.data(), local_falls_.data(), order);
    // Near the aim, a step along a flat direction would follow rounding errors.
    const LaneFlags open = 3 * worst > aims_;
    if (any(open)) curvature += step_cluster(cluster, open);
    cluster_totals_.assign(cluster.is_centred ? 0 : trail_.totals(), 0);
    for (Index m = 0, c = first; m < order; ++m, ++c) {
      const Lanes step = move_[c] = swept_[c] - state_[c];
      reach_ = max(reach_, magnitude(swept_[c]) * coordinates_[c].curvature);
      squares_ += 2 * step * balances_[m];
      if (!cluster.is_centred) trail_.add_to(cluster_totals_.data(), c, step);
    }
    for (const Lanes& total : cluster_totals_) curvature -= square(total);
    squares_ -= curvature;
    trail_.follow(first, order, &move_[first]);
  });
  return is_needed;
}

}  // namespace lariat
