// The face that keeps a Cholesky factor.
#include <algorithm>

#include "path/face.h"

namespace lariat {
namespace {

// Below this share of its diagonal, a pivot has lost half its digits and needs a second look.
constexpr double kDoubtfulPivot = 1e-8;
// With no penalty any basis will do, so a block takes only columns that keep it well-conditioned.
constexpr double kSturdyPivot = 1e-3;
// lm() calls a column dependent when 1e-7 of its norm is left.
constexpr double kDependentPivot = 1e-14;

Indices joined(Indices first, const Indices& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace

CholeskyFace::CholeskyFace(LeastSquares& model, const Vector& ridge)
    : model_(model),
      ridge_(ridge),
      has_ridge_(ridge.maxCoeff() > 0),
      factor_(model.runtime()),
      slot_of_(has_ridge_ ? ridge.size() : 0, -1) {}

double CholeskyFace::diagonal(Index j) const {
  const double norm = model_.scaling().norm[j];
  return norm * norm + lambda_ * ridge_[j];
}

void CholeskyFace::remember(const Indices& block, const MatrixView& panel) {
  const Index old_size = gram_.cols();
  if (count(vacant_slots_) < count(block)) {
    const Index size = (old_size + old_size / 2 + Cholesky::kBlock) | 8;
    gram_.conservativeResize(size, size);
    for (Index slot = size - 1; slot >= old_size; --slot) vacant_slots_.push_back(slot);
  }
  for (const Index j : block) {
    slot_of_[j] = vacant_slots_.back();
    vacant_slots_.pop_back();
  }
  const Indices all = joined(variables_, block);
  for (Index k = 0; k < count(all); ++k) {
    for (Index i = 0; i < count(block); ++i) {
      gram_(slot_of_[block[i]], slot_of_[all[k]]) = panel(i, k);
      gram_(slot_of_[all[k]], slot_of_[block[i]]) = panel(i, k);
    }
  }
}

void CholeskyFace::append(const Indices& block, bool cached) {
  const Index rows = count(block), old_size = count(variables_);
  const Indices all = joined(variables_, block);
  const Index needed = padded(rows) * count(all);
  if (workspace_.size() < needed) workspace_.resize(2 * needed);
  Eigen::Map<Matrix> panel(workspace_.data(), padded(rows), count(all));
  panel.setZero();
  if (cached) {
    Indices slots(rows);
    for (Index i = 0; i < rows; ++i) slots[i] = slot_of_[block[i]];
    for (Index k = 0; k < count(all); ++k) {
      const double* from = &gram_(0, slot_of_[all[k]]);
      double* to = &panel(0, k);
      for (Index i = 0; i < rows; ++i) to[i] = from[slots[i]];
    }
  } else {
    model_.gram(block, all, panel.topRows(rows));
    if (has_ridge_) remember(block, panel);
  }
  for (Index i = 0; i < rows; ++i) panel(i, old_size + i) += lambda_ * ridge_[block[i]];

  const Indices kept = factor_.append(panel, lambda_ > 0 ? kDoubtfulPivot : kSturdyPivot);
  for (Index i = 0, next = 0; i < rows; ++i) {
    if (next < count(kept) && kept[next] == i) {
      const double pivot = factor_.pivot(old_size + next++) / diagonal(block[i]);
      smallest_pivot_ = std::min(smallest_pivot_, pivot);
      variables_.push_back(block[i]);
    } else if (has_ridge_) {
      vacant_slots_.push_back(slot_of_[block[i]]);
    }
  }
}

void CholeskyFace::add(const Indices& entrants) {
  for_blocks(entrants, Cholesky::kBlock, [&](const Indices& block) { append(block, false); });
}

// A new factor costs as much as one solve for every 24 variables. Within these bounds on lambda,
// each term of a correction is at most half of the last.
bool CholeskyFace::keeps_factor(double lambda) const {
  return lambda > 0.5 * lambda_ && lambda < 1.5 * lambda_ && smallest_pivot_ > kSturdyPivot &&
         24 * std::max<Index>(solves_, 2) * std::max<Index>(terms_, 6) < count(variables_);
}

// With A the factored matrix and C the correction to its diagonal, (A - C)^-1 is the sum of (A^-1
// C)^k A^-1.
void CholeskyFace::solve(Vector& e) {
  ++solves_;
  factor_.solve(e);
  if (correction_ == 0) return;
  const Vector diagonal = correction_ * gather(ridge_, variables_),
               norms = gather(model_.scaling().norm, variables_);
  const double negligible = 1e-11 * e.cwiseProduct(norms).norm();
  terms_ = 0;
  for (Vector term = e; term.cwiseProduct(norms).norm() > negligible; e += term, ++terms_) {
    term.array() *= diagonal.array();
    factor_.solve(term);
  }
}

void CholeskyFace::set_lambda(double lambda) {
  const bool changed = has_ridge_ && lambda != lambda_, kept = changed && keeps_factor(lambda);
  solves_ = 0;
  correction_ = kept ? lambda_ - lambda : 0;
  if (kept) return;
  lambda_ = lambda;
  if (!changed) return;
  terms_ = 0;
  Indices members;
  members.swap(variables_);
  factor_.clear();
  for_blocks(members, Cholesky::kBlock, [&](const Indices& block) { append(block, true); });
}

void CholeskyFace::remove(const Indices& positions) {
  for (auto position = positions.rbegin(); position != positions.rend(); ++position) {
    if (has_ridge_) vacant_slots_.push_back(slot_of_[variables_[*position]]);
    factor_.remove(*position);
    variables_.erase(variables_.begin() + *position);
  }
}

// The pivot is a difference of nearly equal numbers, but the length of the leftover column is not.
Projection CholeskyFace::add_carefully(Index entrant) {
  const Index size = count(variables_);
  const Indices all = joined(variables_, {entrant});
  Matrix products(1, size + 1);
  model_.gram({entrant}, all, products);
  Vector row = products.row(0).head(size);
  factor_.solve_lower(row);
  Vector direction(size + 1);
  direction << row, -1;
  factor_.solve_upper(direction.head(size));

  const double distance =
      model_.curvature(all, direction) + lambda_ * gather(ridge_, all).dot(direction.cwiseAbs2());
  if (distance <= kDependentPivot * diagonal(entrant)) return {direction.head(size), 0};
  if (has_ridge_) remember({entrant}, products);
  factor_.push(row, distance);
  variables_.push_back(entrant);
  smallest_pivot_ = std::min(smallest_pivot_, distance / diagonal(entrant));
  return {direction.head(size), distance};
}

}  // namespace lariat
