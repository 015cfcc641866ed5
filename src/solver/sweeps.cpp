#include "solver/sweeps.h"

#include <cmath>
#include <utility>

#include "solver/batched_descent.h"
#include "solver/tuning.h"

namespace lariat {
namespace {

using Lanes = BatchedDescent::Lanes;

// Writes the minimum of each model to `trials`. False if the sweeps stall, as they do on nearly
// collinear columns.
bool minimise(const RowObjective& objective, const BlockPenalty& penalty,
              const std::vector<BatchedDescent::Centre>& centres, const Vector& targets,
              std::vector<Iterate>& trials) {
  const Index size = count(centres);
  BatchedDescent model(objective, penalty, centres);
  Lanes worst = model.sweep(Lanes::Constant(INFINITY));

  Lanes tolerance = worst * (objective.loss().shape().quadratic ? tuning::kSweptDigits
                                                                : tuning::kSweptModelDigits);
  for (Index lane = 0; lane < BatchedDescent::kLanes; ++lane) {
    const auto aim = static_cast<float>(0.5 * targets[std::min(lane, size - 1)]);
    tolerance[lane] = std::max(tolerance[lane], aim);
  }
  for (int sweeps = 1; (worst > tolerance).any() && sweeps < tuning::kMostSweeps; ++sweeps) {
    objective.runtime().poll();
    if (sweeps % tuning::kSweepsPerAcceleration == 0) model.extrapolate();
    worst = model.sweep(4 * worst);
  }
  for (Index lane = 0; lane < size; ++lane) trials[lane].beta = model.coefficients(lane);
  return (worst <= tolerance).all();
}

}  // namespace

bool sweep(RowObjective& objective, const BlockPenalty& penalty, const Vector& lambdas,
           double target, std::vector<Iterate>& points) {
  const auto value = [&](const Iterate& at, Index b) {
    return at.loss + penalty.value(at.beta, lambdas[b]);
  };
  Vector targets = Vector::Constant(lambdas.size(), kInfinity);
  for (const Block& block : penalty.blocks) {
    for (Index b = 0; b < lambdas.size(); ++b)
      targets[b] = std::min(targets[b], target * penalty.unit(block, lambdas[b]));
  }
  objective.evaluate_exactly(points);
  Indices open = sequence(count(points));
  for (int round = 0; round < tuning::kMostSweptSteps; ++round) {
    const auto is_done = [&](Index b) {
      const Iterate& at = points[b];
      return !std::isfinite(at.loss) ||
             penalty.worst_violation(at.beta, at.score, lambdas[b]) <= target;
    };
    open.erase(std::remove_if(open.begin(), open.end(), is_done), open.end());
    if (open.empty()) return true;

    std::vector<BatchedDescent::Centre> centres;
    for (const Index b : open) {
      centres.push_back({&points[b], lambdas[b], objective.loss().information(points[b].eta)});
    }
    std::vector<Iterate> trials(open.size());
    const bool converged = minimise(objective, penalty, centres, gather(targets, open), trials);
    objective.evaluate_exactly(trials);

    // A step that overshoots is left to Newton's line search.
    Indices improved;
    for (Index k = 0; k < count(open); ++k) {
      const Index b = open[k];
      const double before = value(points[b], b);
      if (!(value(trials[k], b) <= before + tuning::kUnclearChange * std::abs(before))) continue;
      points[b] = std::move(trials[k]);
      improved.push_back(b);
    }
    if (!converged) break;
    open = std::move(improved);
  }
  return false;
}

}  // namespace lariat
