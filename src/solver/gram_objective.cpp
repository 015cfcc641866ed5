#include "solver/gram_objective.h"

#include "solver/point.h"
#include "solver/tuning.h"

namespace lariat {

void GramObjective::select(const Indices& ids) {
  selected_.resize(ids.size());
  for (Index i = 0; i < count(ids); ++i)
    selected_[i] = locate_variable(ids[i], gram_->cols(), responses());
}

Matrix GramObjective::scores_at(const Iterate* points, Index size) const {
  const Index width = responses();
  Matrix scores = null_scores_.replicate(1, size),
         values = Matrix::Zero(std::min(gram_->cols(), count(selected_)), size * width);
  Indices columns;
  columns.reserve(values.rows());
  for (Index i = 0; i < count(selected_); ++i) {
    const auto [j, k] = selected_[i];
    for (Index b = 0; b < size; ++b) {
      if (points[b].beta[i] == 0) continue;
      if (columns.empty() || columns.back() != j) columns.push_back(j);
      values(count(columns) - 1, b * width + k) = -points[b].beta[i];
    }
  }
  gram_->add_combinations(columns, values.topRows(count(columns)), scores);
  return scores;
}

Matrix GramObjective::all_scores(const Iterate& at) { return scores_at(&at, 1); }

void GramObjective::evaluate_together(Iterate* points, Index size) const {
  const Matrix scores = scores_at(points, size);
  for (Index b = 0; b < size; ++b) {
    Iterate& at = points[b];
    at.score.resize(at.beta.size());
    double explained = 0;
    for (Index i = 0; i < at.beta.size(); ++i) {
      const auto [j, k] = selected_[i];
      at.score[i] = scores(j, b * responses() + k);
      explained += at.beta[i] * (null_scores_(j, k) + at.score[i]);
    }
    at.loss = std::isfinite(explained) ? null_loss_ - explained / 2 : kInfinity;
  }
}

void GramObjective::evaluate(Iterate& at, const Iterate& /*near*/) {
  nonzero_ = (at.beta.array() != 0).count();
  evaluate_together(&at, 1);
}

// A dense matrix is read once for all the points, and threads share its rows.
void GramObjective::evaluate_exactly(std::vector<Iterate>& points) {
  nonzero_ = (points.back().beta.array() != 0).count();
  runtime().for_pieces(count(points), is_dense() ? count(points) : kDoubleLanes,
                       [&](Index first, Index size) { evaluate_together(&points[first], size); });
}

void GramObjective::complete_scores(std::vector<Iterate>& points) {
  if (points[0].score.hasNaN()) evaluate_exactly(points);
}

void GramObjective::hessian(const Indices& few, const Indices& many, MatrixSpan out) {
  const Index width = responses();
  Indices columns = many, own = many;
  for (Index c = 0; c < count(many) && width > 1; ++c)
    std::tie(columns[c], own[c]) = locate_variable(many[c], gram_->cols(), width);
  Vector spare;
  for (Index r = 0; r < count(few); ++r) {
    const auto [j, k] = locate_variable(few[r], gram_->cols(), width);
    const double* column = gram_->column(j, spare);
    for (Index c = 0; c < count(many); ++c)
      out(r, c) = width == 1 || own[c] == k ? column[columns[c]] : 0;
  }
}

double GramObjective::curvature(const Indices& ids, const Vector& direction) {
  constexpr double kRoundings = 32;  // Each entry of G carries a few, and so does the product.
  double size = 0;
  for (Index k = 0; k < count(ids); ++k) size += direction[k] * direction[k] * diagonal(ids[k]);
  Vector image = Vector::Zero(gram_->cols());
  gram_->add_combinations(ids, direction, image);
  const double value = direction.dot(gather(image, ids));
  return value > kRoundings * kEpsilon * size ? value : 0;
}

void GramObjective::coordinate_pass(const Iterate& at, const CoordinateStep& step) {
  Vector fall = Vector::Zero(gram_->cols());
  for (Index i = 0; i < count(selected_); ++i) {
    const Index j = selected_[i].first;
    const double change = step(i, at.score[i] - fall[j], gram_->diagonal(j));
    if (change != 0) gram_->add_combinations({j}, Vector::Constant(1, change), fall);
  }
}

double GramObjective::evaluation_cost() const {
  return static_cast<double>(nonzero_) * gram_->column_cost() +
         static_cast<double>(count(selected_)) * tuning::kVariableCost;
}

}  // namespace lariat
