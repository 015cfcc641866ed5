#include "solver/simplex.h"

#include <cmath>
#include <random>
#include <stdexcept>

#include "linalg/products.h"

namespace lariat {
namespace {

// Ties in y could make the pivots cycle, so they run on y plus noise of this relative size (Charnes
// 1952). The coefficients then come from the last basis and y itself.
constexpr double kPerturbation = 1e-9;
// A change below this share of the largest in a step is rounding error, and no place to pivot.
constexpr double kLeastPivot = 1e-10;
// A dual may pass its bound by this share of its weight.
constexpr double kDualSlack = 1e-9;
// Inverting a basis of this size takes ten seconds.
constexpr Index kLargestBasis = 4000;
// The inverse is renewed after this many updates more than its order, which costs about as much.
constexpr Index kSpareUpdates = 100;
// A solve takes at most this many pivots for each row and column. One or two are usual.
constexpr Index kMostPivotsEach = 50;

// Where a residual or a coefficient passes 0, and the slope of the objective rises.
struct Breakpoint {
  double step, rise;
  Index index;
  bool is_row;

  bool operator<(const Breakpoint& other) const { return step > other.step; }
};

}  // namespace

Simplex::Simplex(const Runtime& runtime, Vector y, Vector weights, double level)
    : runtime_(runtime),
      y_(std::move(y)),
      perturbed_(y_),
      weights_(std::move(weights)),
      level_(level),
      columns_(y_.size(), 0),
      duals_(y_.size()),
      row_places_(y_.size(), -1),
      inverse_(runtime) {
  const Vector sizes = gather(y_, positive_rows(y_.cwiseAbs())).cwiseAbs();
  scale_ = sizes.size() > 0 ? median(sizes) : 1;
  std::seed_seq seed{1};
  std::mt19937 random(seed);
  for (Index i = 0; i < y_.size(); ++i) {
    const double uniform = static_cast<double>(random()) / std::mt19937::max() - 0.5;
    perturbed_[i] += kPerturbation * scale_ * uniform;
    duals_[i] = bound(i, perturbed_[i]);
  }
}

void Simplex::add(const std::vector<Variable>& variables, const Matrix& columns) {
  variables_.insert(variables_.end(), variables.begin(), variables.end());
  columns_.conservativeResize(Eigen::NoChange, size());
  columns_.rightCols(columns.cols()) = columns;
  rows_.conservativeResize(size(), y_.size());
  rows_.bottomRows(columns.cols()) = columns.transpose();
  beta_.conservativeResizeLike(Vector::Zero(size()));
  signs_.conservativeResizeLike(Vector::Zero(size()));
  variable_places_.resize(size(), -1);
}

double Simplex::entry(const Member& a, const Member& b) const {
  if (a.is_row != b.is_row) return a.is_row ? -rows_(b.index, a.index) : -rows_(a.index, b.index);
  return !a.is_row && a.index == b.index ? lambda_ * variables_[a.index].ridge : 0;
}

Vector Simplex::border(const Member& member) const {
  Vector result(count(basis_));
  for (Index k = 0; k < count(basis_); ++k) result[k] = entry(member, basis_[k]);
  return result;
}

void Simplex::set_dual(Index row, double value) {
  const double change = value - std::exchange(duals_[row], value);
  const double* entries = rows_.col(row).data();
  runtime_.kernels().combine(&entries, &change, 1, 0, size(), scores_.data());
}

void Simplex::invert() {
  Matrix conditions(count(basis_), count(basis_));
  for (Index k = 0; k < count(basis_); ++k) conditions.col(k) = border(basis_[k]);
  inverse_.reset(conditions);
  updates_ = 0;
}

// A new lambda only rescales the inverse. But with no ridge term left, only a vertex has one, and
// the search starts again.
void Simplex::set_lambda(double lambda) {
  const double before = std::exchange(lambda_, lambda);
  const auto has_ridge = [&](const Member& m) {
    return !m.is_row && variables_[m.index].ridge > 0;
  };
  if (lambda == before || std::none_of(basis_.begin(), basis_.end(), has_ridge)) return;
  if (lambda == 0) {
    for (const Member& member : std::exchange(basis_, {})) place(member) = -1;
    beta_.setZero();
    for (Index i = 0; i < y_.size(); ++i) duals_[i] = bound(i, perturbed_[i]);
  }
  if (lambda == 0 || before == 0) return invert();
  Vector factors(count(basis_));
  for (Index k = 0; k < count(basis_); ++k)
    factors[k] = std::sqrt(basis_[k].is_row ? lambda / before : before / lambda);
  inverse_.matrix() = factors.asDiagonal() * inverse_.matrix() * factors.asDiagonal();
}

Vector Simplex::residuals(const Vector& beta) const {
  Columns used;
  const Indices support = positive_rows(beta.cwiseAbs());
  for (const Index j : support) used.push_back(columns_.col(j).data());
  Vector result = y_;
  add_combination(runtime_, used, -gather(beta, support), result);
  return result;
}

// Clears the rounding error that the pivots have gathered.
void Simplex::refresh() {
  scores_ = inner_products(runtime_, columns_of(columns_), duals_);
  Vector misfits(count(basis_));
  for (int pass = 0; pass < 2; ++pass) {
    residuals_ = residuals(beta_) + (perturbed_ - y_);
    for (Index k = 0; k < count(basis_); ++k)
      misfits[k] = basis_[k].is_row ? -residuals_[basis_[k].index] : 0;
    const Vector step = inverse_.solve(misfits);
    for (Index k = 0; k < count(basis_) && pass == 0; ++k) {
      if (!basis_[k].is_row) beta_[basis_[k].index] += step[k];
    }
  }
}

// Gives the rows of the basis the duals that balance its variables. Returns the Newton step in
// those variables, which is 0 at a vertex.
Vector Simplex::balance() {
  Vector imbalances = Vector::Zero(count(basis_));
  for (Index k = 0; k < count(basis_); ++k) {
    const Index j = basis_[k].index;
    if (basis_[k].is_row) continue;
    imbalances[k] =
        scores_[j] - lambda_ * (variables_[j].lasso * signs_[j] + variables_[j].ridge * beta_[j]);
  }
  Vector step = inverse_.solve(imbalances);
  for (Index k = 0; k < count(basis_); ++k) {
    if (basis_[k].is_row)
      set_dual(basis_[k].index, duals_[basis_[k].index] + std::exchange(step[k], 0));
  }
  return step;
}

// The edge on which the objective falls fastest for the change in the coefficients, roughly.
Simplex::Move Simplex::steepest(double tolerance) {
  Move best;
  double steepest = 0;
  const auto consider = [&](const Move& move, double length) {
    if (-move.slope <= steepest * length) return;
    steepest = -move.slope / length;
    best = move;
  };
  for (Index j = 0; j < size(); ++j) {
    const double slope = lambda_ * variables_[j].lasso - std::abs(scores_[j]);
    if (variable_places_[j] < 0 && slope < -tolerance)
      consider({{j, false}, std::copysign(1.0, scores_[j]), slope}, variables_[j].norm);
  }
  Vector norms(count(basis_));
  for (Index k = 0; k < count(basis_); ++k)
    norms[k] = basis_[k].is_row ? 0 : variables_[basis_[k].index].norm;
  for (Index k = 0; k < count(basis_); ++k) {
    const Index i = basis_[k].index;
    if (!basis_[k].is_row) continue;
    const double sign = duals_[i] > 0 ? 1 : -1, slope = sign * (bound(i, sign) - duals_[i]);
    if (slope < -kDualSlack * weights_[i])
      consider({basis_[k], sign, slope}, inverse_.matrix().col(k).cwiseProduct(norms).norm());
  }
  return best;
}

// Takes an exact line search along a `direction` in the basis, and any entering variable. False if
// the objective has no minimum on that line, which only rounding error can cause.
bool Simplex::follow(const Vector& direction, const Move& move) {
  Indices moving;
  Vector change = Vector::Zero(size());
  std::vector<Member> changed;
  if (move.member.index >= 0) changed.push_back(move.member);
  if (!changed.empty() && !move.member.is_row) {
    moving.push_back(move.member.index);
    change[move.member.index] = signs_[move.member.index] = move.sign;
  }
  for (Index k = 0; k < count(basis_); ++k) {
    if (basis_[k].is_row) continue;
    moving.push_back(basis_[k].index);
    change[basis_[k].index] = direction[k];
  }
  Columns used;
  double curvature = 0, largest = 0;
  for (const Index j : moving) {
    used.push_back(columns_.col(j).data());
    curvature += lambda_ * variables_[j].ridge * change[j] * change[j];
    largest = std::max(largest, std::abs(change[j]) * variables_[j].norm);
  }
  Vector rise = Vector::Zero(y_.size());
  add_combination(runtime_, used, gather(change, moving), rise);

  std::vector<Breakpoint> breakpoints;
  const double least = kLeastPivot * largest;
  for (Index i = 0; i < rise.size(); ++i) {
    if (std::copysign(1.0, duals_[i]) * rise[i] > least && row_places_[i] < 0)
      breakpoints.push_back({residuals_[i] / rise[i], weights_[i] * std::abs(rise[i]), i, true});
  }
  for (const Index j : moving) {
    const double kink = 2 * lambda_ * variables_[j].lasso * std::abs(change[j]);
    if (kink > 0 && -signs_[j] * change[j] * variables_[j].norm > least)
      breakpoints.push_back({-beta_[j] / change[j], kink, j, false});
  }
  std::make_heap(breakpoints.begin(), breakpoints.end());
  double slope = changed.empty() ? -curvature : move.slope, step = -slope / curvature;
  auto end = breakpoints.end();
  while (end != breakpoints.begin() && breakpoints.front().step < step) {
    const Breakpoint next = breakpoints.front();
    slope += next.rise;
    if (slope + curvature * next.step >= 0) {
      step = std::max(next.step, 0.0);
      changed.push_back({next.index, next.is_row});
      break;
    }
    std::pop_heap(breakpoints.begin(), end--);
    step = -slope / curvature;
  }
  if (!std::isfinite(step)) return false;

  for (; end != breakpoints.end(); ++end) {
    if (end->is_row) set_dual(end->index, bound(end->index, -duals_[end->index]));
    if (!end->is_row) signs_[end->index] *= -1;
  }
  if (move.member.is_row) set_dual(move.member.index, bound(move.member.index, move.sign));
  beta_ += step * change;
  residuals_ -= step * rise;
  if (!changed.empty()) change_basis(changed);
  return true;
}

void Simplex::change_basis(const std::vector<Member>& members) {
  std::vector<SymmetricInverse::Change> changes;
  Indices leaving;
  for (const Member& member : members) {
    const Index at = place(member);
    if (at >= 0) leaving.push_back(at);
    changes.push_back({at < 0 ? border(member) : Vector(), at < 0 ? entry(member, member) : 0, at});
  }
  inverse_.update(changes, entry(members.front(), members.back()));
  for (const Member& member : members) {
    if (place(member) >= 0) continue;
    place(member) = count(basis_);
    basis_.push_back(member);
  }
  std::sort(leaving.rbegin(), leaving.rend());
  for (const Index at : leaving) {
    const Member gone = std::exchange(basis_[at], basis_.back());
    place(basis_[at]) = at;
    place(gone) = -1;
    if (!gone.is_row) beta_[gone.index] = 0;
    basis_.pop_back();
  }
  if (count(basis_) > kLargestBasis) {
    throw std::length_error(
        "The quantile loss is limited to about 2000 variables in the model. Use larger lambdas, "
        "an `alpha` nearer to 1, or Huber's loss.");
  }
  if (++updates_ > count(basis_) + kSpareUpdates) {
    invert();
    refresh();
  }
}

void Simplex::solve(double lambda, double tolerance) {
  set_lambda(lambda);
  refresh();
  bool is_fresh = true;
  for (Index left = kMostPivotsEach * (y_.size() + size()); left > 0; --left) {
    runtime_.poll();
    Vector direction = balance();
    double imbalance = 0;
    for (Index k = 0; k < count(basis_); ++k)
      imbalance = std::max(imbalance, std::abs(entry(basis_[k], basis_[k]) * direction[k]));
    Move move;
    if (!(imbalance > tolerance)) {
      move = steepest(tolerance);
      if (move.member.index < 0 && is_fresh) return;
      if (move.member.index < 0) {
        refresh();
        is_fresh = true;
        continue;
      }
      direction = move.member.is_row ? Vector(move.sign * inverse_.matrix().col(place(move.member)))
                                     : Vector(-move.sign * inverse_.solve(border(move.member)));
    }
    if (!follow(direction, move)) {
      if (updates_ == 0) return;
      invert();
      refresh();
    }
    is_fresh = false;
    ++pivots_;
  }
}

// With ties, a variable of the basis may be 0 but for the perturbation.
Vector Simplex::coefficients() const {
  Vector beta = beta_, misfits(count(basis_));
  for (Index k = 0; k < count(basis_); ++k) {
    const Index i = basis_[k].index;
    misfits[k] = basis_[k].is_row ? rows_.col(i).dot(beta) - y_[i] : 0;
  }
  const Vector step = inverse_.solve(misfits);
  for (Index k = 0; k < count(basis_); ++k) {
    const Index j = basis_[k].index;
    if (basis_[k].is_row) continue;
    beta[j] += step[k];
    const double size = lambda_ * variables_[j].lasso > 0 ? signs_[j] * beta[j] : std::abs(beta[j]);
    if (size * variables_[j].norm < 1e-3 * kPerturbation * scale_) beta[j] = 0;
  }
  return beta;
}

}  // namespace lariat
