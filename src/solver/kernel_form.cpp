// With P the free variables that the penalty curves, U the others, D its curvatures over lambda and
// K = Z_P D^-1 Z_P', the vector u = Z d solves (K + lambda I) u = Z_P D^-1 e_P + lambda Z_U d_U
// with Z_U' u = e_U. Then d_P = D^-1 (e_P - Z_P' u) / lambda. Here Z includes the roots of the
// weights.
#include "linalg/products.h"
#include "solver/forms.h"
#include "solver/row_objective.h"
#include "solver/tuning.h"

namespace lariat {

KernelForm::KernelForm(RowObjective& objective, const FreeSet& free)
    : objective_(objective),
      free_(free),
      roots_(objective.loss().diagonal().col(0).cwiseSqrt()),
      inverses_(Vector::Zero(objective.variables())),
      kernel_(Matrix::Zero(padded(roots_.size()), padded(roots_.size()))),
      factor_(objective.runtime()) {}

// It goes by ids, and reads x itself when a variable leaves.
void KernelForm::renumber(const Indices& /*place*/) {}

void KernelForm::clear() { lambda_ = 0; }

void KernelForm::add_to_kernel(const Indices& ids, const std::vector<double>& weights,
                               double sign) {
  if (ids.empty()) return;
  const Vector factors = Eigen::Map<const Vector>(weights.data(), count(weights)).cwiseSqrt();
  objective_.predictors().add_kernel(ids, factors, roots_, sign, kernel_);
  lambda_ = 0;
}

void KernelForm::update() {
  // A curvature that is in proportion to lambda changes only by rounding.
  constexpr double kSame = 1e-12;
  const BlockPenalty& penalty = free_.penalty();
  Vector wanted = Vector::Zero(inverses_.size());
  const Indices before = std::exchange(penalised_, {});
  unpenalised_.clear();
  for (const Index g : free_.blocks) {
    if (!free_.is_free(g)) continue;
    const double curvature = free_.curvatures[g].along;
    (curvature > 0 ? penalised_ : unpenalised_).push_back(penalty.ids[g]);
    if (curvature > 0) wanted[penalty.ids[g]] = free_.lambda / curvature;
  }
  Indices changed;
  std::vector<double> weights;
  const auto note = [&](Index id, double weight) {
    changed.push_back(id);
    weights.push_back(weight);
  };
  for (const Index id : before) {
    if (std::abs(wanted[id] - inverses_[id]) > kSame * inverses_[id])
      note(id, std::exchange(inverses_[id], 0));
  }
  if (2 * count(changed) > count(before)) {
    kernel_.setZero();
    inverses_.setZero();
    lambda_ = 0;
  } else {
    add_to_kernel(changed, weights, -1);
  }
  changed.clear();
  weights.clear();
  for (const Index id : penalised_) {
    if (inverses_[id] == 0) note(id, inverses_[id] = wanted[id]);
  }
  add_to_kernel(changed, weights, 1);

  // A lambda that is lost in the rounding of K is raised, which only shortens the step.
  if (std::exchange(lambda_, free_.lambda) == free_.lambda) return;
  shift_ = std::max(lambda_, tuning::kDamping * kernel_.diagonal().cwiseAbs().maxCoeff());
  while (!factor_.factor(kernel_, shift_)) shift_ *= 100;
}

// Returns lambda * d_U, in which a dependent column stays still, and adds its share to `dual`.
Vector KernelForm::solve_unpenalised(const Vector& right, Vector& dual) {
  const Runtime& runtime = objective_.runtime();
  Matrix whitened = Matrix::Zero(kernel_.rows(), count(unpenalised_));
  for (Index k = 0; k < whitened.cols(); ++k) {
    objective_.predictors().load(unpenalised_[k], &whitened(0, k));
    whitened.col(k).head(roots_.size()).array() *= roots_.array();
    factor_.solve_lower(whitened.col(k));
  }
  const Columns columns = columns_of(whitened);
  Vector step = solve_independent(runtime, lower_gram(runtime, whitened),
                                  right - inner_products(runtime, columns, dual), tuning::kDamping);
  add_combination(runtime, columns, step, dual);
  return step;
}

void KernelForm::solve(Vector& v) {
  const auto places = [&](Indices ids) {
    for (Index& id : ids) id = free_.place(id);
    return ids;
  };
  const Indices penalised = places(penalised_), unpenalised = places(unpenalised_);
  const Vector inverses = gather(inverses_, penalised_), right = gather(v, penalised);
  Vector dual = Vector::Zero(kernel_.rows());
  auto rows = dual.head(roots_.size());
  objective_.copy().add_combination(penalised_, inverses.cwiseProduct(right), 0, rows);
  rows.array() *= roots_.array();
  factor_.solve_lower(dual);
  const Vector others =
      unpenalised.empty() ? Vector() : solve_unpenalised(gather(v, unpenalised), dual);
  factor_.solve_upper(dual);
  rows.array() *= roots_.array();
  Vector products = Vector::Zero(right.size());
  objective_.copy().add_products(penalised_, 0, rows, products);
  v.setZero();
  scatter(inverses.cwiseProduct(right - products) / shift_, penalised, v);
  scatter(others / shift_, unpenalised, v);
}

}  // namespace lariat
