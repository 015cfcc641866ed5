#include "solver/cost.h"

#include "solver/tuning.h"

namespace lariat {
namespace {

// A whole factor has active-set steps, which are worth its cost until it is large.
bool suits_kronecker(Index order) { return order > tuning::kLargestFactor / 4; }

}  // namespace

// A dense Gram matrix is never larger than x.
bool prefers_gram(const Sample& sample, Route route, bool long_path) {
  const Index p = sample.cols();
  if (route == Route::kRows || !sample.runtime().effort().allows(Event::kGram)) return false;
  if (!sample.is_dense()) {
    const bool short_rows = sample.sparse().starts[p] <= tuning::kShortRow * sample.sparse().rows;
    return p <= std::min(sample.size(),
                         short_rows ? tuning::kLargestShortRowGram : tuning::kLargestSparseGram);
  }
  if (p > sample.size()) return route == Route::kGram && p <= tuning::kLargestFactor;
  return p <= tuning::kCheapGramOrder || long_path || route == Route::kGram;
}

// The kernel is a matrix product, and its eigenvectors take about forty factors. A lambda otherwise
// takes about six evaluations.
bool prefers_row_space(const Predictors& x, const Indices& columns, Index lambdas) {
  const auto n = static_cast<double>(x.rows()), p = static_cast<double>(columns.size());
  const double saving = x.cost(columns) + tuning::kVariableCost * (p - n) - n * n;
  return p > 2 * n && x.rows() <= tuning::kLargestFactor / 2 &&
         n * n * p / 8 + 40 * factor_cost(x.rows()) < 6 * static_cast<double>(lambdas) * saving &&
         x.runtime().effort().takes(Event::kRowSpace);
}

// The products of a blocked factor run sixteen times as fast as reads of x, but it has overheads.
double factor_cost(Index order) {
  const auto size = static_cast<double>(order);
  return size * size * (size / 16 + 10);
}

FormKind choose_form(Objective& objective, const FormNeeds& needs) {
  // Sparse columns seldom overlap, so their diagonal is tried this much sooner.
  constexpr double kSparseShare = 0.02;
  const RowObjective* rows = objective.rows();
  const bool dense = objective.is_dense();
  const Effort& effort = objective.runtime().effort();
  if (rows != nullptr && dense && needs.has_ridge && rows->loss().shape().centred) {
    const bool wide = needs.present == FormKind::kKernel ||
                      static_cast<double>(needs.order) >
                          tuning::kKernelOrder * static_cast<double>(rows->predictors().rows());
    if (wide && (!needs.faint_ridge || needs.order > tuning::kLargestFactor) &&
        effort.takes(Event::kKernel))
      return FormKind::kKernel;
  }
  if (suits_kronecker(needs.order) && needs.whole_columns > 0 &&
      needs.whole_columns <= tuning::kLargestFactor / 2 &&
      (needs.diagonal_failed ||
       form_cost(objective, needs, FormKind::kKronecker) < objective.evaluation_cost()) &&
      effort.takes(Event::kKronecker))
    return FormKind::kKronecker;
  if (needs.exact && dense) return FormKind::kCholesky;
  // A factor is worth having while a solve costs less than an evaluation, and worth keeping for
  // longer.
  const double allowance =
      objective.evaluation_cost() * (dense ? 1 : kSparseShare) + tuning::kSmallEvaluation / 2;
  const bool affordable =
      solve_cost(needs.order) < (needs.present == FormKind::kCholesky ? 2 : 1) * allowance;
  return needs.order <= tuning::kLargestFactor && (affordable || needs.diagonal_failed)
             ? FormKind::kCholesky
             : FormKind::kDiagonal;
}

double form_cost(Objective& objective, const FormNeeds& needs, FormKind kind) {
  if (kind == FormKind::kKronecker)
    return tuning::kKroneckerFactors * factor_cost(needs.whole_columns);
  return kind == FormKind::kKernel ? factor_cost(objective.rows()->predictors().rows()) : 0;
}

Forecast forecast(Objective& objective, const Outlook& outlook) {
  // On easy problems a lambda takes this many evaluations by either method.
  constexpr double kEvaluations = 3;
  // Updates and renewals cost as much as a new factor over this many lambdas.
  constexpr double kFactorLambdas = 8;
  const RowObjective* rows = objective.rows();
  const bool is_dense = objective.is_dense(), is_quadratic = objective.is_quadratic();
  const auto order = static_cast<double>(outlook.order),
             responses = static_cast<double>(objective.responses());
  const double n = rows != nullptr ? static_cast<double>(rows->predictors().rows()) : 0;
  Forecast result;
  result.lanes = static_cast<double>(outlook.lanes);
  result.lambdas_left = static_cast<double>(outlook.lambdas_left);

  // Screening keeps the working set to about twice the model.
  const double share =
      outlook.can_screen ? std::min(2 * order / static_cast<double>(rows->selected()), 1.0) : 1;
  const double evaluation =
      share * objective.evaluation_cost() + (1 - share) * tuning::kRowCost * n * responses;
  double sweep = evaluation + tuning::kVariableCost * order;
  if (is_dense) {
    const double entry = is_quadratic ? 2.5 : 2 * kSparseEntryCost * std::sqrt(responses);
    sweep += n * (entry * order + tuning::kImageCost * responses);
  }
  // The sweeps after each evaluation. Dense columns are more correlated than sparse ones, and a
  // dense lasso has no ridge term to help.
  const double sweeps = !is_dense ? 3 : outlook.is_exact_lasso ? 24 : 6;
  result.descent =
      kEvaluations * (evaluation / 2 + (sweeps * sweep + tuning::kSmallEvaluation) / result.lanes);

  // Least squares may have a smaller factor, which is then made afresh in each round.
  Index factored = outlook.order;
  double round = 2 * solve_cost(factored);
  if (is_quadratic && responses > 1 && suits_kronecker(outlook.order)) {
    factored /= objective.responses();
    round = tuning::kKroneckerFactors * factor_cost(factored);
  } else if (is_quadratic && is_dense && responses == 1 && n > 0 &&
             order > tuning::kKernelOrder * n) {
    factored = rows->predictors().rows();
    round = factor_cost(factored);
  }
  result.newton = kEvaluations * (evaluation + round);
  result.factor = factored > tuning::kLargestFactor
                      ? kInfinity
                      : factor_cost(factored) + objective.hessian_cost(factored);
  result.upkeep = result.factor / kFactorLambdas;
  if (is_dense && is_quadratic) result.first_factor = result.factor;
  return result;
}

bool prefers_screening(const RowObjective& objective, const Indices& usable, bool for_descent) {
  const double whole = objective.evaluation_cost(usable);
  return whole > (for_descent ? tuning::kLeastSweptScreeningGain : tuning::kLeastScreeningGain) *
                     objective.evaluation_cost();
}

}  // namespace lariat
