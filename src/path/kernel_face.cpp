// The face that works in the space of the rows.
//
// With P the penalised variables, U the others, D = diag(ridge) and K = Z_P D^-1 Z_P', the
// vector u = Z d solves (K + lambda I) u = Z_P D^-1 e_P + lambda Z_U d_U with Z_U' u = e_U.
// Then d_P = D^-1 (e_P - Z_P' u) / lambda.
#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/products.h"
#include "path/face.h"

namespace lariat {

KernelFace::KernelFace(ColumnModel& model, const Vector& ridge)
    : model_(model),
      ridge_(ridge),
      kernel_(Matrix::Zero(model.design().length(), model.design().length())),
      factor_(model.runtime()) {}

void KernelFace::set_lambda(double lambda) {
  stale_ = stale_ || lambda != lambda_;
  lambda_ = lambda;
}

void KernelFace::update_kernel(const Indices& changed, double sign) {
  const Index n = kernel_.rows();
  for_blocks(changed, 128, [&](const Indices& block) {
    const Columns columns = model_.columns(block);
    Matrix scaled(n, count(block));
    for (Index k = 0; k < count(block); ++k) {
      const double ridge = ridge_[block[k]];
      scaled.col(k) =
          Eigen::Map<const Vector>(columns[k], n) * (ridge > 0 ? 1 / std::sqrt(ridge) : 0);
    }
    add_lower_kernel(model_.runtime(), sign, scaled, kernel_);
    stale_ = true;
  });
}

void KernelFace::add(const Indices& entrants) {
  update_kernel(entrants, 1);
  variables_.insert(variables_.end(), entrants.begin(), entrants.end());
}

void KernelFace::remove(const Indices& positions) {
  Indices leavers;
  for (const Index position : positions) leavers.push_back(std::exchange(variables_[position], -1));
  variables_.erase(std::remove(variables_.begin(), variables_.end(), -1), variables_.end());
  update_kernel(leavers, -1);
}

// A lambda lost in the rounding of K is raised. That only shortens the step, and the solver repeats
// steps until the true gradient is small.
void KernelFace::refactor() {
  shift_ = std::max(lambda_, 1e-11 * kernel_.diagonal().cwiseAbs().maxCoeff());
  while (!factor_.factor(kernel_, shift_)) shift_ *= 100;
  stale_ = false;
}

// Returns d_U, in which a dependent column stays still, and adds its share to `dual` = L^-1 h.
Vector KernelFace::solve_unpenalised(const Indices& positions, const Vector& e, Vector& dual) {
  const Index size = count(positions);
  Indices members;
  for (const Index position : positions) members.push_back(variables_[position]);
  Matrix whitened = model_.design().block(members);
  for (Index k = 0; k < size; ++k) factor_.solve_lower(whitened.col(k));
  const Columns columns = columns_of(whitened);
  Matrix schur = Matrix::Zero(size, size);
  add_lower_gram(model_.runtime(), whitened, schur);
  const Vector right = gather(e, positions) - inner_products(model_.runtime(), columns, dual);
  const Vector step = solve_independent(model_.runtime(), std::move(schur), right, 1e-12);
  add_combination(model_.runtime(), columns, step, dual);
  return step / shift_;
}

void KernelFace::solve(Vector& e) {
  if (stale_) refactor();
  const Vector ridge = gather(ridge_, variables_);
  const Vector inverse = (ridge.array() > 0).select(ridge.cwiseInverse(), 0);
  Indices unpenalised;
  for (Index k = 0; k < ridge.size(); ++k) {
    if (ridge[k] == 0) unpenalised.push_back(k);
  }
  const Columns columns = model_.columns(variables_);
  Vector dual = Vector::Zero(kernel_.rows());
  add_combination(model_.runtime(), columns, inverse.cwiseProduct(e), dual);
  factor_.solve_lower(dual);
  const Vector free_step = unpenalised.empty() ? Vector() : solve_unpenalised(unpenalised, e, dual);
  factor_.solve_upper(dual);
  e = inverse.cwiseProduct(e - inner_products(model_.runtime(), columns, dual)) / shift_;
  scatter(free_step, unpenalised, e);
}

}  // namespace lariat
