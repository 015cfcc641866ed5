// Stepwise selection of terms, with the rules of R's step(): a term may be dropped only if no other
// in the model contains it, and added only if the model has all of the scope that it contains.
#pragma once

#include <cstdint>
#include <functional>

#include "select/term_model.h"

namespace lariat {

enum class Criterion : std::uint8_t {
  kPenalised,
  kCorrected,
  kExtended,
  kAdjustedR2,
  kLeaveOneOut,
  kTest,
  kFolds
};

struct StepwiseSpec {
  Criterion criterion;
  Distribution distribution;
  bool is_glm, intercept;
  double rows, mass, columns;
  double penalty;  // For each coefficient.
  double scale;    // The error variance, or 0 to estimate it.
  double gamma;
  double p_in, p_out;
  // The upper tail of F on these degrees of freedom. The second may be infinite.
  std::function<double(double, double, double)> f_tail;

  Indices start;
  std::vector<bool> may_drop, may_add;
  std::vector<Indices> margins;  // For each term, those that it contains.
  Index max_steps;
};

struct Candidate {
  Index term;
  bool adding;
  TermFit outcome;
  double score;   // The criterion, or the p-value of the test.
  double misfit;  // Minus twice the log-likelihood.
};

// A model on the search path, and the candidates that were compared with it.
struct Stage {
  Index term;  // The one that changed to get here, or -1.
  TermFit outcome;
  double score, misfit;
  std::vector<Candidate> candidates;
};

// Scores and misfits are right up to a constant. `keep_candidates` false leaves the candidates out.
std::vector<Stage> search_stepwise(TermModel& model, const StepwiseSpec& spec,
                                   bool keep_candidates);

}  // namespace lariat
