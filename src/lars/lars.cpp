#include "lars/lars.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>

#include "path/fit.h"
#include "solver/screening.h"
#include "solver/tuning.h"

namespace lariat {
namespace {

class Tracer {
 public:
  Tracer(const Problem& problem, const LarsSpec& spec, Objective& objective)
      : problem_(problem),
        spec_(spec),
        cache_(hessian_cache(objective, false)),
        usable_(problem.scaling.varying()),
        rank_(std::min(count(usable_), spec.ridge > 0 ? count(usable_)
                                                      : problem.sample.size() -
                                                            (spec.preparation.intercept ? 1 : 0))),
        max_steps_(spec.max_steps > 0 ? spec.max_steps : 8 * rank_),
        stepper_(std::in_place, objective, cache_, problem.scaling, spec.ridge, spec.type, rank_) {
    objective.freeze({});
  }

  double smallest_pivot() const { return stepper_->smallest_pivot(); }

  LarsPath trace_all() {
    stepper_->look(usable_);
    record_knot();
    while (has_more()) step(usable_);
    return finish();
  }

  // Correlations are linear between knots, so a variable that is below lambda at every knot is
  // below it throughout. A batch of steps that fails that check is taken again.
  LarsPath trace_screened(const Predictors& predictors, const Model& lasso) {
    Screening screening(predictors, lasso, problem_.scaling.cross, stepper_->lambda());
    const Index batch = spec_.type == LarsType::kStepwise ? 1 : kBatchLanes;
    // How far lambda is expected to fall in a batch, from how far it fell in the last few.
    double shrinkage = 0.8;
    screening.apply_strong_rule({}, shrinkage * stepper_->lambda());
    stepper_->look(screening.working());
    record_knot();
    while (has_more()) {
      const double start = stepper_->lambda();
      take_checked_steps(screening, batch);
      shrinkage = std::sqrt(shrinkage * std::clamp(stepper_->lambda() / start, 0.2, 0.99));
      if (has_more())
        screening.apply_strong_rule(stepper_->contenders(screening.working()),
                                    shrinkage * stepper_->lambda());
    }
    return finish();
  }

 private:
  bool has_more() const {
    return stepper_->lambda() > spec_.min_ratio * path_.knots[0].lambda &&
           count(path_.steps) < max_steps_;
  }

  void take_checked_steps(Screening& screening, Index batch) {
    const Stepper checkpoint = *stepper_;
    const Index done = count(path_.steps);
    Matrix residuals(problem_.sample.size(), batch);
    while (true) {
      stepper_->look(screening.working());
      std::vector<Goal> goals;
      while (count(goals) < batch && has_more()) {
        step(screening.working());
        residuals.col(count(goals)) = stepper_->evaluation().residual;
        goals.push_back({stepper_->lambda(), 0, stepper_->noise()});
      }
      if (goals.empty() ||
          screening.check(goals, residuals.leftCols(count(goals)), Matrix()).allFinite())
        return;
      stepper_.emplace(checkpoint);
      path_.steps.resize(done);
      path_.knots.resize(done + 1);
    }
  }

  void step(const Indices& working) {
    Step taken = stepper_->advance(working);
    // Stepwise found only a dependent column, and has set it aside.
    if (spec_.type == LarsType::kStepwise && taken.added.empty()) {
      path_.knots.pop_back();
    } else {
      path_.steps.push_back(std::move(taken));
    }
    record_knot();
    const Index share = std::min(count(stepper_->support()), rank_);
    if (share > reported_) {
      problem_.runtime().advance(static_cast<double>(share - std::exchange(reported_, share)) /
                                 static_cast<double>(rank_));
    }
  }

  void record_knot() {
    Point& knot = path_.knots.emplace_back();
    knot.lambda = stepper_->lambda();
    for (const Index j : stepper_->support()) {
      if (stepper_->beta()[j] == 0) continue;
      knot.support.push_back(static_cast<int>(j));
      knot.beta.push_back(stepper_->beta()[j]);
    }
    const double total = problem_.scaling.y_norm * problem_.scaling.y_norm;
    if (!knot.support.empty())
      knot.explained = std::min(1 - 2 * stepper_->evaluation().loss / total, 1.0);
  }

  LarsPath finish() {
    const Scaling& scaling = problem_.scaling;
    path_.complete = stepper_->lambda() <= spec_.min_ratio * path_.knots[0].lambda;
    path_.norms = Vector::Zero(count(path_.knots));
    for (Index k = 0; k < count(path_.knots); ++k) {
      Point& knot = path_.knots[k];
      for (const double beta : knot.beta) path_.norms[k] += std::abs(beta);
      unscale(scaling, knot);
    }
    return std::move(path_);
  }

  const Problem& problem_;
  const LarsSpec& spec_;
  GramCache cache_;
  Indices usable_;
  Index rank_;
  Index max_steps_;
  Index reported_ = 0;
  std::optional<Stepper> stepper_;
  LarsPath path_;
};

}  // namespace

// As for glmnet's paths, an ill-conditioned Gram matrix gives way to the columns.
LarsPath fit_lars(const Problem& problem, const LarsSpec& spec) {
  const Index n = problem.y.size(), p = problem.sample.cols();
  const Outcome outcome{DenseMatrix(problem.y.data(), n, 1), DenseMatrix(nullptr, n, 0)};
  const PathSpec lasso{{}, PenaltySpec::lasso(p), {}, spec.preparation};
  Setup setup(problem, outcome, lasso);
  if (problem.has_gram()) {
    Tracer tracer(problem, spec, setup.objective(true));
    LarsPath path = tracer.trace_all();
    if (tracer.smallest_pivot() > tuning::kIllConditionedPivot) return path;
    problem.runtime().advance(-1);
  }
  Tracer tracer(problem, spec, setup.rows());
  // Screening pays once at most a quarter of the columns can be in together.
  const bool screened = p > 4 * padded(problem.sample.size()) && !problem.scaling.cross.isZero(0);
  return screened ? tracer.trace_screened(setup.rows().predictors(), setup.model())
                  : tracer.trace_all();
}

}  // namespace lariat
