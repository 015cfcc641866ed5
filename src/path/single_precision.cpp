#include "path/single_precision.h"

#include "solver/tuning.h"

namespace lariat {

bool suits_single_precision(const Model& model, const Newton& newton, double tolerance) {
  const auto is_in_range = [](double size) {
    return size > 1 / tuning::kSingleRange && size < tuning::kSingleRange;
  };
  return !model.spec().is_rescaled() && newton.working().starts_as_lasso() &&
         tolerance > tuning::kLeastSingleTolerance && is_in_range(newton.residual_size()) &&
         std::all_of(model.usable().begin(), model.usable().end(),
                     [&](Index j) { return is_in_range(model.scaling().norm[j]); });
}

// An exact step would need a second if it came from single precision, which also lacks the digits
// for the flat directions of a multinomial loss, and for a family whose means may lie at the edge
// of their range.
void SinglePrecision::consider(const Model& model) {
  if (is_allowed_ && !is_on() && rows_->is_dense() && !model.is_piecewise_quadratic() &&
      !model.shape().shift_invariant && model.shape().has_unit_scale &&
      rows_->evaluation_cost() > tuning::kSmallEvaluation &&
      rows_->runtime().effort().takes(Event::kSinglePrecision))
    rows_->set_precision(Precision::kSingle);
}

void SinglePrecision::give_up() {
  is_allowed_ = false;
  if (!is_on()) return;
  rows_->set_precision(Precision::kDouble);
  newton_.move_to(newton_.now().beta);
  newton_.renew(Hessian::Renewal::kWhole);
}

}  // namespace lariat
