#include "path/path_solver.h"

#include <stdexcept>

#include "solver/tuning.h"

namespace lariat {
namespace {

// A parabola goes through this many solutions.
constexpr Index kHistory = 3;

Newton::Traits traits_of(const Model& model, Index rows) {
  const bool exact = model.is_piecewise_quadratic();
  return {exact, exact && model.spec().alpha == 1, rows <= model.cols(), model.spec().rescaling};
}

}  // namespace

void PathSolver::History::keep(Index end, Index size) {
  const Index first = std::max<Index>(end - size, 0);
  points.resize(end);
  goals.resize(end);
  points.erase(points.begin(), points.begin() + first);
  goals.erase(goals.begin(), goals.begin() + first);
}

PathSolver::PathSolver(Model& model, Objective& objective, const PathOptions& options, Index rows,
                       Matrix empty_scores)
    : model_(model),
      objective_(objective),
      rows_(objective.rows()),
      tolerance_(options.tolerance),
      least_gain_(options.lambda.size() == 0 ? options.min_gain : 0),
      newton_(objective, traits_of(model, rows)),
      can_sweep_(can_sweep(model) && objective.runtime().effort().allows(Event::kDescent)) {
  // A loss or a residual below these shares of its usual size is rounding error.
  constexpr double kNoLoss = 1e-13, kNoResidual = 1e-11;
  newton_.select(model.penalty({}), history_.points);
  if (!newton_.move_to(model.start(newton_.working()))) {
    throw std::domain_error(
        "The family gives no valid means at the start of the fit. Keep the intercept, check the "
        "offset, or use another link.");
  }
  null_loss_ = newton_.now().loss;
  trivial_ = objective.is_quadratic()
                 ? null_loss_ <= 0
                 : null_loss_ <= kNoLoss * std::abs(rows_->loss().constant()) ||
                       (model.shape().has_unit_scale && newton_.residual_size() < kNoResidual);
  if (!trivial_)
    fit_null_model(empty_scores.size() > 0 ? std::move(empty_scores)
                                           : objective.all_scores(newton_.now()));
}

void PathSolver::fit_null_model(Matrix scores) {
  model_.set_null_scores(scores, newton_.residual_size());
  newton_.select(model_.penalty({}), history_.points);
  newton_.solve(0, 0);
  null_loss_ = newton_.now().loss;
  if (!model_.unpenalised().empty()) {
    select(model_.unpenalised());
    newton_.solve(0, target(0));
    unbounded_ = newton_.is_unbounded();
  }
  if (newton_.rounds() > 0) scores = objective_.all_scores(newton_.now());
  lambda_max_ = model_.lambda_max(scores, tuning::kClearScore * newton_.noise());
  if (rows_ == nullptr) return;

  batch_size_ = 2;
  const Predictors& predictors = rows_->predictors();
  const Index entries = model_.responses() * std::max(predictors.cols(), predictors.rows());
  largest_batch_ = std::clamp<Index>(tuning::kLargestBatchEntries / entries, 1, largest_batch_);
  if (count(model_.usable()) * model_.responses() > tuning::kLeastScreened &&
      model_.spec().alpha > 0 && lambda_max_ > 0 && newton_.working().starts_as_lasso() && objective_.runtime().effort().takes(Event::kScreening)) {
    screening_.emplace(predictors, model_, scores, lambda_max_);
  }
}

void PathSolver::select(const Indices& columns) {
  if (columns == columns_) return;
  columns_ = columns;
  newton_.select(model_.penalty(columns), history_.points);
}

// A column stays while any solution in the history uses it.
Indices PathSolver::columns_in_use() const {
  Vector sizes = newton_.now().beta.cwiseAbs();
  for (const Iterate& solution : history_.points) sizes += solution.beta.cwiseAbs();
  Indices columns;
  for (const Index i : positive_rows(sizes)) {
    const Index j =
        locate_variable(newton_.working().ids[i], model_.cols(), model_.responses()).first;
    if (j < model_.cols() && (columns.empty() || columns.back() != j)) columns.push_back(j);
  }
  if (!model_.spec().groups.empty()) std::sort(columns.begin(), columns.end());
  return columns;
}

bool PathSolver::takes_sweeps() const {
  if (hand_over_) return hand_over_->prefers_sweeps();
  if (!approximates_ || !can_sweep_ || !is_plain()) return false;
  const Vector& beta = newton_.now().beta;
  return prefers_sweeps(objective_, newton_.working(),
                        model_.spec().alpha == 0 ? beta.size() : (beta.array() != 0).count());
}

// Newton steps that finish what sweeps left count as the work of the sweeps. After those, Newton
// starts with short batches, so that it is soon found out if it is slower still.
void PathSolver::record_work(Index solved) {
  unrecorded_ += solved;
  if (!hand_over_ || to_repeat_ > 0) return;
  const double total = newton_.work() + swept_work_;
  const double work =
      (total - std::exchange(recorded_work_, total)) / static_cast<double>(unrecorded_);
  const bool swept = takes_sweeps();
  hand_over_->record(work / objective_.evaluation_cost(), std::exchange(unrecorded_, 0));
  if (swept) batch_size_ = 1;
  if (swept != takes_sweeps()) objective_.runtime().effort().record(Event::kHandOver);
}

// Sweeps take further groups of lanes if no strong rule has to look that far ahead.
Index PathSolver::batch_length(const VectorView& lambdas, bool sweeps) const {
  const auto reaching = [&](Index first, Index most, double range) {
    Index end = first + 1;
    while (end < std::min({first + most, largest_batch_, lambdas.size()}) &&
           lambdas[end] > range * lambdas[first])
      ++end;
    return end;
  };
  if (!sweeps) return reaching(0, batch_size_, tuning::kBatchRange);
  for (Index first = 0;; first += kBatchLanes) {
    const Index end = reaching(first, kBatchLanes, tuning::kSweptBatchRange);
    if (end < first + kBatchLanes || end == std::min(largest_batch_, lambdas.size()) ||
        lambdas[end] == 0 || screening_ || (hand_over_ && !hand_over_->trusts_sweeps()))
      return end;
  }
}

Index PathSolver::plan(const VectorView& lambdas) {
  Index size = to_repeat_;
  if (size == 0) {
    const bool sweeps = takes_sweeps();
    if (sweeps && screening_ && !prefers_screening(*rows_, model_.usable())) screening_.reset();
    size = batch_length(lambdas, sweeps);
    if (lambdas[0] == 0) {
      screening_.reset();
      hand_over_.reset();
      stop_approximating();
    }
    if (screening_) screening_->apply_strong_rule(columns_in_use(), lambdas[size - 1], sweeps);
    select(screening_ ? screening_->working() : model_.usable());
    // Single precision lacks the digits for the flat directions of a multinomial loss.
    if (approximates_ && rows_ != nullptr && !model_.shape().shift_invariant &&
        prefers_single_precision(*rows_, model_.is_piecewise_quadratic())) {
      rows_->set_precision(Precision::kSingle);
    }
  }
  return takes_sweeps() ? sweep_batch(lambdas.head(size)) : size;
}

void PathSolver::stop_approximating() {
  approximates_ = false;
  sweeps_.reset();
  if (!is_single()) return;
  rows_->set_precision(Precision::kDouble);
  newton_.move_to(newton_.now().beta);
  newton_.renew(true);
}

double PathSolver::target(double lambda) const {
  const bool exact = model_.is_piecewise_quadratic() && objective_.is_dense();
  if (lambda == 0) return exact ? 0 : tuning::kUnpenalisedTarget * tolerance_;
  const bool small = objective_.evaluation_cost() < tuning::kSmallEvaluation;
  if (exact && (small || model_.spec().alpha == 1)) return tuning::kExactTarget * tolerance_;
  return tolerance_ * (is_single() ? tuning::kSingleTarget
                       : small     ? tuning::kSmallTarget
                                   : tuning::kLargeTarget);
}

// From the curve through the last few solutions, at most `reach` steps on. The scores follow it as
// far as the loss is quadratic.
std::optional<Iterate> PathSolver::extrapolate(double lambda, Index points, double reach) const {
  points = std::min(points, history_.size());
  if (points < 2 || lambda == 0) return std::nullopt;
  const Iterate* last = &history_.points[history_.size() - points];
  const auto at = [&](Index a) { return history_.goals[history_.size() - points + a].lambda; };
  if (at(0) == at(1) || at(points - 1) - lambda >= reach * (at(points - 2) - at(points - 1)))
    return std::nullopt;
  const Iterate& base = last[points - 1];
  Iterate result{base.beta, base.score, {}, {}};
  for (Index a = 0; a < points - 1; ++a) {
    double weight = 1;
    for (Index b = 0; b < points; ++b) {
      if (b != a) weight *= (lambda - at(b)) / (at(a) - at(b));
    }
    result.beta += weight * (last[a].beta - base.beta);
    result.score += weight * (last[a].score - base.score);
  }
  return result;
}

// Returns how many of the lambdas it has solved for.
Index PathSolver::sweep_batch(const Vector& lambdas) {
  std::vector<Sweeps::Solution> solutions(lambdas.size());
  const Index restarts = std::exchange(restarts_, 0), first = history_.size() - restarts;
  for (Index b = 0; b < lambdas.size(); ++b) {
    solutions[b].lambda = lambdas[b];
    if (b >= kBatchLanes) continue;
    Vector& beta = solutions[b].point.beta =
        b < restarts ? history_.points[first + b].beta : newton_.now().beta;
    const std::optional<Iterate> ahead =
        b < restarts ? std::nullopt : extrapolate(lambdas[b], 2, tuning::kLongestBatchGuess);
    if (!ahead) continue;
    beta = ahead->beta;
    newton_.working().confine(newton_.now().beta, lambdas[b], beta);
  }
  history_.keep(first, kHistory);
  if (!sweeps_) sweeps_.emplace(objective_);
  const auto ends_path = [&](double earlier, double later) {
    return earlier - later < least_gain_ * (null_loss_ - later);
  };
  const double allowance =
      hand_over_ ? hand_over_->allowance() * objective_.evaluation_cost() : kInfinity;
  sweeps_->solve({newton_.working(), target(lambdas[0]), allowance, solutions, ends_path});
  for (const Sweeps::Solution& solution : solutions) swept_work_ += solution.work;
  if (hand_over_ && sweeps_->has_stalled()) {
    const auto open = std::find_if(solutions.begin(), solutions.end() - 1, [&](const auto& own) {
      return !(own.violation <= target(own.lambda));
    });
    unrecorded_ += (solutions.end() - open - 1) / 2;  // Those are taken to have been half solved.
    solutions.erase(open + 1, solutions.end());
  }
  swept_.assign(std::make_move_iterator(solutions.begin()),
                std::make_move_iterator(solutions.end()));
  if (sweeps_->has_stalled() && !hand_over_) stop_approximating();
  return count(solutions);
}

Point PathSolver::current(double lambda, double violation) const {
  Point point = model_.to_point(newton_.working(), newton_.now().beta);
  point.lambda = lambda;
  point.explained = point.support.empty() ? 0 : std::min(1 - newton_.now().loss / null_loss_, 1.0);
  point.violation = violation;
  return point;
}

Survey PathSolver::minimise(double lambda, double target, std::optional<Iterate> guess) {
  const bool brief = is_single() || (takes_sweeps() && !hand_over_);
  Survey found = newton_.solve(lambda, target, std::move(guess), brief);
  if (found.excess > 1 && brief) {
    stop_approximating();
    found = newton_.solve(lambda, target);
  }
  return centre(lambda, target, found);
}

// Settling a multinomial's shifts frees coefficients that were zero, whose conditions must then be
// met.
Survey PathSolver::centre(double lambda, double target, Survey found) {
  constexpr int kMostCentrings = 4;
  for (int centring = 0; model_.shape().shift_invariant && centring < kMostCentrings; ++centring) {
    Iterate centred = newton_.now();
    model_.centre(newton_.working(), lambda, centred.beta);
    newton_.replace(std::move(centred));
    const Iterate& now = newton_.now();
    const double violation = newton_.working().worst_violation(now.beta, now.score, lambda);
    if (violation <= std::max(target, std::exchange(found.violation, violation))) break;
    found = newton_.solve(lambda, target);
  }
  return found;
}

Point PathSolver::solve(double lambda) {
  std::optional<Iterate> guess;
  double violation = kInfinity;
  if (!swept_.empty()) {
    Iterate swept = std::move(swept_.front().point);
    violation = swept_.front().violation;
    swept_.pop_front();
    if (violation <= target(lambda)) {
      newton_.replace(std::move(swept));
      Survey found;
      found.violation = violation;
      violation = centre(lambda, target(lambda), found).violation;
    } else {
      newton_.consider(swept, lambda);
      newton_.renew();
    }
  } else if (restarts_ > 0) {
    const Index first = history_.size() - std::exchange(restarts_, 0);
    newton_.move_to(history_.points[first].beta);
    history_.keep(first, kHistory);
  } else if (!newton_.is_exact() && newton_.working().starts_as_lasso()) {
    guess = extrapolate(lambda, objective_.is_quadratic() ? 2 : kHistory, tuning::kLongestGuess);
  }
  single_batch_ = single_batch_ || is_single();
  if (!(violation <= target(lambda))) {
    violation = minimise(lambda, target(lambda), std::move(guess)).violation;
  }
  Point point = current(lambda, violation);
  point.unbounded = unbounded_ || (lambda == 0 && newton_.is_unbounded());
  const Iterate& now = newton_.now();
  history_.points.push_back({now.beta, now.score, {}, screening_ ? now.residual : Matrix()});
  history_.goals.push_back({lambda, target(lambda), newton_.noise()});
  return point;
}

// Evaluates a batch in double precision, and returns how many of its points are within the
// tolerance.
Index PathSolver::check_precision(std::vector<Iterate>& solved, std::vector<Point>& batch) {
  rows_->evaluate_exactly(solved);
  for (Index b = 0; b < count(batch); ++b) {
    Point& point = batch[b];
    point.violation =
        newton_.working().worst_violation(solved[b].beta, solved[b].score, point.lambda);
    if (!point.support.empty()) point.explained = 1 - solved[b].loss / null_loss_;
    if (!(point.violation <= tolerance_)) return b;
  }
  return count(batch);
}

// A row for each working column, and a column for each response of each point.
Matrix PathSolver::working_scores(const std::vector<Iterate>& solved) const {
  const Index responses = model_.responses(), size = count(columns_) * responses;
  if (!model_.spec().groups.empty() || rows_->predictors().scans_quantised()) return {};
  Matrix result(count(columns_), count(solved) * responses);
  for (Index b = 0; b < count(solved); ++b) {
    const Eigen::Map<const Matrix> by_variable(solved[b].score.tail(size).data(), responses,
                                               count(columns_));
    result.middleCols(b * responses, responses) = by_variable.transpose();
  }
  return result;
}

void PathSolver::confirm(std::vector<Point>& batch) {
  const Index size = count(batch), first = history_.size() - size;
  const bool repeated = std::exchange(to_repeat_, 0) > 0,
             single = std::exchange(single_batch_, false);
  std::vector<Iterate> solved;
  if (single || screening_) solved.assign(history_.points.begin() + first, history_.points.end());
  Index good = single ? check_precision(solved, batch) : size;
  if (good < size) ++single_failures_;
  if (screening_) {
    const Vector outside = screening_->check({history_.goals.begin() + first, history_.goals.end()},
                                             rows_->residuals(solved), working_scores(solved));
    for (Index b = size - 1; b >= 0; --b) {
      if (outside[b] == kInfinity) good = std::min(good, b);
      batch[b].violation = std::max(batch[b].violation, outside[b]);
    }
  }
  if (single) newton_.replace(std::move(solved[std::min(good, size - 1)]));
  if (single_failures_ > tuning::kMostSingleFailures) stop_approximating();
  swept_.clear();
  restarts_ = std::min<Index>(size - good, takes_sweeps() ? size : 1);
  const bool guesses = !newton_.is_exact() || model_.spec().alpha < 1 || takes_sweeps();
  history_.keep(first + good + restarts_, (guesses ? kHistory : 0) + restarts_);
  if (restarts_ > 0) {
    batch_size_ = std::max<Index>(batch_size_ - 1, 1);
    if (screening_) select(screening_->working());
  } else if (!repeated && rows_ != nullptr) {
    batch_size_ = std::min({batch_size_ + 1, largest_batch_, kBatchLanes});
  }
  to_repeat_ = size - good;
  batch.resize(good);
  record_work(good);
}

// Single precision lacks the range for extreme units. It lacks the digits for a tight tolerance,
// and for a family whose means may lie at the edge of their range.
bool PathSolver::suits_single_precision() const {
  const auto is_tame = [](double size) {
    return size > 1 / tuning::kSingleRange && size < tuning::kSingleRange;
  };
  return model_.shape().has_unit_scale && !model_.spec().is_rescaled() &&
         newton_.working().starts_as_lasso() && tolerance_ > tuning::kLeastSingleTolerance &&
         is_tame(newton_.residual_size()) &&
         std::all_of(model_.usable().begin(), model_.usable().end(),
                     [&](Index j) { return is_tame(model_.scaling().norm[j]); });
}

// Sweeps hold several vectors with an entry for each row, linear predictor and lane. Unless the
// loss is quadratic, they also hold an indexed copy of a dense x.
bool PathSolver::suits_hand_over() const {
  if (!can_sweep_ || largest_batch_ < kBatchLanes) return false;
  return !objective_.is_dense() || objective_.is_quadratic() ||
         rows_->predictors().rows() * model_.cols() <= tuning::kLargestBatchEntries;
}

Path PathSolver::trace(const Vector& lambdas, const PathOptions& options) {
  if (!trivial_) {
    approximates_ = suits_single_precision();
    if (approximates_ && !is_plain() && suits_hand_over()) hand_over_.emplace();
    const bool selects =
        model_.spec().alpha > 0 && lambdas[0] > 0 && newton_.working().starts_as_lasso();
    return trace_path(objective_.runtime(), *this, lambdas, selects ? lambda_max_ : 0, options,
                      model_.cols());
  }
  Path path;
  for (Index k = 0; k < lambdas.size(); ++k) path.points.push_back(current(lambdas[k], 0));
  objective_.runtime().advance(1);
  return path;
}

std::vector<Point> PathSolver::relax(const std::vector<Point>& points, Index limit) {
  history_.keep(0, 0);
  hand_over_.reset();
  stop_approximating();
  std::vector<Point> result;
  Indices last;
  for (const Point& point : points) {
    const Indices columns = columns_in(point, model_.responses());
    if (!result.empty() && (columns == last || count(columns) > limit)) {
      result.push_back(result.back());
    } else {
      result.push_back(point);
      if (trivial_ || count(columns) > limit) continue;
      select(model_.whole_groups(columns));
      if (!newton_.move_to(model_.from_point(newton_.working(), point))) continue;
      result.back() = current(0, minimise(0, tuning::kRelaxedTarget * tolerance_, {}).violation);
      last = columns;
    }
    result.back().lambda = point.lambda;
  }
  return result;
}

}  // namespace lariat
