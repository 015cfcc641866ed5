#include "select/stepwise.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

namespace lariat {
namespace {

class Judge {
 public:
  Judge(const StepwiseSpec& spec, double null_deviance)
      : spec_(spec), null_deviance_(null_deviance) {}

  double residual_df(const TermFit& model) const { return spec_.rows - size(model); }
  bool is_exact(const TermFit& model) const {
    return !has_known_dispersion() && model.deviance <= 1e-24 * null_deviance_;
  }

  Stage stage(Index term, const TermFit& model) const {
    return {term, model, score(model, misfit(model.deviance)), misfit(model.deviance), {}};
  }

  // As in drop1() and add1(), the Gamma and inverse Gaussian keep the present model's dispersion.
  Candidate candidate(Index term, bool adding, const TermFit& model, const Stage& present) const {
    double own = misfit(model.deviance);
    if (spec_.is_glm && (spec_.distribution != Distribution::kGaussian || spec_.scale > 0)) {
      const double estimate =
          has_known_dispersion() ? 1 : present.outcome.pearson / residual_df(present.outcome);
      own = present.misfit + (model.deviance - present.outcome.deviance) /
                                 (spec_.scale > 0 ? spec_.scale : estimate);
    }
    return {
        term, adding, model,
        spec_.criterion == Criterion::kTest ? p_value(model, present.outcome) : score(model, own),
        own};
  }

 private:
  double score(const TermFit& model, double misfit) const {
    if (spec_.criterion == Criterion::kLeaveOneOut || spec_.criterion == Criterion::kFolds)
      return model.held_out_error;
    if (spec_.criterion != Criterion::kAdjustedR2) return misfit + penalty(model);
    return model.deviance / residual_df(model) / null_deviance_ *
               (spec_.rows - (spec_.intercept ? 1 : 0)) -
           1;
  }

  bool has_known_dispersion() const {
    return spec_.distribution == Distribution::kBinomial ||
           spec_.distribution == Distribution::kPoisson;
  }
  double size(const TermFit& model) const {
    return static_cast<double>(model.rank + (spec_.intercept ? 1 : 0));
  }

  // Minus twice the log-likelihood, as extractAIC() has it.
  double misfit(double deviance) const {
    if (has_known_dispersion()) return deviance;
    deviance = std::max(deviance, 1e-24 * null_deviance_);
    if (spec_.distribution == Distribution::kInverseGaussian)
      return spec_.mass * std::log(deviance);
    if (spec_.distribution == Distribution::kGamma) {
      const double shape = spec_.mass / deviance;
      return 2 * spec_.mass * (std::lgamma(shape) - shape * std::log(shape) + shape);
    }
    if (spec_.scale > 0 && !spec_.is_glm) return deviance / spec_.scale - spec_.rows;
    return spec_.rows * std::log(deviance / spec_.rows);
  }

  double penalty(const TermFit& model) const {
    const double plain = spec_.penalty * size(model);
    if (spec_.criterion == Criterion::kCorrected) {
      const double m = size(model) + (has_known_dispersion() ? 0 : 1);
      return spec_.rows > m + 1 ? plain + 2 * m * (m + 1) / (spec_.rows - m - 1) : kInfinity;
    }
    if (spec_.criterion != Criterion::kExtended) return plain;
    const auto k = static_cast<double>(model.rank);
    return plain + 2 * spec_.gamma *
                       (std::lgamma(spec_.columns + 1) - std::lgamma(k + 1) -
                        std::lgamma(spec_.columns - k + 1));
  }

  double p_value(const TermFit& a, const TermFit& b) const {
    const TermFit& larger = a.rank > b.rank ? a : b;
    const auto df = static_cast<double>(std::abs(a.rank - b.rank));
    const double change = std::abs(a.deviance - b.deviance);
    if (df == 0 || change <= 1e-24 * null_deviance_) return 1;
    if (has_known_dispersion()) return spec_.f_tail(change / df, df, kInfinity);
    return spec_.f_tail(change / df / (larger.deviance / residual_df(larger)), df,
                        residual_df(larger));
  }

  const StepwiseSpec& spec_;
  double null_deviance_;
};

// The terms that may be dropped, in the model's order, and then those that may be added.
Indices movable_terms(const TermModel& model, const Indices& members, const StepwiseSpec& spec) {
  std::vector<bool> needed(spec.margins.size(), false);
  for (const Index term : members) {
    for (const Index margin : spec.margins[term]) needed[margin] = true;
  }
  Indices movable;
  std::copy_if(members.begin(), members.end(), std::back_inserter(movable),
               [&](Index term) { return spec.may_drop[term] && !needed[term]; });
  for (Index term = 0; term < count(spec.margins); ++term) {
    const Indices& margins = spec.margins[term];
    const auto is_ready = [&](Index margin) { return model.has(margin) || !spec.may_add[margin]; };
    if (spec.may_add[term] && !model.has(term) &&
        std::all_of(margins.begin(), margins.end(), is_ready)) {
      movable.push_back(term);
    }
  }
  return movable;
}

// A test drops the least significant term before it adds the most significant. Where p-values
// underflow, the deviance decides.
const Candidate* choose_by_test(const Stage& stage, const StepwiseSpec& spec) {
  const Candidate* drop = nullptr;
  const Candidate* add = nullptr;
  for (const Candidate& c : stage.candidates) {
    if (!c.adding && c.score > (drop != nullptr ? drop->score : spec.p_out)) drop = &c;
    if (!c.adding || !(c.score < spec.p_in)) continue;
    if (add == nullptr ||
        std::pair(c.score, c.outcome.deviance) < std::pair(add->score, add->outcome.deviance))
      add = &c;
  }
  return drop != nullptr ? drop : add;
}

const Candidate* choose(const Stage& stage, const StepwiseSpec& spec) {
  if (spec.criterion == Criterion::kTest) return choose_by_test(stage, spec);
  const Candidate* best = nullptr;
  for (const Candidate& c : stage.candidates) {
    const double bar = best != nullptr ? best->score : stage.score;
    if (c.score < bar - (std::isfinite(bar) ? 1e-12 * std::abs(bar) : 0)) best = &c;
  }
  return best;
}

}  // namespace

std::vector<Stage> search_stepwise(TermModel& model, const StepwiseSpec& spec,
                                   bool keep_candidates) {
  const Judge judge(spec, model.outcome().deviance < kInfinity ? model.outcome().deviance : 0);
  Indices members = spec.start;
  model.toggle(members);
  std::vector<Stage> stages{judge.stage(-1, model.outcome())};
  std::set<std::set<Index>> visited;
  // Tests can go round in a circle, so the search also ends at a model that it has seen before.
  while (count(stages) <= spec.max_steps &&
         visited.emplace(members.begin(), members.end()).second) {
    Stage& stage = stages.back();
    const Indices movable = movable_terms(model, members, spec);
    const std::vector<TermFit> outcomes = model.try_toggling(movable);
    Index redundant = -1;
    for (Index k = 0; k < count(movable); ++k) {
      const bool adding = !model.has(movable[k]);
      if (outcomes[k].rank == stage.outcome.rank) {
        if (!adding) redundant = movable[k];
      } else if (judge.residual_df(outcomes[k]) > 0 && !(adding && judge.is_exact(stage.outcome))) {
        stage.candidates.push_back(judge.candidate(movable[k], adding, outcomes[k], stage));
      }
    }
    // A term that adds no dimension goes first, without a comparison.
    const Candidate* chosen = choose(stage, spec);
    const Index term = redundant >= 0 ? redundant : (chosen != nullptr ? chosen->term : -1);
    if (redundant >= 0 || !keep_candidates) stage.candidates = {};
    if (term < 0) break;

    const double before = stage.score;
    if (model.has(term)) {
      members.erase(std::find(members.begin(), members.end(), term));
    } else {
      members.push_back(term);
    }
    model.toggle({term});
    stages.push_back(judge.stage(term, model.outcome()));
    if (spec.criterion != Criterion::kTest && redundant < 0 && stages.back().score >= before + 1e-7)
      break;
  }
  return stages;
}

}  // namespace lariat
