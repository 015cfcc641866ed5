#include "lars/lars.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>

#include "path/screen.h"

namespace lariat {
namespace {

class Tracer {
 public:
  Tracer(const Problem& problem, const LarsSpec& spec, LeastSquares& model)
      : problem_(problem),
        spec_(spec),
        model_(model),
        usable_(problem.scaling.varying()),
        ridge_(Vector::Constant(problem.sample.cols(), spec.ridge)),
        rank_(std::min(count(usable_), spec.ridge > 0 ? count(usable_)
                                                      : problem.sample.size() -
                                                            (spec.preparation.intercept ? 1 : 0))),
        max_steps_(spec.max_steps > 0 ? spec.max_steps : 8 * rank_),
        stepper_(std::in_place, model, ridge_, spec.type, rank_) {}

  double smallest_pivot() const { return stepper_->smallest_pivot(); }

  LarsPath trace_all() {
    stepper_->look(usable_);
    record_knot();
    while (has_more()) step(usable_);
    return finish();
  }

  // Correlations are linear between knots, so a variable that is below lambda at every knot is
  // below it throughout. A batch of steps that fails that audit is taken again.
  LarsPath trace_screened(ColumnModel& model) {
    const Scaling& scaling = problem_.scaling;
    const Penalty lasso(PenaltySpec::plain(1, scaling.norm.size()), scaling, 1);
    Screen screen(model, problem_.sketch.get(), lasso, scaling.cross, stepper_->lambda());
    const Index batch = spec_.type == LarsType::kStepwise ? 1 : Screen::kMaxBatch;
    double shrinkage = 0.8;
    screen.forecast({}, shrinkage * stepper_->lambda());
    stepper_->look(screen.working());
    record_knot();
    while (has_more()) {
      const double start = stepper_->lambda();
      take_audited_steps(screen, batch);
      shrinkage = std::sqrt(shrinkage * std::clamp(stepper_->lambda() / start, 0.2, 0.99));
      screen.forecast(stepper_->contenders(screen.working()), shrinkage * stepper_->lambda());
    }
    return finish();
  }

 private:
  bool has_more() const {
    return stepper_->lambda() > spec_.min_ratio * path_.knots[0].lambda &&
           count(path_.steps) < max_steps_;
  }

  void take_audited_steps(Screen& screen, Index batch) {
    const Stepper checkpoint = *stepper_;
    const Index done = count(path_.steps);
    while (true) {
      stepper_->look(screen.working());
      for (Index k = 0; k < batch && has_more(); ++k) {
        step(screen.working());
        screen.record(stepper_->lambda());
      }
      if (screen.audit([&](Index j) { return stepper_->noise(j); }).allFinite()) return;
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
    path_.knots.push_back(
        scaled_point(model_, stepper_->beta(), stepper_->support(), stepper_->lambda()));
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
  LeastSquares& model_;
  Indices usable_;
  Vector ridge_;
  Index rank_;
  Index max_steps_;
  Index reported_ = 0;
  std::optional<Stepper> stepper_;
  LarsPath path_;
};

}  // namespace

// As for glmnet's paths, an ill-conditioned Gram matrix gives way to the columns.
LarsPath fit_lars(const Problem& problem, const LarsSpec& spec) {
  if (problem.has_gram()) {
    GramModel model(problem.runtime(), problem.scaling, problem.gram);
    Tracer tracer(problem, spec, model);
    LarsPath path = tracer.trace_all();
    if (tracer.smallest_pivot() > kSmallestGramPivot) return path;
    problem.runtime().advance(-1);
  }
  const Design design = problem.design();
  ColumnModel model(design, problem.y);
  Tracer tracer(problem, spec, model);
  const bool screened = design.cols() > 4 * design.length() && !problem.scaling.cross.isZero(0);
  return screened ? tracer.trace_screened(model) : tracer.trace_all();
}

}  // namespace lariat
