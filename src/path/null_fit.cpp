#include "path/null_fit.h"

#include <stdexcept>

#include "solver/rescaling.h"
#include "solver/tuning.h"

namespace lariat {
namespace {

bool explains_everything(const Model& model, Objective& objective, const Newton& newton) {
  // A loss or a residual below these shares of its usual size is rounding error.
  constexpr double kNoLoss = 1e-13, kNoResidual = 1e-11;
  if (objective.is_quadratic()) return newton.now().loss <= 0;
  return newton.now().loss <= kNoLoss * std::abs(objective.loss_constant()) ||
         (model.shape().has_unit_scale && newton.residual_size() < kNoResidual);
}

}  // namespace

NullFit fit_null_model(Model& model, Objective& objective, Newton& newton, Matrix empty_scores,
                       const std::function<double()>& target) {
  std::vector<Iterate> none;
  newton.select(model.penalty({}), none);
  if (!newton.move_to(model.start(newton.working()))) {
    throw std::domain_error(
        "The family gives no valid means at the start of the fit. Keep the intercept, check the "
        "offset, or use another link.");
  }
  NullFit fit;
  fit.loss = newton.now().loss;
  fit.is_trivial = explains_everything(model, objective, newton);
  if (fit.is_trivial) return fit;

  fit.scores =
      empty_scores.size() > 0 ? std::move(empty_scores) : objective.all_scores(newton.now());
  model.set_null_scores(fit.scores, newton.residual_size());
  newton.select(model.penalty({}), none);
  solve_lambda(model, objective, newton, {0, 0});
  fit.loss = newton.now().loss;
  if (!model.unpenalised().empty()) {
    newton.select(model.penalty(model.unpenalised()), none);
    solve_lambda(model, objective, newton, {0, target()});
    fit.is_unbounded = newton.is_unbounded();
  }
  if (newton.rounds() > 0) fit.scores = objective.all_scores(newton.now());
  fit.lambda_max = model.lambda_max(fit.scores, tuning::kClearScore * newton.noise());
  return fit;
}

}  // namespace lariat
