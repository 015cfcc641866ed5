// The cost model. It chooses among forms and forecasts the work of the minimisers, from sizes and
// never from the units of the data. The constants are in tuning.h.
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

// The work of a round that the form does not count for itself.
double form_cost(Objective& objective, const FormNeeds& needs, FormKind kind);

// The work that each minimiser needs on an easy problem. HandOver corrects it by the work that is
// counted.
struct Forecast {
  double descent = 0, newton = 0;  // For each lambda. Newton's is for its rounds, with a factor.
  double upkeep = 0;               // For each lambda, to update and renew that factor.
  double factor = 0;               // To make it from nothing.
  double first_factor = 0;         // The part of that which Newton steps cannot put off.
  double lambdas_left = 1;
  double lanes = 1;  // The lambdas that share each sweep.
};
struct Outlook {
  Index order;         // The number of variables in the model.
  Index lanes;         // The lambdas that would share each sweep.
  Index lambdas_left;  // On the path.
  bool can_screen;
  bool is_exact_lasso;  // Newton steps are exact, and keep one factor for the whole path.
};
Forecast forecast(Objective& objective, const Outlook& outlook);

// Whether the working set leaves out enough of the `usable` columns for screening to pay.
bool prefers_screening(const RowObjective& objective, const Indices& usable, bool for_descent);

}  // namespace lariat
