#include "solver/factor.h"

#include "solver/tuning.h"

namespace lariat {

Indices Factor::add(const Indices& entrants, const VectorView& extra, double tolerance,
                    const Adjust& adjust) {
  Indices added;
  cache_->hold(entrants);
  for (Index first = 0; first < count(entrants); first += Cholesky::kBlock) {
    const Index rows = std::min(Cholesky::kBlock, count(entrants) - first), before = size();
    const Indices some = slice(entrants, first, rows);
    ids_.insert(ids_.end(), some.begin(), some.end());
    if (workspace_.size() < padded(rows) * size()) workspace_.resize(2 * padded(rows) * size());
    Eigen::Map<Matrix> panel(workspace_.data(), padded(rows), size());
    panel.bottomRows(padded(rows) - rows).setZero();
    cache_->read(some, ids_, panel.topRows(rows));
    panel.rightCols(rows).diagonal() += extra.segment(first, rows);
    if (adjust) adjust(first, panel.topRows(rows));
    const Vector diagonal = panel.rightCols(rows).diagonal();
    ids_.resize(before);
    for (const Index r : cholesky_.append(panel, tolerance)) {
      smallest_pivot_ = std::min(smallest_pivot_, cholesky_.pivot(size()) / diagonal[r]);
      ids_.push_back(some[r]);
      extras_.push_back(extra[first + r]);
      added.push_back(first + r);
    }
  }
  return added;
}

Vector Factor::eliminated(Index entrant) {
  Indices all = ids_;
  all.push_back(entrant);
  Matrix products(1, count(all));
  cache_->read({entrant}, all, products);
  Vector row = products.row(0);
  cholesky_.solve_lower(row.head(size()));
  return row;
}

void Factor::push(Index entrant, double extra, const Vector& row, double pivot) {
  cholesky_.push(row.head(size()), pivot);
  ids_.push_back(entrant);
  extras_.push_back(extra);
}

// The pivot is a difference of nearly equal numbers, but the length of the leftover column is not.
Projection Factor::add_carefully(Index entrant, double extra) {
  const Vector row = eliminated(entrant);
  const Index before = size();
  Vector direction = row;
  cholesky_.solve_upper(direction.head(before));
  direction[before] = -1;
  Indices all = ids_;
  all.push_back(entrant);
  const Eigen::Map<const Vector> extras(extras_.data(), before);
  const double diagonal = row[before] + extra;
  const double distance = objective_->curvature(all, direction) + extra +
                          extras.dot(direction.head(before).cwiseAbs2());
  if (distance <= tuning::kDependentPivot * diagonal) return {direction.head(before), 0};
  push(entrant, extra, row, distance);
  smallest_pivot_ = std::min(smallest_pivot_, distance / diagonal);
  return {direction.head(before), distance};
}

void Factor::add_regardless(Index entrant, double extra, double least) {
  const Vector row = eliminated(entrant);
  const double own = row[size()], pivot = own + extra - row.head(size()).squaredNorm();
  push(entrant, extra, row, std::max(std::abs(pivot), least * (own + std::abs(extra))));
}

double Factor::hat_trace() {
  double sum = 0;
  for (Index first = 0; first < size(); first += Cholesky::kBlock / 2) {
    const Index rows = std::min(Cholesky::kBlock / 2, size() - first);
    Matrix panel = Matrix::Zero(padded(2 * rows), size());
    panel.block(0, first, rows, rows).setIdentity();
    cache_->read(slice(ids_, first, rows), ids_, panel.middleRows(rows, rows));
    objective_->runtime().poll();
    cholesky_.eliminate(panel);
    sum += panel.topRows(rows).cwiseProduct(panel.middleRows(rows, rows)).sum();
  }
  return sum;
}

void Factor::remove(Index position) {
  cholesky_.remove(position);
  ids_.erase(ids_.begin() + position);
  extras_.erase(extras_.begin() + position);
}

void Factor::clear() {
  cholesky_.clear();
  ids_.clear();
  extras_.clear();
}

}  // namespace lariat
