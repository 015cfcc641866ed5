#include "path/path_solver.h"

#include "solver/rescaling.h"
#include "solver/tuning.h"

namespace lariat {
namespace {

Newton::Traits traits_of(const Model& model, Index rows) {
  Newton::Traits traits;
  traits.exact = model.is_piecewise_quadratic();
  traits.fixed = traits.exact && model.spec().alpha == 1;
  traits.wide = rows <= model.cols();
  return traits;
}

}  // namespace

PathSolver::PathSolver(Model& model, Objective& objective, const PathOptions& options, Index rows,
                       Matrix empty_scores)
    : model_(model),
      objective_(objective),
      rows_(objective.rows()),
      tolerance_(options.tolerance),
      least_gain_(options.lambda.size() == 0 ? options.min_gain : 0),
      least_loss_(options.lambda.size() == 0 ? 1 - options.max_explained : 0),
      newton_(objective, traits_of(model, rows)),
      single_(rows_, newton_),
      null_(fit_null_model(model, objective, newton_, std::move(empty_scores),
                           [this] { return target(0); })) {
  if (null_.is_trivial) return;
  columns_ = model.unpenalised();
  if (rows_ == nullptr) return;
  const Predictors& predictors = rows_->predictors();
  const Index entries = model.responses() * std::max(predictors.cols(), predictors.rows());
  batch_.newton_length = 2;
  batch_.most = std::clamp<Index>(tuning::kLargestBatchEntries / entries,
                                  predictors.is_dense() ? 1 : kBatchLanes, batch_.most);
  can_screen_ = count(model.usable()) * model.responses() > tuning::kLeastScreened &&
                model.spec().alpha > 0 && null_.lambda_max > 0 &&
                newton_.working().starts_as_lasso() &&
                objective.runtime().effort().takes(Event::kScreening);
  if (can_screen_) screening_.emplace(predictors, model, null_.scores, null_.lambda_max);
}

void PathSolver::select(const Indices& columns) {
  if (columns == columns_) return;
  columns_ = columns;
  newton_.select(model_.penalty(columns), starts_.points());
}

// The columns that the present solution or a warm start uses.
Indices PathSolver::columns_in_use() const {
  Vector sizes = newton_.now().beta.cwiseAbs();
  for (const Iterate& solution : starts_.points()) sizes += solution.beta.cwiseAbs();
  Indices columns;
  for (const Index i : positive_rows(sizes)) {
    const Index j =
        locate_variable(newton_.working().ids[i], model_.cols(), model_.responses()).first;
    if (j < model_.cols() && (columns.empty() || columns.back() != j)) columns.push_back(j);
  }
  if (!model_.spec().groups.empty()) std::sort(columns.begin(), columns.end());
  return columns;
}

// The number of lambdas in the next batch. Descent takes one group of lanes, or several if it is
// doing well and there is no strong rule, which could not look that far ahead.
Index PathSolver::batch_length(const VectorView& lambdas, bool descends) const {
  const Index most = std::min(batch_.most, lambdas.size());
  const auto reaching = [&](Index first, Index length, double range) {
    Index end = first + 1;
    while (end < std::min(first + length, most) && lambdas[end] > range * lambdas[first]) ++end;
    return end;
  };
  if (!descends) return reaching(0, batch_.newton_length, tuning::kBatchRange);
  const bool goes_on = !screening_ && descent_->hand_over.trusts_descent();
  for (Index first = 0;; first += kBatchLanes) {
    const Index end = reaching(first, kBatchLanes, tuning::kBatchRange * tuning::kBatchRange);
    if (!goes_on || end < first + kBatchLanes || end == most || lambdas[end] == 0) return end;
  }
}

// Newton steps that take over from descent need a factor, as the diagonal alone would be slower
// still. They start with short batches, so that a mistake is soon found out.
void PathSolver::choose_method(const VectorView& lambdas) {
  if (!screening_) select(model_.usable());
  const Vector& beta = newton_.now().beta;
  const Index order = model_.spec().alpha == 0 ? beta.size() : (beta.array() != 0).count();
  const Index lanes = std::min(batch_length(lambdas, true), kBatchLanes);
  const double work = newton_.work() + descent_->sweeps.work();
  const bool is_exact_lasso = model_.is_piecewise_quadratic() && model_.spec().alpha == 1;
  Forecast expected =
      forecast(objective_, {order, lanes, lambdas.size(), can_screen_, is_exact_lasso});
  if (!objective_.runtime().effort().allows(Event::kNewton))
    expected.factor = expected.upkeep = expected.first_factor = kInfinity;
  if (!descent_->hand_over.choose(expected, work, std::exchange(descent_->lambdas, 0))) return;
  objective_.runtime().effort().record(Event::kHandOver);
  batch_.newton_length = 1;
  if (is_descending()) return;
  newton_.require_factor();
  if (!can_screen_ || screening_) return;
  screening_.emplace(rows_->predictors(), model_, objective_.all_scores(newton_.now()),
                     starts_.last_goals(1)[0].lambda);
  starts_.clear();  // They lack the residuals that a change of working set needs.
}

void PathSolver::stop_approximating() {
  descent_.reset();
  single_.give_up();
}

Index PathSolver::begin_batch(const VectorView& lambdas) {
  Index size = batch_.to_repeat;
  if (size == 0) {
    if (lambdas[0] == 0) {
      screening_.reset();
      stop_approximating();
    }
    if (descent_) choose_method(lambdas);
    const bool descends = is_descending();
    if (descends && screening_ && !prefers_screening(*rows_, model_.usable(), true))
      screening_.reset();
    size = batch_length(lambdas, descends);
    // A group with spare lanes costs as much as a full one, so it comes first, where it is cheap.
    if (descends && size >= kBatchLanes && lambdas.size() % kBatchLanes > 0) {
      size = lambdas.size() % kBatchLanes;
      descent_->lambdas += static_cast<double>(kBatchLanes - size);
    }
    if (screening_) screening_->apply_strong_rule(columns_in_use(), lambdas[size - 1], descends);
    select(screening_ ? screening_->working() : model_.usable());
    single_.consider(model_);
  }
  return is_descending() ? descend(lambdas.head(size)) : size;
}

double PathSolver::target(double lambda) const {
  const bool exact = model_.is_piecewise_quadratic() && objective_.is_dense() && !is_descending();
  if (lambda == 0) return exact ? 0 : tuning::kUnpenalisedTarget * tolerance_;
  const bool small = objective_.evaluation_cost() < tuning::kSmallEvaluation;
  if (exact && (small || model_.spec().alpha == 1)) return tuning::kExactTarget * tolerance_;
  return tolerance_ * (small && !single_.is_on() ? tuning::kSmallTarget : tuning::kLargeTarget);
}

// False if it has given up on some of them.
bool PathSolver::sweep(std::vector<Sweeps::Solution>& solutions) {
  const auto ends_path = [&](double earlier, double later) {
    return earlier - later < least_gain_ * (null_.loss - later) || later < least_loss_ * null_.loss;
  };
  return descent_->sweeps.solve({newton_.working(), target(solutions[0].lambda),
                                 descent_->hand_over.allowance(), solutions, ends_path});
}

// Returns how many of the lambdas it has solved for. If it gives up, Newton steps finish the first
// that is open, and the rest are left to the next batch.
Index PathSolver::descend(const Vector& lambdas) {
  std::vector<Vector> restarts = starts_.take_restarts();
  std::vector<Sweeps::Solution> solutions(lambdas.size());
  for (Index b = 0; b < lambdas.size(); ++b) {
    solutions[b].lambda = lambdas[b];
    Vector& beta = solutions[b].point.beta;
    if (b < count(restarts)) {
      beta = std::move(restarts[b]);
    } else if (b < kBatchLanes) {
      const auto guess = starts_.extrapolate(lambdas[b], 2, tuning::kLongestGuess + kBatchLanes);
      beta = guess ? guess->beta : newton_.now().beta;
      newton_.working().confine(newton_.now().beta, lambdas[b], beta);
    }
  }
  if (!sweep(solutions)) {
    const double aim = target(lambdas[0]);
    const auto open = std::find_if(solutions.begin(), solutions.end() - 1,
                                   [&](const auto& own) { return !(own.violation <= aim); });
    if (open - solutions.begin() < kBatchLanes) descent_->hand_over.give_up();
    // The work went half way to solving the others.
    descent_->lambdas +=
        static_cast<double>(std::min<Index>(solutions.end() - open - 1, kBatchLanes)) / 2;
    solutions.erase(open + 1, solutions.end());
  }
  descent_->solutions.assign(std::make_move_iterator(solutions.begin()),
                             std::make_move_iterator(solutions.end()));
  return count(solutions);
}

Point PathSolver::current(double lambda, double violation) const {
  Point point = model_.to_point(newton_.working(), newton_.now().beta);
  point.lambda = lambda;
  point.explained = point.support.empty() ? 0 : std::min(1 - newton_.now().loss / null_.loss, 1.0);
  point.violation = violation;
  return point;
}

// Moves to a solution from descent, and returns its violation. If that misses the target, Newton
// steps start from the better of it and the present point, and infinity is returned.
double PathSolver::adopt(Sweeps::Solution solution) {
  if (solution.violation <= target(solution.lambda)) {
    newton_.replace(std::move(solution.point));
    return centre(solution.lambda, target(solution.lambda), solution.violation);
  }
  newton_.consider(solution.point, solution.lambda);
  newton_.renew();
  return kInfinity;
}

// Newton steps from the present point. If they stall or use up their allowance, descent has a try
// before they go on. Returns the violation that is reached.
double PathSolver::minimise(double lambda, double target, std::optional<Iterate> guess) {
  objective_.runtime().effort().record(Event::kNewton);
  const bool is_single = single_.is_on();
  Newton::Task task{lambda, target, std::move(guess), is_single};
  if (descent_ && !is_descending())
    task.most_work = newton_.work() + descent_->hand_over.allowance();
  KktCheck found = solve_lambda(model_, objective_, newton_, std::move(task));
  if (found.excess > 1 && descent_) {
    std::vector<Sweeps::Solution> alone{{{newton_.now().beta, {}, {}, {}}, lambda}};
    if (sweep(alone)) descent_->hand_over.give_up();
    if (const double violation = adopt(std::move(alone[0])); violation <= target) return violation;
    found = newton_.solve({lambda, target, {}, is_single});
  }
  if (found.excess > 1 && is_single) {
    single_.give_up();
    found = newton_.solve({lambda, target});
  }
  return centre(lambda, target, found.violation);
}

// Model::centre() may move a multinomial coefficient away from zero, and the point must then be
// solved again. Returns the violation that is reached.
double PathSolver::centre(double lambda, double target, double violation) {
  constexpr int kMostCentrings = 4;
  for (int centring = 0; model_.shape().shift_invariant && centring < kMostCentrings; ++centring) {
    Vector& beta = newton_.equivalent_beta();
    model_.centre(newton_.working(), lambda, beta);
    const double before = std::exchange(
        violation, newton_.working().worst_violation(beta, newton_.now().score, lambda));
    if (violation <= std::max(target, before)) break;
    violation = newton_.solve({lambda, target}).violation;
  }
  return violation;
}

Point PathSolver::solve(double lambda) {
  std::optional<Iterate> guess;
  double violation = kInfinity;
  if (descent_ && !descent_->solutions.empty()) {
    violation = adopt(std::move(descent_->solutions.front()));
    descent_->solutions.pop_front();
  } else if (const std::vector<Vector> restarts = starts_.take_restarts(); !restarts.empty()) {
    newton_.move_to(restarts[0]);
  } else if (!newton_.is_exact() && newton_.working().starts_as_lasso()) {
    guess = starts_.extrapolate(lambda, objective_.is_quadratic() ? 2 : WarmStarts::kParabola,
                                tuning::kLongestGuess);
  }
  if (!(violation <= target(lambda))) {
    batch_.is_single = batch_.is_single || single_.is_on();
    violation = minimise(lambda, target(lambda), std::move(guess));
  }
  Point point = current(lambda, violation);
  point.unbounded = null_.is_unbounded || (lambda == 0 && newton_.is_unbounded());
  const Iterate& now = newton_.now();
  starts_.add({now.beta, now.score, {}, screening_ ? now.residual : Matrix()},
              {lambda, target(lambda), newton_.noise()});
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
    if (!point.support.empty()) point.explained = 1 - solved[b].loss / null_.loss;
    if (!(point.violation <= tolerance_)) return b;
  }
  return count(batch);
}

// The KKT check outside the working set. Returns how many of the points pass it.
Index PathSolver::check_other_columns(const std::vector<Iterate>& solved,
                                      std::vector<Point>& batch) {
  const Index responses = model_.responses(), size = count(batch);
  // The scores of the working columns, with a column for each response of each point.
  Matrix known;
  if (model_.spec().groups.empty() && !rows_->predictors().scans_quantised()) {
    known.resize(count(columns_), size * responses);
    for (Index b = 0; b < size; ++b) {
      const double* scores = solved[b].score.tail(known.rows() * responses).data();
      known.middleCols(b * responses, responses) =
          Matrix::Map(scores, responses, known.rows()).transpose();
    }
  }
  const Vector outside =
      screening_->check(starts_.last_goals(size), rows_->residuals(solved), known);
  for (Index b = 0; b < size; ++b) {
    if (outside[b] == kInfinity) return b;
    batch[b].violation = std::max(batch[b].violation, outside[b]);
  }
  return size;
}

void PathSolver::confirm(std::vector<Point>& batch) {
  const Index size = count(batch);
  const bool repeated = batch_.to_repeat > 0, single = std::exchange(batch_.is_single, false);
  std::vector<Iterate> solved;
  if (single || screening_) solved = starts_.last_points(size);
  const Index precise = single ? check_precision(solved, batch) : size;
  const Index good = screening_ ? std::min(precise, check_other_columns(solved, batch)) : precise;
  if (single) newton_.replace(std::move(solved[std::min(good, size - 1)]));
  if (precise < size) single_.give_up();

  batch_.to_repeat = size - good;
  const bool guesses = !newton_.is_exact() || model_.spec().alpha < 1 || descent_;
  starts_.reject(size - good, std::min<Index>(size - good, is_descending() ? size : 1),
                 guesses ? WarmStarts::kParabola : 0);
  if (good < size) {
    batch_.newton_length = std::max<Index>(batch_.newton_length - 1, 1);
    if (screening_) select(screening_->working());
  } else if (!repeated && rows_ != nullptr) {
    batch_.newton_length = std::min(batch_.newton_length + 1, kBatchLanes);
  }
  batch.resize(good);
  if (good == size && screening_ && !prefers_screening(*rows_, model_.usable(), false))
    screening_.reset();
  if (!descent_) return;
  descent_->solutions.clear();
  descent_->lambdas += static_cast<double>(good);
}

Path PathSolver::trace(const Vector& lambdas, const PathOptions& options) {
  if (null_.is_trivial) {
    Path path;
    for (Index k = 0; k < lambdas.size(); ++k) path.points.push_back(current(lambdas[k], 0));
    objective_.runtime().advance(1);
    return path;
  }
  if (suits_single_precision(model_, newton_, tolerance_)) {
    single_.allow();
    if (batch_.most >= kBatchLanes && can_sweep(model_, objective_))
      descent_.emplace(Descent{Sweeps(model_, objective_), {}, {}});
  }
  const bool selects =
      model_.spec().alpha > 0 && lambdas[0] > 0 && newton_.working().starts_as_lasso();
  return trace_path(objective_.runtime(), *this, lambdas, selects ? null_.lambda_max : 0, options,
                    model_.cols());
}

std::vector<Point> PathSolver::relax(const std::vector<Point>& points, Index limit) {
  starts_.clear();
  stop_approximating();
  std::vector<Point> result;
  Indices last;
  for (const Point& point : points) {
    const Indices columns = columns_in(point, model_.responses());
    if (!result.empty() && (columns == last || count(columns) > limit)) {
      result.push_back(result.back());
    } else {
      result.push_back(point);
      if (null_.is_trivial || count(columns) > limit) continue;
      select(model_.spec().within() ? columns : model_.whole_groups(columns));
      if (!newton_.move_to(model_.from_point(newton_.working(), point))) continue;
      result.back() = current(0, minimise(0, tuning::kExactTarget * tolerance_, {}));
      last = columns;
    }
    result.back().lambda = point.lambda;
  }
  return result;
}

}  // namespace lariat
