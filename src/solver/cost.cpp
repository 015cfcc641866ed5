#include "solver/cost.h"

#include "solver/tuning.h"

namespace lariat {

// A dense Gram matrix is never larger than x.
bool prefers_gram(const Sample& sample, Route route, bool long_path) {
  const Index p = sample.cols();
  if (route == Route::kRows) return false;
  if (!sample.is_dense()) return p <= std::min(sample.size(), tuning::kLargestSparseGram);
  if (p > sample.size()) return route == Route::kGram && p <= tuning::kLargestWideGram;
  return p <= tuning::kCheapGramOrder || long_path || route == Route::kGram;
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
  const bool dense = rows == nullptr || rows->predictors().is_dense();
  if (rows != nullptr && dense && needs.has_ridge && rows->loss().shape().centred) {
    const bool wide = needs.present == FormKind::kKernel ||
                      static_cast<double>(needs.order) >
                          tuning::kKernelOrder * static_cast<double>(rows->predictors().rows());
    if (wide && (!needs.faint_ridge || needs.order > tuning::kLargestFaintFactor))
      return FormKind::kKernel;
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

bool prefers_sweeps(const RowObjective& objective, const BlockPenalty& working) {
  return !objective.predictors().is_dense() && objective.loss().linear_predictors() == 1 &&
         objective.loss().shape().separable && working.size() > tuning::kLeastSweptOrder &&
         working.blocks.back().lasso >= working.blocks.back().ridge && !working.has_groups() &&
         !working.shape;
}

// An exact step would need a second, if it came from single precision.
bool prefers_single_precision(const RowObjective& objective, bool exact) {
  return !exact && objective.predictors().is_dense() &&
         objective.evaluation_cost() > tuning::kSmallEvaluation;
}

}  // namespace lariat
