#include "solver/gram_objective.h"

#include "solver/point.h"
#include "solver/tuning.h"

namespace lariat {

void GramObjective::select(const Indices& ids) {
  selected_.resize(ids.size());
  for (Index i = 0; i < count(ids); ++i)
    selected_[i] = locate_variable(ids[i], gram_->cols(), responses());
}

Matrix GramObjective::all_scores(const Iterate& at) {
  Matrix scores = null_scores_,
         values = Matrix::Zero(std::min(gram_->cols(), at.beta.size()), responses());
  Indices columns;
  columns.reserve(values.rows());
  for (Index i = 0; i < at.beta.size(); ++i) {
    if (at.beta[i] == 0) continue;
    const auto [j, k] = selected_[i];
    if (columns.empty() || columns.back() != j) columns.push_back(j);
    values(count(columns) - 1, k) = -at.beta[i];
  }
  for (Index k = 0; k < responses(); ++k) {
    gram_->add_combination(columns, values.col(k).head(count(columns)), scores.col(k));
  }
  return scores;
}

void GramObjective::evaluate(Iterate& at, const Iterate& /*near*/) {
  const Matrix scores = all_scores(at);
  at.score.resize(at.beta.size());
  double explained = 0;
  for (Index i = 0; i < at.beta.size(); ++i) {
    const auto [j, k] = selected_[i];
    at.score[i] = scores(j, k);
    explained += at.beta[i] * (null_scores_(j, k) + scores(j, k));
  }
  at.loss = std::isfinite(explained) ? null_loss_ - explained / 2 : kInfinity;
}

void GramObjective::evaluate_exactly(std::vector<Iterate>& points) {
  runtime().for_pieces(count(points), piece_size(static_cast<Index>(evaluation_cost()), 1),
                       [&](Index first, Index size) {
                         for (Index b = first; b < first + size; ++b)
                           evaluate(points[b], points[b]);
                       });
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
  gram_->add_combination(ids, direction, image);
  const double value = direction.dot(gather(image, ids));
  return value > kRoundings * kEpsilon * size ? value : 0;
}

void GramObjective::sweep(const Iterate& at, const CoordinateStep& step) {
  Vector fall = Vector::Zero(gram_->cols());
  for (Index i = 0; i < count(selected_); ++i) {
    const Index j = selected_[i].first;
    const double change = step(i, at.score[i] - fall[j], gram_->diagonal(j));
    if (change != 0) gram_->add_combination({j}, Vector::Constant(1, change), fall);
  }
}

double GramObjective::evaluation_cost() const {
  return static_cast<double>(count(selected_)) * (gram_->column_cost() + tuning::kVariableCost);
}

}  // namespace lariat
