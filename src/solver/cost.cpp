#include "solver/cost.h"

#include "solver/tuning.h"

namespace lariat {

// A dense Gram matrix is never larger than x.
bool prefers_gram(const Sample& sample, Route route, bool long_path) {
  const Index p = sample.cols();
  if (route == Route::kRows || !sample.runtime().effort().allows(Event::kGram)) return false;
  if (!sample.is_dense()) {
    const bool short_rows = sample.sparse().starts[p] <= tuning::kShortRow * sample.sparse().rows;
    return p <= std::min(sample.size(),
                         short_rows ? tuning::kLargestShortRowGram : tuning::kLargestSparseGram);
  }
  if (p > sample.size()) return route == Route::kGram && p <= tuning::kLargestWideGram;
  return p <= tuning::kCheapGramOrder || long_path || route == Route::kGram;
}

// The kernel is a matrix product, and its eigenvectors take about forty factors. A lambda otherwise
// takes about six evaluations.
bool prefers_row_space(const Predictors& x, const Indices& columns, Index lambdas) {
  const auto n = static_cast<double>(x.rows()), p = static_cast<double>(columns.size());
  const double saving = x.cost(columns) + tuning::kVariableCost * (p - n) - n * n;
  return p > 2 * n && x.rows() <= tuning::kLargestFactor / 2 &&
         n * n * p / 8 + 40 * factor_cost(x.rows()) < 6 * static_cast<double>(lambdas) * saving && x.runtime().effort().takes(Event::kRowSpace);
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
    if (wide && (!needs.faint_ridge || needs.order > tuning::kLargestFaintFactor) && effort.takes(Event::kKernel))
      return FormKind::kKernel;
  }
  if (needs.whole_columns > 0 && needs.whole_columns <= tuning::kLargestFactor / 2) {
    const double cost = tuning::kKroneckerFactors * factor_cost(needs.whole_columns);
    const bool affordable =
        cost < tuning::kKroneckerRounds * objective.evaluation_cost() || needs.diagonal_failed;
    if (affordable && cost < factor_cost(needs.order) / tuning::kKroneckerRounds && effort.takes(Event::kKronecker))
      return FormKind::kKronecker;
  }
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

bool prefers_sweeps(Objective& objective, const BlockPenalty& working, Index order) {
  if (working.size() <= tuning::kLeastSweptOrder) return false;
  if (!objective.is_dense()) return true;
  const RowObjective* rows = objective.rows();
  const Index n = rows != nullptr ? rows->predictors().rows() : 0;
  return objective.is_quadratic() && working.blocks.back().ridge > 0 &&
         order > tuning::kLeastDenseSweptOrder &&
         (rows == nullptr || tuning::kKernelEntriesPerSweptColumn * order <= n * n);
}

bool prefers_screening(const RowObjective& objective, const Indices& usable) {
  const double whole = (objective.is_dense() ? 1 : 2) * objective.predictors().cost(usable) +
                       tuning::kVariableCost * static_cast<double>(usable.size());
  return whole > tuning::kLeastScreeningGain * objective.evaluation_cost();
}

// An exact step would need a second, if it came from single precision.
bool prefers_single_precision(const RowObjective& objective, bool exact) {
  return !exact && objective.predictors().is_dense() &&
         objective.evaluation_cost() > tuning::kSmallEvaluation && objective.runtime().effort().takes(Event::kSinglePrecision);
}

}  // namespace lariat
