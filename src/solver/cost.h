// The cost model: every choice of form or minimiser is made here, from sizes and never from the
// units of the data. The constants are in tuning.h.
#pragma once

#include <cstdint>

#include "design/sample.h"
#include "penalty/block_penalty.h"
#include "solver/row_objective.h"

namespace lariat {

enum class Route : std::uint8_t { kAutomatic, kGram, kRows };

// Whether least squares should work from the Gram matrix. A `long_path` goes on until most of the
// columns are in.
bool prefers_gram(const Sample& sample, Route route, bool long_path);

// Whether a ridge path on these columns should be fitted to their principal components.
bool prefers_row_space(const Predictors& x, const Indices& columns, Index lambdas);

enum class FormKind : std::uint8_t { kCholesky, kKernel, kKronecker, kDiagonal };

struct FormNeeds {
  Index order;  // The number of free variables.
  FormKind present;
  bool exact;            // The objective is piecewise quadratic.
  bool diagonal_failed;  // It has proved too slow.
  bool has_ridge;        // The penalty curves every penalised variable upwards.
  bool faint_ridge;
  Index whole_columns;  // Those of a KroneckerForm, or 0 if it cannot be had.
};

FormKind choose_form(Objective& objective, const FormNeeds& needs);

// The time to make a factor of some order, and to solve with it.
double factor_cost(Index order);
inline double solve_cost(Index order) { return static_cast<double>(order * order); }

// Whether batched coordinate descent should come before Newton steps, for a loss with one linear
// predictor and `order` variables in the model.
bool prefers_sweeps(Objective& objective, const BlockPenalty& working, Index order);
// Sweeps pass over idle columns, so screening pays only if it leaves out much.
bool prefers_screening(const RowObjective& objective, const Indices& usable);

bool prefers_single_precision(const RowObjective& objective, bool exact);

}  // namespace lariat
