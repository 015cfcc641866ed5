#include "newton/solver.h"

#include <cmath>
#include <stdexcept>
#include <utility>

namespace lariat {

NewtonSolver::NewtonSolver(const Model& model)
    : model_(model), newton_(model.predictors(), model.loss()) {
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
  largest_batch_ = std::clamp<Index>(4000000 / size, 1, predictors.is_dense() ? 6 : 2);
  residuals_.resize(predictors.rows(), largest_batch_ * responses);

  Vector gradient;
  Matrix products = predictors.scan(newton_.now().residual.leftCols(responses));
  model_.read_gradient(products, 0, gradient);
  Indices unpenalised;
  for (Index g = 0; g < count(penalty.blocks); ++g) {
    const Block& block = penalty.blocks[g];
    if (block.factor == 0) unpenalised.push_back(g);
    if (g < count(chosen_)) continue;
    null_gradient_ =
        std::max({null_gradient_, block.length(gradient.data()),
                  1e-4 * newton_.gradient_scale() * penalty.variables[block.first].norm});
  }
  if (count(unpenalised) > count(chosen_)) {
    select(unpenalised);
    newton_.solve(0, target(0));
    unbounded_ = newton_.is_unbounded();
    products = predictors.scan(newton_.now().residual.leftCols(responses));
    model_.read_gradient(products, 0, gradient);
  }
  for (const Block& block : penalty.blocks) {
    const double pull = block.length(gradient.data());
    const double noise =
        1e3 * kEpsilon * newton_.gradient_scale() * penalty.variables[block.first].norm;
    if (block.factor > 0 && pull > noise) lambda_max_ = std::max(lambda_max_, pull / block.factor);
  }
  lambda_max_ /= std::max(model_.spec().penalty.alpha, kSmallestGridAlpha);
  previous_ = latest_ = {lambda_max_, pulls(products, 0)};
}

// The length of each block's gradient, within its limits, if the block is zero.
Vector NewtonSolver::pulls(const Matrix& products, Index first) const {
  const BlockPenalty& penalty = model_.penalty();
  Vector result = Vector::Zero(count(penalty.blocks));
  for (Index g = model_.loss().channels(); g < result.size(); ++g) {
    const Block& block = penalty.blocks[g];
    double squares = 0, slope = 0;
    for (Index i = block.first; i < block.first + block.size; ++i) {
      const Variable& variable = penalty.variables[i];
      slope = products(variable.column, first + variable.channel);
      if (variable.upper == 0) slope = std::min(slope, 0.0);
      if (variable.lower == 0) slope = std::max(slope, 0.0);
      squares += slope * slope;
    }
    result[g] = block.size == 1 ? std::abs(slope) : std::sqrt(squares);
  }
  return result;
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
  for (Solution& solution : history_) {
    Vector moved = Vector::Zero(working.size());
    for (Index i = 0; i < count(place); ++i) {
      if (place[i] >= 0) moved[place[i]] = solution.beta[i];
    }
    solution.beta.swap(moved);
  }
  newton_.select(std::move(working), place);
  chosen_ = std::move(chosen);
}

// Works on `chosen` and the `limit` best of the ranked blocks.
void NewtonSolver::enlist(Indices chosen, Ranked ranked, Index limit) {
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

// The pulls are nearly linear in lambda. The margin allows for the bends ahead.
Index NewtonSolver::plan(const VectorView& lambdas) {
  if (to_repeat_ > 0) return to_repeat_;
  const Index longest = std::min({batch_size_, largest_batch_, lambdas.size()});
  Index size = 1;
  while (size < longest && lambdas[size] > 0.6 * lambdas[0]) ++size;
  const double lambda = lambdas[size - 1], span = previous_.lambda - latest_.lambda;
  const double ahead = std::max(latest_.lambda - lambda, 0.0);
  const double reach = span > 0 ? std::min(ahead / span, 16.0) : 0;
  const double level = std::max(lambda - 0.4 * ahead, 0.7 * lambda);

  const std::vector<Block>& blocks = model_.penalty().blocks;
  const bool few = model_.penalty().size() <= 32;
  Indices kept;
  Ranked ranked;
  for (Index g = 0, at = 0; g < count(blocks); ++g) {
    const bool working = at < count(chosen_) && chosen_[at] == g;
    const bool active =
        working && newton_.working().blocks[at++].length(newton_.now().beta.data()) > 0;
    const double guess = latest_.beta[g] + reach * (latest_.beta[g] - previous_.beta[g]);
    if (active || few || lambda * blocks[g].lasso == 0) {
      kept.push_back(g);
    } else if (guess > level * blocks[g].lasso) {
      ranked.emplace_back(guess / blocks[g].lasso, g);
    }
  }
  const Index limit = 128 + count(kept);
  enlist(std::move(kept), std::move(ranked), limit);
  return size;
}

// A small problem is polished well inside the tolerance, which costs next to nothing.
double NewtonSolver::target(double lambda) const {
  const double allowed = model_.spec().path.tolerance * violation_unit(lambda, null_gradient_);
  if (lambda == 0) return 1e-5 * allowed;
  return allowed * (newton_.evaluation_cost() < 1e5 ? 0.01 : 0.9);
}

// Starts from an earlier attempt at this lambda, or from the curve through the last solutions.
void NewtonSolver::warm_up(double lambda) {
  while (!history_.empty() && history_.back().lambda <= lambda) {
    if (history_.back().lambda == lambda) newton_.move_to(history_.back().beta);
    const bool found = history_.back().lambda == lambda;
    history_.pop_back();
    if (found) return;
  }
  const Index points = std::min<Index>(count(history_), model_.loss().shape().quadratic ? 2 : 3);
  if (points < 2 || lambda == 0) return;
  const Solution* last = &history_[count(history_) - points];
  if (last[points - 1].lambda - lambda > 3 * (last[points - 2].lambda - last[points - 1].lambda))
    return;
  Vector guess = last[points - 1].beta;
  for (Index a = 0; a < points - 1; ++a) {
    double weight = 1;
    for (Index b = 0; b < points; ++b) {
      if (b != a) weight *= (lambda - last[b].lambda) / (last[a].lambda - last[b].lambda);
    }
    guess += weight * (last[a].beta - last[points - 1].beta);
  }
  newton_.try_guess(std::move(guess), lambda);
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
  warm_up(lambda);
  Point point = current(lambda, newton_.solve(lambda, target(lambda)));
  point.unbounded = unbounded_ || (lambda == 0 && newton_.is_unbounded());
  if (count(history_) > largest_batch_ + 2) history_.erase(history_.begin());
  history_.push_back({lambda, model_.centred(newton_.working(), newton_.now().beta, lambda)});
  const Index responses = model_.responses();
  residuals_.middleCols(responses * recorded_++, responses) =
      newton_.now().residual.leftCols(responses);
  return point;
}

void NewtonSolver::confirm(std::vector<Point>& batch) {
  const std::vector<Block>& blocks = model_.penalty().blocks;
  const Index size = std::exchange(recorded_, 0), responses = model_.responses();
  const bool repeated = std::exchange(to_repeat_, 0) > 0;
  if (count(chosen_) == count(blocks) &&
      (model_.penalty().size() <= 32 || model_.spec().penalty.alpha == 0))
    return;
  const Matrix products = model_.predictors().scan(residuals_.leftCols(size * responses));
  std::vector<Vector> found(size);
  model_.runtime().for_pieces(size, piece_size(8 * products.rows() * responses, 1),
                              [&](Index first, Index n) {
                                for (Index b = first; b < first + n; ++b)
                                  found[b] = pulls(products, b * responses);
                              });

  std::vector<char> settled(blocks.size(), 0);
  for (const Index g : chosen_) settled[g] = 1;
  Ranked culprits;
  Index good = size;
  for (Index b = 0; b < size; ++b) {
    const double lambda = batch[b].lambda, negligible = target(lambda);
    double worst = 0;
    for (Index g = 0; g < count(blocks); ++g) {
      const double violation = found[b][g] - lambda * blocks[g].lasso;
      if (violation <= 0 || settled[g] != 0) continue;
      worst = std::max(worst, violation);
      if (violation <= negligible) continue;
      culprits.emplace_back(violation / model_.penalty().variables[blocks[g].first].norm, g);
      settled[g] = 1;
      good = std::min(good, b);
    }
    batch[b].violation =
        std::max(batch[b].violation, worst / violation_unit(lambda, null_gradient_));
    if (lambda < latest_.lambda) std::swap(previous_, latest_);
    latest_ = {lambda, std::move(found[b])};
  }
  if (good < size) {
    batch_size_ = std::max<Index>(batch_size_ - 1, 1);
    enlist(chosen_, std::move(culprits), 128 + count(chosen_));
  } else if (!repeated) {
    batch_size_ = std::min(batch_size_ + 1, largest_batch_);
  }
  to_repeat_ = size - good;
  batch.resize(good);
}

Path NewtonSolver::trace() {
  const PathOptions& options = model_.spec().path;
  const Index p = model_.predictors().cols();
  const Vector lambdas = lambda_grid(options, lambda_max_, model_.predictors().rows() < p);
  if (!trivial_) {
    const bool sparse = model_.spec().penalty.alpha > 0 && lambdas[0] > 0;
    return trace_path(model_.runtime(), *this, lambdas, sparse ? lambda_max_ : 0, options, p);
  }
  Path path;
  for (Index k = 0; k < lambdas.size(); ++k) path.points.push_back(current(lambdas[k], 0));
  model_.runtime().advance(1);
  return path;
}

}  // namespace lariat
