#include "solver/row_objective.h"

#include <cmath>
#include <utility>

#include "design/gram.h"
#include "linalg/products.h"
#include "solver/point.h"
#include "solver/tuning.h"

namespace lariat {
namespace {

// A run of rows has about this many bytes, so that the second pass finds it in the cache.
constexpr Index kRunBytes = 524288, kLeastRun = 256, kLongestRun = 1024;
// hessian() weights this many entries of x at a time.
constexpr Index kCurvedEntries = Index{1} << 22;

// Appends column j unless it is already last, and returns its place. The variables of a column are
// neighbours, so this lists each column once.
Index list_column(Indices& columns, Index j) {
  if (columns.empty() || columns.back() != j) columns.push_back(j);
  return count(columns) - 1;
}

// The rows that a thread takes at a time, in an even number of parts of several runs each.
Index rows_in_part(Index n, Index run) {
  const Index parts = 2 * std::clamp<Index>(n / (4 * run), 1, 8);
  return padded((n + parts - 1) / parts, 16);
}

}  // namespace

RowObjective::RowObjective(const Predictors& predictors, Loss& loss)
    : Objective(predictors.runtime(),
                predictors.cols() * loss.shape().responses + loss.linear_predictors()),
      predictors_(predictors),
      loss_(loss) {}

std::pair<Index, Index> RowObjective::locate(Index id) const {
  return locate_variable(id, predictors_.cols(), responses());
}

std::pair<Indices, Indices> RowObjective::of_predictor(const Indices& ids, Index k) const {
  std::pair<Indices, Indices> found;
  for (Index i = 0; i < count(ids); ++i) {
    const auto [j, own] = locate(ids[i]);
    if (own != k) continue;
    found.first.push_back(i);
    found.second.push_back(j);
  }
  return found;
}

void RowObjective::select(const Indices& ids) {
  if (ids == ids_) return;
  ids_ = ids;
  columns_.clear();
  places_.resize(ids.size());
  for (Index i = 0; i < count(ids); ++i) {
    const auto [j, k] = locate(ids[i]);
    places_[i] = {list_column(columns_, j), k};
  }
  is_copied_ = false;
  update_costs();
}

void RowObjective::set_precision(Precision precision) {
  if (std::exchange(precision_, precision) == precision) return;
  copy_.reset();
  is_copied_ = false;
  update_costs();
}

const WorkingColumns& RowObjective::copy() {
  if (!copy_) copy_ = predictors_.working_columns(precision_);
  if (!std::exchange(is_copied_, true)) copy_->select(columns_);
  return *copy_;
}

// A dense pass reads each entry once for all responses, and a sparse one twice for each.
void RowObjective::update_costs() {
  pass_cost_ = predictors_.cost(columns_) / (precision_ == Precision::kSingle ? 2 : 1);
  const auto width = static_cast<double>(responses());
  evaluation_cost_ =
      pass_cost_ * (predictors_.is_dense() ? 0.6 + 0.4 * width : 2 * width) +
      tuning::kRowCost * static_cast<double>(predictors_.rows() * loss_.linear_predictors()) +
      tuning::kVariableCost * static_cast<double>(ids_.size());
}

// A sparse column reads the rows in which it has entries. Any other is weighted, and then
// multiplied with half the others, if they are dense at the speed of a matrix product.
double RowObjective::hessian_cost(Index order) const {
  const auto size = static_cast<double>(order), rows = static_cast<double>(predictors_.rows());
  const double column = pass_cost_ / static_cast<double>(std::max<Index>(count(columns_), 1));
  const auto blocks = static_cast<double>(loss_.shape().coupled ? loss_.linear_predictors() : 1);
  if (has_sparse_hessian()) {
    const double row = static_cast<double>(predictors_.entries()->values.size()) / rows;
    return size * (blocks * column * (row + 3) + 2 * size);
  }
  return size * (rows * blocks * (loss_.shape().separable ? 3 : 25) +
                 size * column * (predictors_.is_dense() ? 0.12 : 0.3));
}

bool RowObjective::has_runs() const {
  return is_dense() && loss_.shape().separable && predictors_.rows() >= kLeastRun &&
         evaluation_cost_ > tuning::kSmallEvaluation;
}

// Long rows would be read more often than the columns themselves.
bool RowObjective::has_sparse_hessian() const {
  return !is_dense() && loss_.shape().separable && has_short_rows(predictors_);
}

// Where it can, it finishes with one run of rows before the next, so that x is read only once.
void RowObjective::evaluate(Iterate& at, const Iterate& near) {
  const WorkingColumns& z = copy();
  const bool single = precision_ == Precision::kSingle;
  const Index n = predictors_.rows(), outputs = loss_.linear_predictors(), width = responses();
  std::vector<Indices> used(outputs);
  std::vector<std::vector<double>> values(outputs);
  for (Index k = 0; k < width; ++k) {
    used[k].reserve(columns_.size());
    values[k].reserve(columns_.size());
  }
  for (Index i = 0; i < count(places_); ++i) {
    const double value = single ? at.beta[i] - near.beta[i] : at.beta[i];
    if (value == 0) continue;
    used[places_[i].predictor].push_back(columns_[places_[i].column]);
    values[places_[i].predictor].push_back(value);
  }
  at.eta.resize(n, outputs);
  at.residual.resize(n, outputs);

  const bool in_runs = has_runs();
  const Index row_bytes = std::max<Index>(count(columns_), 1) * (single ? 2 : 8);
  const Index run =
      in_runs ? padded(std::clamp(kRunBytes / row_bytes, kLeastRun, kLongestRun), 16) : n;
  const Index piece = in_runs ? rows_in_part(n, run) : n, parts = (n + piece - 1) / piece;
  Matrix products = Matrix::Zero(count(columns_), width * parts);
  Vector losses = Vector::Zero(parts);
  runtime().for_pieces(n, piece, [&](Index begin, Index length) {
    for (Index first = begin; first < begin + length; first += run) {
      const Index size = std::min(run, begin + length - first);
      if (single) {
        at.eta.middleRows(first, size) = near.eta.middleRows(first, size);
      } else {
        at.eta.block(first, 0, size, width) = loss_.offset().middleRows(first, size);
        at.eta.block(first, width, size, outputs - width).setZero();
      }
      for (Index k = 0; k < outputs; ++k) {
        const Eigen::Map<const Vector> beta(values[k].data(), count(values[k]));
        z.add_combination(used[k], beta, first, at.eta.col(k).segment(first, size));
      }
      losses[begin / piece] += loss_.evaluate(at.eta, first, size, at.residual);
      const auto residuals = [&](const Iterate& of) {
        return of.residual.block(first, 0, size, width);
      };
      auto sums = products.middleCols(begin / piece * width, width);
      single ? z.add_products(columns_, first, residuals(at) - residuals(near), sums)
             : z.add_products(columns_, first, residuals(at), sums);
    }
  });
  for (Index k = width; k < products.cols(); ++k) products.col(k % width) += products.col(k);
  at.score.resize(count(places_));
  for (Index i = 0; i < count(places_); ++i) {
    const auto [column, k] = places_[i];
    at.score[i] =
        k < width ? products(column, k) + (single ? near.score[i] : 0) : at.residual.col(k).sum();
  }
  at.loss = losses.sum() + loss_.constant();
  if (!std::isfinite(at.loss + at.score.sum())) at.loss = kInfinity;
}

// Each run of rows is standardised once, and serves all the points while it is in the cache.
void RowObjective::evaluate_in_runs(std::vector<Iterate>& points) {
  const Index n = predictors_.rows(), outputs = loss_.linear_predictors(), width = responses();
  const Index run =
      padded(std::clamp(kRunBytes / 16 / count(columns_), kLeastRun, kLongestRun), 16);
  const Index piece = rows_in_part(n, run), parts = (n + piece - 1) / piece;
  Matrix values = Matrix::Zero(count(columns_), count(points) * outputs);
  for (Index b = 0; b < count(points); ++b) {
    points[b].eta.resize(n, outputs);
    points[b].residual.resize(n, outputs);
    for (Index i = 0; i < count(places_); ++i)
      values(places_[i].column, b * outputs + places_[i].predictor) = points[b].beta[i];
  }
  std::vector<Matrix> products(parts, Matrix::Zero(values.rows(), values.cols()));
  Matrix losses = Matrix::Zero(count(points), parts);
  runtime().for_pieces(n, piece, [&](Index begin, Index length) {
    Matrix block(run | 8, count(columns_)), eta(run | 8, values.cols());
    const Columns columns = columns_of(block);
    for (Index first = begin; first < begin + length; first += run) {
      const Index size = std::min(run, begin + length - first);
      for (Index c = 0; c < count(columns_); ++c)
        predictors_.load_rows(columns_[c], first, size, &block(0, c));
      add_product(runtime(), 1, block.topRows(size), values, eta.setZero().topRows(size));
      Columns residuals;
      for (Index b = 0; b < count(points); ++b) {
        Iterate& at = points[b];
        at.eta.middleRows(first, size) = eta.block(0, b * outputs, size, outputs);
        at.eta.block(first, 0, size, width) += loss_.offset().middleRows(first, size);
        losses(b, begin / piece) += loss_.evaluate(at.eta, first, size, at.residual);
        for (Index k = 0; k < outputs; ++k) residuals.push_back(&at.residual(first, k));
      }
      add_inner_products(runtime(), columns, residuals, size, products[begin / piece]);
    }
  });
  for (Index part = 1; part < parts; ++part) products[0] += products[part];
  for (Index b = 0; b < count(points); ++b) {
    points[b].loss = losses.row(b).sum() + loss_.constant();
    points[b].score.resize(count(places_));
    for (Index i = 0; i < count(places_); ++i)
      points[b].score[i] = products[0](places_[i].column, b * outputs + places_[i].predictor);
  }
}

void RowObjective::evaluate_exactly(std::vector<Iterate>& points) {
  if (has_runs() && !columns_.empty() && 8 * kLeastRun * count(columns_) <= kRunBytes)
    return evaluate_in_runs(points);
  const Index n = predictors_.rows(), outputs = loss_.linear_predictors();
  Indices used;
  std::vector<std::pair<Index, Index>> entries;  // A variable, and its column among those used.
  for (Index i = 0; i < count(places_); ++i) {
    const auto is_used = [i](const Iterate& at) { return at.beta[i] != 0; };
    if (std::none_of(points.begin(), points.end(), is_used)) continue;
    entries.emplace_back(i, list_column(used, columns_[places_[i].column]));
  }
  Matrix values = Matrix::Zero(count(used), count(points) * outputs),
         sums = Matrix::Zero(n, values.cols());
  for (Index b = 0; b < count(points); ++b) {
    sums.middleCols(b * outputs, responses()) = loss_.offset();
    for (const auto& [i, row] : entries)
      values(row, b * outputs + places_[i].predictor) = points[b].beta[i];
  }
  predictors_.add_combinations(used, values, sums);
  const Index piece = piece_size(static_cast<Index>(tuning::kRowCost) * n * outputs, 1);
  runtime().for_pieces(count(points), piece, [&](Index first, Index size) {
    for (Index b = first; b < first + size; ++b) {
      Iterate& at = points[b];
      at.eta = sums.middleCols(b * outputs, outputs);
      at.residual.resize(n, outputs);
      at.loss = loss_.evaluate(at.eta, 0, n, at.residual) + loss_.constant();
      at.score.setConstant(count(places_), std::nan(""));
    }
  });
  complete_scores(points);
}

Matrix RowObjective::residuals(const std::vector<Iterate>& points) const {
  Matrix result(predictors_.rows(), count(points) * responses());
  for (Index b = 0; b < count(points); ++b) {
    result.middleCols(b * responses(), responses()) = points[b].residual.leftCols(responses());
  }
  return result;
}

void RowObjective::complete_scores(std::vector<Iterate>& points) {
  Indices missing, columns, rows;
  for (Index i = 0; i < count(places_); ++i) {
    if (!std::isnan(points[0].score[i])) continue;
    missing.push_back(i);
    rows.push_back(list_column(columns, columns_[places_[i].column]));
  }
  if (missing.empty()) return;
  const Matrix products = predictors_.products(columns, residuals(points));
  for (Index b = 0; b < count(points); ++b) {
    for (Index m = 0; m < count(missing); ++m) {
      const Index k = places_[missing[m]].predictor;
      points[b].score[missing[m]] = k < responses() ? products(rows[m], b * responses() + k)
                                                    : points[b].residual.col(k).sum();
    }
  }
}

Matrix RowObjective::all_scores(const Iterate& at) {
  return predictors_.products(sequence(predictors_.cols()), at.residual.leftCols(responses()));
}

double RowObjective::residual_size(const Iterate& empty) const {
  return empty.residual.leftCols(responses()).lpNorm<1>();
}

void RowObjective::freeze(const Iterate& at) {
  loss_.freeze(at.eta);
  totals_.resize(loss_.linear_predictors());
  for (Index k = 0; k < totals_.size(); ++k) totals_[k] = loss_.diagonal().col(k).sum();
}

double RowObjective::diagonal(Index id) {
  const auto [j, k] = locate(id);
  return copy().weighted_squares(j, loss_.diagonal().col(k), totals_[k]);
}

Vector RowObjective::penalty_scales(const Iterate& at, const Indices& wanted,
                                    Rescaling rescaling) const {
  if (rescaling == Rescaling::kBound)
    return Vector::Constant(count(places_), loss_.curvature_bound(at.eta));
  Indices columns;
  for (const Index i : wanted) columns.push_back(columns_[places_[i].column]);
  Vector result = Vector::Ones(count(places_));
  scatter(predictors_.weighted_squares(columns, loss_.information(at.eta)), wanted, result);
  return result;
}

Matrix RowObjective::sparse_block(const Indices& few, const Indices& columns, Index to) const {
  const Vector ones = Vector::Ones(predictors_.rows());
  Vector weights(ones.size());
  Matrix result(count(columns), count(few));
  for (Index from = 0; from < loss_.linear_predictors(); ++from) {
    const auto [places, own] = of_predictor(few, from);
    if (places.empty()) continue;
    loss_.multiply(ones.data(), from, to, weights);
    const Matrix block = sparse_gram_block(predictors_, weights, own, columns);
    for (Index r = 0; r < count(places); ++r) result.col(places[r]) = block.row(r);
  }
  return result;
}

// Weighting more columns at a time than they are multiplied with would only fill the cache.
Matrix RowObjective::weighted_block(const Indices& few, const Indices& columns, Index to,
                                    Matrix& curved) const {
  const WorkingColumns& z = *copy_;
  const Index n = predictors_.rows();
  const Index width =
      std::clamp<Index>(std::min(kCurvedEntries / n, count(columns) / 12 * 6), 6, 48);
  if (curved.cols() < width) curved.resize(padded(n) | 8, width);
  Matrix result = Matrix::Zero(count(columns), count(few));
  for (Index begin = 0; begin < count(few); begin += width) {
    const Index some = std::min(width, count(few) - begin);
    const Index piece = piece_size((loss_.shape().separable ? 2 : 16) * n, 2);
    runtime().for_pieces(some, piece, [&](Index first, Index size) {
      Vector spare;
      for (Index r = first; r < first + size; ++r) {
        const auto [j, from] = locate(few[begin + r]);
        loss_.multiply(z.column(j, spare), from, to, curved.col(r).head(n));
      }
    });
    z.add_products(columns, 0, curved.topLeftCorner(n, some), result.middleCols(begin, some));
  }
  return result;
}

void RowObjective::hessian(const Indices& few, const Indices& many, MatrixSpan out) {
  if (loss_.linear_predictors() > 1) out.setZero();
  const bool sparse = has_sparse_hessian();
  if (!sparse) copy();
  const auto write_block = [&](Index to, Matrix& curved) {
    const auto [left, columns] = of_predictor(many, to);
    const Indices right =
        loss_.shape().coupled ? sequence(count(few)) : of_predictor(few, to).first;
    if (left.empty() || right.empty()) return;
    Indices ids = right;
    for (Index& r : ids) r = few[r];
    const Matrix block =
        sparse ? sparse_block(ids, columns, to) : weighted_block(ids, columns, to, curved);
    for (Index c = 0; c < count(left); ++c) {
      for (Index r = 0; r < count(right); ++r) out(right[r], left[c]) = block(c, r);
    }
  };
  // Threads take whole classes, whose weighted columns then stay in one cache.
  if (is_dense() && responses() > 2 && predictors_.rows() >= kLeastRun) {
    return runtime().parallel_for(loss_.linear_predictors(), [&](Index to) {
      Matrix curved;
      write_block(to, curved);
    });
  }
  for (Index to = 0; to < loss_.linear_predictors(); ++to) write_block(to, curved_);
}

double RowObjective::curvature(const Indices& ids, const Vector& direction) {
  Vector image = Vector::Zero(predictors_.rows()), weighted(image.size());
  copy().add_combination(ids, direction, 0, image);
  loss_.multiply(image.data(), 0, 0, weighted);
  return image.dot(weighted);
}

void RowObjective::sweep(const Iterate& at, const CoordinateStep& step) {
  const Index n = predictors_.rows();
  Vector fall = Vector::Zero(n), weighted(n), spare;
  for (Index i = 0; i < count(ids_); ++i) {
    const Eigen::Map<const Vector> column(copy().column(ids_[i], spare), n);
    loss_.multiply(column.data(), 0, 0, weighted);
    const double change = step(i, at.score[i] - column.dot(fall), column.dot(weighted));
    if (change != 0) fall += change * weighted;
  }
}

}  // namespace lariat
