#include "newton/solver.h"

#include <cmath>
#include <stdexcept>
#include <utility>

#include "newton/lane_model.h"

namespace lariat {

NewtonSolver::NewtonSolver(const Model& model)
    : model_(model), newton_(model.predictors(), model.loss()), lookout_(model) {
  const Index channels = model.loss().channels();
  select(sequence(channels));
  Vector start = model.loss().shape().start;
  model.penalty().subset(chosen_).confine(start, 0, start);
  if (!newton_.move_to(start)) {
    throw std::domain_error(
        "The family gives no valid means at the start of the fit. Keep the intercept, check the "
        "offset, or use another link.");
  }
  const bool quadratic = model.loss().shape().quadratic;
  const double nothing = quadratic ? 0 : 1e-13 * std::abs(model.loss().constant());
  trivial_ = newton_.now().loss <= nothing || (model.spec().loss.kind != LossKind::kFamily &&
                                               !quadratic && newton_.gradient_scale() < 1e-11);
  if (!trivial_) newton_.solve(0, 0);
  null_loss_ = newton_.now().loss;
  if (!trivial_) fit_null_model();
}

void NewtonSolver::fit_null_model() {
  const BlockPenalty& penalty = model_.penalty();
  const Predictors& predictors = model_.predictors();
  const Index responses = model_.responses(),
              size = responses * std::max(predictors.cols(), predictors.rows());
  largest_batch_ =
      std::clamp<Index>(4000000 / size, 1, predictors.is_dense() ? 6 : LaneModel::kLanes);

  Vector gradient;
  Matrix products = predictors.all_products(newton_.now().residual.leftCols(responses));
  model_.read_gradient(products, gradient);
  Indices unpenalised;
  for (Index g = 0; g < count(penalty.blocks); ++g) {
    const Block& block = penalty.blocks[g];
    if (block.factor == 0) unpenalised.push_back(g);
    if (g < count(chosen_)) continue;
    null_gradient_ = std::max({null_gradient_, block.length(gradient.data()),
                               1e-4 * newton_.gradient_scale() * penalty.largest_norm(block)});
  }
  if (count(unpenalised) > count(chosen_)) {
    select(unpenalised);
    newton_.solve(0, target(0));
    unbounded_ = newton_.is_unbounded();
    products = predictors.all_products(newton_.now().residual.leftCols(responses));
    model_.read_gradient(products, gradient);
  }
  for (const Block& block : penalty.blocks) {
    const double pull = block.length(gradient.data());
    const double noise = 1e3 * kEpsilon * newton_.gradient_scale() * penalty.largest_norm(block);
    if (block.factor > 0 && pull > noise) lambda_max_ = std::max(lambda_max_, pull / block.factor);
  }
  lambda_max_ /= std::max(model_.spec().penalty.alpha, kSmallestGridAlpha);
  lookout_.start(lambda_max_, lookout_.pulls(products));
}

void NewtonSolver::select(Indices chosen) {
  if (chosen == chosen_) return;
  BlockPenalty working = model_.penalty().subset(chosen);
  Indices place(newton_.working().size(), -1);
  for (Index old = 0, g = 0; old < count(chosen_); ++old) {
    while (g < count(chosen) && chosen[g] < chosen_[old]) ++g;
    if (g == count(chosen) || chosen[g] != chosen_[old]) continue;
    const Block& block = newton_.working().blocks[old];
    std::iota(&place[block.first], &place[block.first] + block.size, working.blocks[g].first);
  }
  newton_.select(std::move(working), place, history_);
  chosen_ = std::move(chosen);
}

// Works on `chosen` and the `limit` best of the ranked blocks.
void NewtonSolver::enlist(Indices chosen, RankedBlocks ranked, Index limit) {
  if (count(ranked) > limit) {
    std::nth_element(ranked.begin(), ranked.begin() + limit, ranked.end(), std::greater<>());
    ranked.resize(limit);
  }
  const Index sorted = count(chosen);
  for (const auto& [score, g] : ranked) chosen.push_back(g);
  std::sort(chosen.begin() + sorted, chosen.end());
  std::inplace_merge(chosen.begin(), chosen.begin() + sorted, chosen.end());
  select(std::move(chosen));
}

Index NewtonSolver::plan(const VectorView& lambdas) {
  Index size = to_repeat_;
  if (size == 0) {
    const Index longest = std::min(
        {newton_.takes_sweeps() ? largest_batch_ : batch_size_, largest_batch_, lambdas.size()});
    for (size = 1; size < longest && lambdas[size] > 0.6 * lambdas[0];) ++size;
    prepare(lambdas[size - 1]);
  }
  if (newton_.takes_sweeps()) sweep_batch(lambdas.head(size));
  return size;
}

// A block stays while any solution in the history uses it.
void NewtonSolver::prepare(double lambda) {
  const std::vector<Block>& blocks = model_.penalty().blocks;
  const bool all = model_.penalty().size() <= 32 || lambda * model_.spec().penalty.alpha == 0;
  std::vector<char> is_kept(blocks.size(), all ? 1 : 0);
  Vector reach = newton_.now().beta.cwiseAbs();
  for (const Iterate& solution : history_) reach += solution.beta.cwiseAbs();
  for (Index at = 0; at < count(chosen_); ++at) {
    const Block& block = newton_.working().blocks[at];
    if (block.factor == 0 || block.length(reach.data()) > 0) is_kept[chosen_[at]] = 1;
  }
  Indices kept;
  for (Index g = 0; g < count(blocks); ++g) {
    if (is_kept[g] != 0) kept.push_back(g);
  }
  const Index limit = 128 + count(kept);
  enlist(std::move(kept), lookout_.forecast(is_kept, lambda), limit);

  if (lambda == 0) newton_.end_shortcuts();
  if (newton_.objective().evaluation_cost() > 1e5) newton_.roughen();
}

// A small problem is polished well inside the tolerance, which costs next to nothing.
double NewtonSolver::target(double lambda) const {
  const double allowed = model_.spec().path.tolerance * violation_unit(lambda, null_gradient_);
  if (lambda == 0) return 1e-5 * allowed;
  if (newton_.objective().is_rough()) return 0.7 * allowed;
  return allowed * (newton_.objective().evaluation_cost() < 1e5 ? 0.01 : 0.9);
}

// From the curve through the last few solutions, at most `reach` steps on. The gradient follows it
// as far as the loss is quadratic.
std::optional<Iterate> NewtonSolver::extrapolate(double lambda, Index points, double reach) const {
  points = std::min(points, count(history_));
  if (points < 2 || lambda == 0) return std::nullopt;
  const Iterate* last = &history_[count(history_) - points];
  const double* at = &history_lambdas_[count(history_) - points];
  if (at[0] == at[1] || at[points - 1] - lambda >= reach * (at[points - 2] - at[points - 1]))
    return std::nullopt;
  const Iterate& base = last[points - 1];
  Iterate result{base.beta, base.gradient, {}, {}};
  for (Index a = 0; a < points - 1; ++a) {
    double weight = 1;
    for (Index b = 0; b < points; ++b) {
      if (b != a) weight *= (lambda - at[b]) / (at[a] - at[b]);
    }
    result.beta += weight * (last[a].beta - base.beta);
    result.gradient += weight * (last[a].gradient - base.gradient);
  }
  return result;
}

std::optional<Iterate> NewtonSolver::guess(double lambda) const {
  return extrapolate(lambda, model_.loss().shape().quadratic ? 2 : 3, 3);
}

void NewtonSolver::sweep_batch(const Vector& lambdas) {
  std::vector<Iterate> points(lambdas.size());
  const Index restarts = std::exchange(restarts_, 0), first = count(history_) - restarts;
  Vector targets(lambdas.size());
  for (Index b = 0; b < lambdas.size(); ++b) {
    targets[b] = target(lambdas[b]);
    Vector& beta = points[b].beta = b < restarts ? history_[first + b].beta : newton_.now().beta;
    const std::optional<Iterate> ahead =
        b < restarts ? std::nullopt : extrapolate(lambdas[b], 2, 12);
    if (!ahead) continue;
    beta = ahead->beta;
    newton_.working().confine(newton_.now().beta, lambdas[b], beta);
  }
  keep_history(first, 3);
  newton_.take_sweeps(lambdas, targets, points);
  swept_.assign(std::make_move_iterator(points.begin()), std::make_move_iterator(points.end()));
}

// Keeps up to `size` solutions, those just before number `end`.
void NewtonSolver::keep_history(Index end, Index size) {
  const Index first = std::max<Index>(end - size, 0);
  history_.resize(end);
  history_lambdas_.resize(end);
  history_.erase(history_.begin(), history_.begin() + first);
  history_lambdas_.erase(history_lambdas_.begin(), history_lambdas_.begin() + first);
}

Point NewtonSolver::current(double lambda, double violation) const {
  Point point = model_.to_point(newton_.working(),
                                model_.centred(newton_.working(), newton_.now().beta, lambda));
  point.lambda = lambda;
  point.explained = point.support.empty() ? 0 : 1 - newton_.now().loss / null_loss_;
  point.violation = violation / violation_unit(lambda, null_gradient_);
  return point;
}

Point NewtonSolver::solve(double lambda) {
  rough_batch_ = rough_batch_ || newton_.objective().is_rough();
  std::optional<Iterate> start;
  if (!swept_.empty()) {
    newton_.consider(swept_.front(), lambda);
    swept_.pop_front();
  } else if (restarts_ > 0) {
    const Index first = count(history_) - std::exchange(restarts_, 0);
    newton_.move_to(history_[first].beta);
    keep_history(first, 3);
  } else {
    start = guess(lambda);
  }
  Point point = current(lambda, newton_.solve(lambda, target(lambda), std::move(start)));
  point.unbounded = unbounded_ || (lambda == 0 && newton_.is_unbounded());
  const Iterate& now = newton_.now();
  history_.push_back(
      {model_.centred(newton_.working(), now.beta, lambda), now.gradient, {}, now.residual});
  history_lambdas_.push_back(lambda);
  return point;
}

// Evaluates a batch in double precision, and returns how many of its points are within the
// tolerance.
Index NewtonSolver::check_rough(std::vector<Iterate>& solved, std::vector<Point>& batch) {
  newton_.objective().evaluate_exactly(solved);
  for (Index b = 0; b < count(batch); ++b) {
    Point& point = batch[b];
    point.violation =
        newton_.working().violations(solved[b].beta, solved[b].gradient, point.lambda).maxCoeff() /
        violation_unit(point.lambda, null_gradient_);
    if (!point.support.empty()) point.explained = 1 - solved[b].loss / null_loss_;
    if (!(point.violation <= model_.spec().path.tolerance)) return b;
  }
  return count(batch);
}

void NewtonSolver::confirm(std::vector<Point>& batch) {
  const Index size = count(batch), first = count(history_) - size;
  const bool repeated = std::exchange(to_repeat_, 0) > 0;
  std::vector<Iterate> solved(history_.begin() + first, history_.end());
  const bool rough = std::exchange(rough_batch_, false);
  Index good = rough ? check_rough(solved, batch) : size;
  if (good < size) ++rough_misses_;

  const BlockPenalty& penalty = model_.penalty();
  RankedBlocks culprits;
  if (count(chosen_) < count(penalty.blocks) ||
      (penalty.size() > 32 && model_.spec().penalty.alpha > 0)) {
    std::vector<char> accused(penalty.blocks.size(), 0);
    for (const auto& [g, b, violation] :
         lookout_.audit(chosen_, newton_.objective(), solved, lambdas_of(batch))) {
      const double lambda = batch[b].lambda;
      batch[b].violation =
          std::max(batch[b].violation, violation / violation_unit(lambda, null_gradient_));
      if (violation <= target(lambda) || std::exchange(accused[g], 1) != 0) continue;
      culprits.emplace_back(violation / penalty.largest_norm(penalty.blocks[g]), g);
      good = std::min(good, b);
    }
  }
  if (rough) newton_.anchor(std::move(solved[std::min(good, size - 1)]));
  if (rough_misses_ > 3) newton_.end_shortcuts();
  swept_.clear();
  restarts_ = std::min<Index>(size - good, newton_.takes_sweeps() ? size : 1);
  keep_history(first + good + restarts_, 3 + restarts_);
  if (restarts_ > 0) {
    batch_size_ = std::max<Index>(batch_size_ - 1, 1);
    enlist(chosen_, std::move(culprits), 128 + count(chosen_));
  } else if (!repeated) {
    batch_size_ = std::min(batch_size_ + 1, largest_batch_);
  }
  to_repeat_ = size - good;
  batch.resize(good);
}

// Single precision lacks the range for extreme units. It lacks the digits for a tight tolerance,
// for the flat directions of a multinomial loss, and for a family whose means may lie at the edge
// of their range.
bool NewtonSolver::suits_single_precision() const {
  const auto is_tame = [](double size) { return size > 1e-6 && size < 1e6; };
  const std::vector<Variable>& variables = model_.penalty().variables;
  const LossKind kind = model_.spec().loss.kind;
  return kind != LossKind::kMultinomial && kind != LossKind::kFamily &&
         model_.spec().path.tolerance > 5e-7 && is_tame(newton_.gradient_scale()) &&
         std::all_of(variables.begin(), variables.end(),
                     [&](const Variable& v) { return is_tame(v.norm); });
}

Path NewtonSolver::trace() {
  const PathOptions& options = model_.spec().path;
  const Index p = model_.predictors().cols();
  const Vector lambdas = lambda_grid(options, lambda_max_, model_.predictors().rows() < p);
  if (!trivial_) {
    if (suits_single_precision()) newton_.allow_shortcuts();
    const bool sparse = model_.spec().penalty.alpha > 0 && lambdas[0] > 0;
    return trace_path(model_.runtime(), *this, lambdas, sparse ? lambda_max_ : 0, options, p);
  }
  Path path;
  for (Index k = 0; k < lambdas.size(); ++k) path.points.push_back(current(lambdas[k], 0));
  model_.runtime().advance(1);
  return path;
}

}  // namespace lariat
