#include "solver/rescaling.h"

#include "solver/tuning.h"

namespace lariat {
namespace {

// Sets the scale of each block from its own curvature (Breheny and Huang 2011). A scale matters
// only to a block that is in, or whose score is above this `share` of its threshold.
Newton::Adjust own_scales(const RowObjective& rows, double lambda, double share) {
  return [&rows, level = share * lambda](const Iterate& at, BlockPenalty& penalty) {
    Indices wanted;
    for (const Block& block : penalty.blocks) {
      const Index i = block.first;
      if (level == 0 || at.beta[i] != 0 || std::abs(at.score[i]) > level * block.lasso)
        wanted.push_back(i);
    }
    const Vector scales = rows.penalty_scales(at, wanted, Rescaling::kOwn);
    for (Block& block : penalty.blocks) block.scale = scales[block.first];
  };
}

// Newton steps can cycle as the scales follow the fit. Ever longer runs of coordinate descent,
// whose steps are shorter, then bring them nearer to a solution.
KktCheck follow_own_scales(const RowObjective& rows, Newton& newton, Newton::Task task) {
  task.is_brief = true;
  task.adjust = own_scales(rows, task.lambda, 1);
  KktCheck found = newton.solve(task);
  task.guess.reset();
  for (Index passes = 1; found.excess > 1 && passes <= tuning::kMostSettlingPasses; passes *= 4) {
    for (Index left = passes; left > 0; --left) {
      newton.adjust(own_scales(rows, task.lambda, 0));
      if (!newton.descend_coordinates()) return found;
    }
    const Vector settled = newton.now().beta;
    found = newton.solve(task);
    if (found.excess <= 1 || !newton.move_to(settled)) break;
    newton.adjust(task.adjust);
    found = newton.check();
  }
  return found;
}

// All blocks share one scale (Breheny and Huang 2015). Each scale gives a solution, whose own bound
// on the curvature must be that scale. The secant method finds it.
KktCheck find_common_scale(const RowObjective& rows, Newton& newton, Newton::Task task) {
  const auto bound = [&] { return rows.loss().curvature_bound(newton.now().eta); };
  const auto set_scale = [&](double scale) {
    newton.adjust([scale](const Iterate& /*at*/, BlockPenalty& penalty) {
      for (Block& block : penalty.blocks) block.scale = scale;
    });
    return scale;
  };
  task.guess.reset();
  KktCheck found;
  double scale = bound(), gap = 0, share = 1;
  for (int trial = 0; trial < tuning::kMostTrials; ++trial) {
    set_scale(scale);
    newton.solve(task);
    const double before = std::exchange(gap, set_scale(bound()) - scale);
    found = newton.check();
    if (found.excess <= 1 || gap == 0) break;
    if (trial > 0) share = gap / before < 1 ? std::min(share / (1 - gap / before), 4.0) : 1;
    scale = std::max(scale + share * gap, scale / 2);
  }
  return found;
}

}  // namespace

KktCheck solve_lambda(const Model& model, Objective& objective, Newton& newton, Newton::Task task) {
  if (!model.spec().is_rescaled()) return newton.solve(std::move(task));
  const bool is_own = model.spec().rescaling == Rescaling::kOwn;
  return (is_own ? follow_own_scales : find_common_scale)(*objective.rows(), newton,
                                                          std::move(task));
}

}  // namespace lariat
