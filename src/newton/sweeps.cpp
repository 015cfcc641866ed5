#include "newton/sweeps.h"

#include <cmath>
#include <utility>

#include "newton/lane_model.h"

namespace lariat {
namespace {

using Lanes = LaneModel::Lanes;

// Writes the minimum of each model to `trials`. False if the sweeps stall, as they do on nearly
// collinear columns.
bool minimise(const Objective& objective, const std::vector<LaneModel::Centre>& centres,
              const Vector& targets, std::vector<Iterate>& trials) {
  const Index size = count(centres);
  LaneModel model(objective, centres);
  Lanes worst = model.sweep(Lanes::Constant(INFINITY));

  // Single precision is good for six digits, and the model of any other loss for two or three.
  Lanes tolerance = worst * (objective.loss().shape().quadratic ? 1e-6F : 0.005F);
  for (Index lane = 0; lane < LaneModel::kLanes; ++lane) {
    const auto aim = static_cast<float>(0.5 * targets[std::min(lane, size - 1)]);
    tolerance[lane] = std::max(tolerance[lane], aim);
  }
  for (int sweeps = 1; (worst > tolerance).any() && sweeps < 500; ++sweeps) {
    objective.runtime().poll();
    if (sweeps % 3 == 0) model.extrapolate();
    worst = model.sweep(4 * worst);
  }
  for (Index lane = 0; lane < size; ++lane) trials[lane].beta = model.coefficients(lane);
  return (worst <= tolerance).all();
}

}  // namespace

bool suits_sweeps(const Objective& objective) {
  const BlockPenalty& working = objective.working();
  return !objective.predictors().is_dense() && objective.loss().channels() == 1 &&
         objective.loss().shape().separable && working.size() > 300 &&
         working.blocks.back().lasso >= working.blocks.back().ridge &&
         working.size() == count(working.blocks);
}

bool sweep(Objective& objective, const Vector& lambdas, const Vector& targets,
           std::vector<Iterate>& points) {
  const BlockPenalty& penalty = objective.working();
  objective.evaluate_exactly(points);
  Indices open = sequence(count(points));
  for (int round = 0; round < 8; ++round) {
    const auto is_done = [&](Index b) {
      const Iterate& at = points[b];
      return !std::isfinite(at.loss) ||
             penalty.violations(at.beta, at.gradient, lambdas[b]).maxCoeff() <= targets[b];
    };
    open.erase(std::remove_if(open.begin(), open.end(), is_done), open.end());
    if (open.empty()) return true;

    std::vector<LaneModel::Centre> centres;
    for (const Index b : open) {
      objective.freeze(points[b]);
      centres.push_back({&points[b], lambdas[b], objective.loss().diagonal().col(0)});
    }
    std::vector<Iterate> trials(open.size());
    const bool converged = minimise(objective, centres, gather(targets, open), trials);
    objective.evaluate_exactly(trials);

    // A step that overshoots is left to Newton's line search.
    Indices improved;
    for (Index k = 0; k < count(open); ++k) {
      const Index b = open[k];
      const double before = objective.value(points[b], lambdas[b]);
      if (!(objective.value(trials[k], lambdas[b]) <= before + 1e-11 * std::abs(before))) continue;
      points[b] = std::move(trials[k]);
      improved.push_back(b);
    }
    if (!converged) break;
    open = std::move(improved);
  }
  return false;
}

}  // namespace lariat
