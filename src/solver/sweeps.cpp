#include "solver/sweeps.h"

#include <array>
#include <cmath>
#include <utility>

#include "solver/batched_descent.h"
#include "solver/tuning.h"

namespace lariat {
namespace {

using Solution = Sweeps::Solution;

// The solutions that share a register of lanes.
class LaneGroup {
 public:
  LaneGroup(Objective& objective, BatchedHessian& hessian, const Sweeps::Batch& batch,
            Solution* first, Index size)
      : objective_(objective),
        hessian_(hessian),
        penalty_(batch.penalty),
        target_(batch.target),
        allowance_(batch.allowance * static_cast<double>(size)),
        first_(*first) {
    std::vector<Iterate> starts;
    for (Solution* own = first; own < first + size; ++own) {
      open_.push_back(own);
      starts.push_back(own->point);
    }
    judge(std::move(starts));
  }

  // Takes Newton steps until it has taken `most` in all. False if the sweeps have stalled.
  bool advance(int most) {
    for (; !open_.empty() && !stalled_ && steps_ < most; ++steps_) judge(step());
    return !stalled_ && (open_.empty() || steps_ < tuning::kMostSweptSteps);
  }

 private:
  // There is a trial for each open solution. One that overshoots is left to Newton's line search.
  void judge(std::vector<Iterate> trials) {
    objective_.evaluate_exactly(trials);
    objective_.runtime().effort().record(Event::kEvaluation, count(trials));
    first_.work += objective_.evaluation_cost() * static_cast<double>(trials.size());
    const auto judge_one = [&](Iterate& trial, Solution*& own) {
      const double value = trial.loss + penalty_.value(trial.beta, own->lambda);
      const bool lower = value < own->value + tuning::kUnclearChange * std::abs(own->value);
      if (lower) {
        own->value = value;
        own->violation = penalty_.worst_violation(trial.beta, trial.score, own->lambda);
        own->point = std::move(trial);
      }
      if (!lower || own->violation <= target_) own = nullptr;
    };
    objective_.runtime().for_pieces(count(trials), piece_size(20 * penalty_.size(), 1),
                                    [&](Index first, Index size) {
                                      for (Index k = first; k < first + size; ++k)
                                        judge_one(trials[k], open_[k]);
                                    });
    open_.erase(std::remove(open_.begin(), open_.end(), nullptr), open_.end());
  }

  // The first step is a rough one, as variables that sit it out may prove to be needed. After it, a
  // model is worth solving about as closely as it resembles the loss (Dembo, Eisenstat and Steihaug
  // 1982).
  std::vector<Iterate> step() {
    double strictness = 1, worst = 0;
    for (const Block& block : penalty_.blocks) strictness = std::min(strictness, block.strictness);
    std::vector<const Iterate*> centres(kBatchLanes);
    Vector lambdas(kBatchLanes);
    Lanes aims;
    for (Index lane = 0; lane < kBatchLanes; ++lane) {
      const Solution& own = *open_[std::min(lane, count(open_) - 1)];  // Spare lanes repeat one.
      centres[lane] = &own.point;
      lambdas[lane] = own.lambda;
      worst = std::max(worst, own.violation);
      aims[lane] = static_cast<float>(tuning::kSweptTarget * target_ *
                                      violation_unit(own.lambda, strictness, penalty_.null_score));
    }
    const bool resembles = steps_ > 0 && objective_.is_quadratic();
    const double share =
        resembles ? 0 : std::min(tuning::kForcing * worst, tuning::kLoosestForcing);
    BatchedDescent model(hessian_, penalty_, std::move(centres), std::move(lambdas));
    stalled_ = !model.minimise(objective_.runtime(), aims, static_cast<float>(share),
                               allowance_ - first_.work);
    first_.work += model.work();
    std::vector<Iterate> trials(open_.size());
    for (Index k = 0; k < count(trials); ++k) trials[k].beta = model.coefficients(k);
    return trials;
  }

  Objective& objective_;
  BatchedHessian& hessian_;
  const BlockPenalty& penalty_;
  double target_, allowance_;
  Solution& first_;
  std::vector<Solution*> open_;  // Those that need another step.
  int steps_ = 0;
  bool stalled_ = false;
};

// Continues the line through two solutions, but no coefficient changes sign.
Vector continued(const Solution& earlier, const Solution& last, const BlockPenalty& penalty,
                 double lambda) {
  const double span = earlier.lambda - last.lambda;
  const double reach =
      span > 0 ? std::min((last.lambda - lambda) / span, tuning::kLongestGuess) : 0;
  Vector beta = last.point.beta + reach * (last.point.beta - earlier.point.beta);
  penalty.confine(last.point.beta, lambda, beta);
  return beta;
}

}  // namespace

// The threshold of a block is simple only if its limits are those of a cone.
bool can_sweep(const Model& model) {
  const PenaltySpec& spec = model.spec();
  const auto is_cone = [](const Vector& limits) {
    return (limits.array() == 0 || limits.array().isInf()).all();
  };
  const bool tied = spec.tie_responses && model.responses() > 1;
  return !spec.shape && spec.groups.empty() && model.shape().start.size() == model.responses() &&
         (!tied || (is_cone(spec.lower) && is_cone(spec.upper)));
}

void Sweeps::solve(const Batch& batch) {
  hessians_.resize(tuning::kLaneGroups);
  objective_.runtime().effort().record(Event::kDescent);
  Index end = 0;
  stalled_ = !solve_from(0, batch, end);
  batch.solutions.resize(end);
}

// The groups form a pipeline. One rough step gives the next group its start, and that group and
// those after it then go on beside this one.
bool Sweeps::solve_from(Index group, const Batch& batch, Index& end) {
  std::vector<Solution>& solutions = batch.solutions;
  if (!hessians_[group]) hessians_[group] = make_batched_hessian(objective_);
  const Index first = group * kBatchLanes;
  end = std::min(first + kBatchLanes, count(solutions));
  LaneGroup own(objective_, *hessians_[group], batch, &solutions[first], end - first);
  const bool is_going = own.advance(1);
  if (end == count(solutions) || !is_going ||
      batch.ends_path(solutions[end - 2].point.loss, solutions[end - 1].point.loss))
    return own.advance(tuning::kMostSweptSteps);
  for (Index b = end; b < std::min(end + kBatchLanes, count(solutions)); ++b) {
    solutions[b].point.beta = continued(solutions[end - kBatchLanes / 2], solutions[end - 1],
                                        batch.penalty, solutions[b].lambda);
  }
  std::array<bool, 2> solved{};
  objective_.runtime().parallel_for(2, [&](Index k) {
    solved[k] = k == 0 ? solve_from(group + 1, batch, end) : own.advance(tuning::kMostSweptSteps);
  });
  return solved[0] && solved[1];
}

}  // namespace lariat
