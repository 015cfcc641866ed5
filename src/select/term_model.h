// A linear or generalised linear model made of terms, which can score the models one term away.
#pragma once

#include <optional>

#include "design/sample.h"
#include "select/fold_fits.h"
#include "select/glm.h"
#include "select/regression.h"

namespace lariat {

struct TermFit {
  Index rank = 0;  // Without the intercept.
  double deviance = 0;
  double pearson = 0;
  double held_out_error = 0;  // The weighted mean deviance, if it was asked for.
};

class TermModel {
 public:
  // `terms` lists the columns of each. With `glm`, y only serves to find dependent columns. The
  // held-out error is that of `leave_one_out`, or of any `splits`.
  TermModel(const Design& design, const VectorView& y, double mass, bool intercept,
            const std::vector<Indices>& terms, const GlmData* glm, bool leave_one_out,
            const Splits& splits);

  bool has(Index term) const { return included_[term]; }
  const TermFit& outcome() const { return outcome_; }

  // The outcome of adding each of these terms, or of dropping it if it is in the model.
  std::vector<TermFit> try_toggling(const Indices& terms) const;
  void toggle(const Indices& terms);

 private:
  // What changes with the model. A trial works on a copy that has only the columns it needs.
  struct State {
    Regression fit;
    Indices columns;  // Of the design, for each column of the fit.
    Vector residuals, leverages;
    Vector eta;
  };

  Indices aliased_columns() const;
  TermFit try_one(Index term, const Indices& aliased) const;
  void add(State& state, Index j) const;
  void remove(State& state, Index j) const;
  void shift_leverages(State& state, double sign) const;
  TermFit assess(State& state) const;

  const Runtime& runtime_;
  double mass_;
  bool intercept_;
  const std::vector<Indices>& terms_;
  const GlmData* glm_;
  bool leave_one_out_;
  Splits splits_;
  Matrix data_;  // The weighted columns and then the response.
  std::optional<FoldFits> folds_;
  Vector null_eta_;
  State state_;
  std::vector<bool> included_;
  TermFit outcome_;
};

}  // namespace lariat
