#include "solver/sweeps.h"

#include <array>
#include <cmath>
#include <utility>

#include "design/clusters.h"
#include "solver/batched_descent.h"
#include "solver/cost.h"
#include "solver/tuning.h"

namespace lariat {
namespace {

using Solution = Sweeps::Solution;

// The solutions that share a register of lanes. Spare lanes repeat the last.
class LaneGroup {
 public:
  LaneGroup(const Model& model, Objective& objective, Sweeps::Group& kept,
            const Sweeps::Batch& batch, const Indices& clusters, Solution* first, Index size,
            double allowance)
      : objective_(objective),
        kept_(kept),
        model_(model),
        penalty_(batch.penalty),
        clusters_(clusters),
        target_(batch.target),
        most_work_(kept.work + allowance),
        solutions_(first),
        size_(size),
        open_(sequence(size)),
        trials_(size) {
    for (Index k = 0; k < size; ++k) trials_[k].beta = first[k].point.beta;
    judge();
  }

  // Takes Newton steps until no violation is above the target, or above `enough`, and at most
  // `most` in all. False if it has given up.
  bool advance(double enough, int most = tuning::kMostSweptSteps) {
    const auto is_open = [&](Index k) { return solutions_[k].violation > enough; };
    for (; std::any_of(open_.begin(), open_.end(), is_open) && !has_failed_; ++steps_) {
      if (steps_ == most) return most < tuning::kMostSweptSteps;
      step();
      judge();
    }
    return !has_failed_;
  }

  // Drops all but the first few solutions.
  void shorten(Index size) {
    if (size >= size_) return;
    size_ = size;
    open_.erase(std::lower_bound(open_.begin(), open_.end(), size), open_.end());
    descent_.reset();
  }

 private:
  // Takes a trial unless it raises the objective, and otherwise halves its step. A long step has
  // rounding errors that may cause a small rise, which the next step removes.
  bool accept(Iterate& trial, Solution& own) const {
    const double value = trial.loss + penalty_.value(trial.beta, own.lambda);
    if (!(value < own.value + tuning::kSingleRounding * std::abs(own.value))) {
      trial.beta = (trial.beta + own.point.beta) / 2;
      return false;
    }
    own.value = value;
    own.violation = penalty_.worst_violation(trial.beta, trial.score, own.lambda);
    if (own.point.eta.size() > 0 && !objective_.is_quadratic())
      own.drift += (trial.eta - own.point.eta).lpNorm<Eigen::Infinity>();
    std::swap(own.point, trial);
    return true;
  }

  // There is a trial for each open solution.
  void judge() {
    constexpr int kMostHalvings = 3;  // After that, Newton's line search does better.
    Indices waiting = open_;
    for (int halvings = 0; !waiting.empty() && halvings <= kMostHalvings; ++halvings) {
      trials_.resize(waiting.size());
      objective_.evaluate_exactly(trials_);
      objective_.runtime().effort().record(Event::kEvaluation, count(trials_));
      // The points share their passes over x.
      kept_.work += objective_.evaluation_cost() / 2 * static_cast<double>(trials_.size());
      std::vector<char> is_taken(waiting.size());
      objective_.runtime().for_pieces(
          count(waiting), piece_size(20 * penalty_.size(), 1), [&](Index first, Index size) {
            for (Index k = first; k < first + size; ++k)
              is_taken[k] = static_cast<char>(accept(trials_[k], solutions_[waiting[k]]));
          });
      Index left = 0;
      for (Index k = 0; k < count(waiting); ++k) {
        if (is_taken[k] != 0) continue;
        trials_[left].beta.swap(trials_[k].beta);
        waiting[left++] = waiting[k];
      }
      waiting.resize(left);
    }
    has_failed_ = has_failed_ || !waiting.empty();
    const auto is_solved = [&](Index k) { return solutions_[k].violation <= target_; };
    open_.erase(std::remove_if(open_.begin(), open_.end(), is_solved), open_.end());
  }

  // The first step is a rough one, as variables that sit it out may prove to be needed. After it, a
  // model is worth solving about as closely as it resembles the loss (Dembo, Eisenstat and Steihaug
  // 1982). Its Hessian is kept while the linear predictors have moved by less than that share.
  void step() {
    double strictness = 1, worst = 0, drift = 0;
    for (const Block& block : penalty_.blocks) strictness = std::min(strictness, block.strictness);
    std::vector<const Iterate*> centres(kBatchLanes);
    Vector lambdas(kBatchLanes);
    Lanes aims;
    for (Index lane = 0; lane < kBatchLanes; ++lane) {
      const Solution& own = solutions_[std::min(lane, size_ - 1)];
      const bool is_open = own.violation > target_;
      centres[lane] = &own.point;
      lambdas[lane] = own.lambda;
      worst = std::max(worst, own.violation);
      drift = std::max(drift, is_open ? own.drift : 0);
      const double unit = violation_unit(own.lambda, strictness, penalty_.null_score);
      aims[lane] = is_open ? static_cast<float>(tuning::kSweptTarget * target_ * unit) : kFar;
    }
    const bool resembles = steps_ > 0 && objective_.is_quadratic();
    const double share =
        resembles ? 0 : std::min(tuning::kForcing * worst, tuning::kLoosestForcing);
    if (!descent_ || drift > std::max(share, target_ / worst) || !descent_->recentre()) {
      descent_.emplace(*kept_.hessian, BatchedDescent::Models{model_, penalty_, std::move(centres),
                                                              std::move(lambdas), clusters_});
      for (Index k = 0; k < size_; ++k) solutions_[k].drift = 0;
    }
    kept_.work += descent_->minimise(aims, static_cast<float>(share), most_work_ - kept_.work);
    has_failed_ = kept_.work >= most_work_;
    trials_.resize(open_.size());
    for (Index k = 0; k < count(open_); ++k) trials_[k].beta = descent_->coefficients(open_[k]);
  }

  Objective& objective_;
  Sweeps::Group& kept_;
  const Model& model_;
  const BlockPenalty& penalty_;
  const Indices& clusters_;
  double target_, most_work_;
  Solution* solutions_;
  Index size_;
  Indices open_;  // The solutions that need another step.
  std::vector<Iterate> trials_;
  std::optional<BatchedDescent> descent_;
  int steps_ = 0;
  bool has_failed_ = false;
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

// A concave penalty has many local minima, of which each lambda must take the one that continues
// from the last, so its lambdas cannot be solved side by side. The threshold of a block is simple
// only if its limits are those of a cone. Of the losses that are not separable, only Cox's, which
// absorbs its intercept, gives its Hessian in lanes.
bool can_sweep(const Model& model, Objective& objective) {
  const PenaltySpec& spec = model.spec();
  const auto is_cone = [](const Vector& limits) {
    return (limits.array() == 0 || limits.array().isInf()).all();
  };
  const bool has_blocks = (spec.tie_responses && model.responses() > 1) || !spec.groups.empty();
  Indices sizes(spec.groups.size());
  for (const Index g : spec.groups) {
    if (++sizes[g] > tuning::kLargestCluster) return false;
  }
  return !spec.shape &&
         (!model.shape().coupled || model.shape().start.size() <= tuning::kLargestCluster) &&
         (model.shape().separable || model.shape().absorbs_intercept) &&
         (!has_blocks || (is_cone(spec.lower) && is_cone(spec.upper))) &&
         objective.runtime().effort().allows(Event::kDescent);
}

double Sweeps::work() const {
  double sum = 0;
  for (const Group& group : groups_) sum += group.work;
  return sum;
}

// Clusters are sought once that costs little beside the sweeps. Each of the next `groups` of lanes
// is expected to cost as much as all before it.
void Sweeps::consider_clusters(Index groups) {
  const Predictors* x = objective_.sparse_columns();
  if (x == nullptr || !clusters_.empty() || !model_.spec().groups.empty()) return;
  if (tuning::kExploration * work() * static_cast<double>(groups) > cluster_search_cost(*x) &&
      objective_.runtime().effort().takes(Event::kClusters))
    clusters_ = find_clusters(*x, model_.shape().shift_invariant ? model_.responses() : 1,
                              tuning::kLargestCluster);
}

bool Sweeps::solve(const Batch& batch) {
  if (!make_hessian_) make_hessian_ = batched_hessians(objective_, model_.shape());
  groups_.resize(tuning::kLaneGroups);
  objective_.runtime().effort().record(Event::kDescent);
  consider_clusters((count(batch.solutions) - 1) / kBatchLanes + 1);
  Index end = 0;
  const bool is_solved = solve_from(0, batch, end);
  batch.solutions.resize(end);
  return is_solved;
}

// The groups form a pipeline. A rough solution gives the next group its start, and that group and
// those after it then go on beside this one.
bool Sweeps::solve_from(Index group, const Batch& batch, Index& end) {
  std::vector<Solution>& solutions = batch.solutions;
  Group& kept = groups_[group];
  if (!kept.hessian) kept.hessian = make_hessian_();
  const Index first = group * kBatchLanes;
  end = std::min(first + kBatchLanes, count(solutions));
  LaneGroup own(model_, objective_, kept, batch, clusters_, &solutions[first], end - first,
                batch.allowance * static_cast<double>(1 << group));
  // One step is enough, except with classes, whose flat directions a rough solution gets wrong.
  if (!own.advance(tuning::kForcing, model_.shape().shift_invariant ? tuning::kMostSweptSteps : 1))
    return false;
  // A rough loss may show the end of the path too soon, so one more lambda is kept.
  for (Index b = first + 1; b < end; ++b) {
    if (!batch.ends_path(solutions[b - 1].point.loss, solutions[b].point.loss)) continue;
    end = std::min(b + 2, end);
    own.shorten(end - first);
    return own.advance(0);
  }
  if (end == count(solutions)) return own.advance(0);
  for (Index b = end; b < std::min(end + kBatchLanes, count(solutions)); ++b) {
    solutions[b].point.beta = continued(solutions[end - kBatchLanes / 2], solutions[end - 1],
                                        batch.penalty, solutions[b].lambda);
  }
  std::array<bool, 2> solved{};
  objective_.runtime().parallel_for(
      2, [&](Index k) { solved[k] = k == 0 ? solve_from(group + 1, batch, end) : own.advance(0); });
  return solved[0] && solved[1];
}

}  // namespace lariat
