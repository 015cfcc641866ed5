#include "solver/row_objective.h"

#include <array>
#include <cmath>
#include <utility>

#include "linalg/products.h"
#include "solver/point.h"
#include "solver/tuning.h"

namespace lariat {
namespace {

// A run of rows has about this many bytes, so that the second pass finds it in the cache.
constexpr Index kRunBytes = 524288, kLongestRun = 1024;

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
                predictors.cols() * loss.shape().responses + loss.intercepts()),
      predictors_(predictors),
      loss_(loss) {}

std::pair<Index, Index> RowObjective::locate(Index id) const {
  return locate_variable(id, predictors_.cols(), responses());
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
double RowObjective::evaluation_cost(const Indices& columns) const {
  const auto width = static_cast<double>(responses());
  return predictors_.cost(columns) / (precision_ == Precision::kSingle ? 2 : 1) *
             (predictors_.is_dense() ? 0.6 + 0.4 * width : 2 * width) +
         tuning::kRowCost * static_cast<double>(predictors_.rows() * loss_.eta_columns()) +
         tuning::kVariableCost * width * static_cast<double>(columns.size());
}

void RowObjective::update_costs() {
  pass_cost_ = predictors_.cost(columns_) / (precision_ == Precision::kSingle ? 2 : 1);
  evaluation_cost_ = evaluation_cost(columns_);
}

bool RowObjective::has_runs() const {
  return is_dense() && loss_.shape().separable && predictors_.rows() >= kLeastRun &&
         evaluation_cost_ > tuning::kSmallEvaluation;
}

void RowObjective::prepare(Iterate& at) const {
  const Index n = predictors_.rows();
  at.eta.resize(n, loss_.eta_columns());
  at.residual.resize(n, loss_.eta_columns());
  if (loss_.eta_columns() == responses()) return;
  Vector values = Vector::Zero(loss_.intercepts());
  for (Index i = 0; i < count(places_); ++i) values[places_[i].predictor] = at.beta[i];
  for (Index c = responses(); c < loss_.eta_columns(); ++c) {
    for (Index i = 0; i < n; ++i)
      at.eta(i, c) = loss_.parameter(i, c) < 0 ? 0 : values[loss_.parameter(i, c)];
  }
}

void RowObjective::score_parameters(Iterate& at) const {
  if (loss_.eta_columns() == responses()) return;
  Vector sums = Vector::Zero(loss_.intercepts());
  for (Index c = responses(); c < loss_.eta_columns(); ++c)
    loss_.add_to_parameters(c, at.residual.col(c), sums);
  for (Index i = 0; i < count(places_); ++i) {
    if (places_[i].predictor >= responses()) at.score[i] = sums[places_[i].predictor];
  }
}

// Where it can, it finishes with one run of rows before the next, so that x is read only once.
void RowObjective::evaluate(Iterate& at, const Iterate& near) {
  const WorkingColumns& z = copy();
  const bool single = precision_ == Precision::kSingle;
  const Index n = predictors_.rows(), width = responses();
  std::vector<Indices> used(width);
  std::vector<std::vector<double>> values(width);
  for (Index k = 0; k < width; ++k) {
    used[k].reserve(columns_.size());
    values[k].reserve(columns_.size());
  }
  for (Index i = 0; i < count(places_); ++i) {
    const double value = single ? at.beta[i] - near.beta[i] : at.beta[i];
    if (value == 0 || places_[i].predictor >= width) continue;
    used[places_[i].predictor].push_back(columns_[places_[i].column]);
    values[places_[i].predictor].push_back(value);
  }
  prepare(at);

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
      at.eta.block(first, 0, size, width) =
          (single ? near.eta : loss_.offset()).block(first, 0, size, width);
      for (Index k = 0; k < width; ++k) {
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
    if (k < width) at.score[i] = products(column, k) + (single ? near.score[i] : 0);
  }
  score_parameters(at);
  at.loss = losses.sum() + loss_.constant();
  if (!std::isfinite(at.loss + at.score.sum())) at.loss = kInfinity;
}

// Each run of rows is standardised once, and serves all the points while it is in the cache.
void RowObjective::evaluate_in_runs(std::vector<Iterate>& points) {
  const Index n = predictors_.rows(), width = responses();
  const Index run =
      padded(std::clamp(kRunBytes / 16 / count(columns_), kLeastRun, kLongestRun), 16);
  const Index piece = rows_in_part(n, run), parts = (n + piece - 1) / piece;
  Matrix values = Matrix::Zero(count(columns_), count(points) * width);
  for (Index b = 0; b < count(points); ++b) {
    prepare(points[b]);
    for (Index i = 0; i < count(places_); ++i) {
      if (places_[i].predictor < width)
        values(places_[i].column, b * width + places_[i].predictor) = points[b].beta[i];
    }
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
        at.eta.block(first, 0, size, width) =
            eta.block(0, b * width, size, width) + loss_.offset().middleRows(first, size);
        losses(b, begin / piece) += loss_.evaluate(at.eta, first, size, at.residual);
        for (Index k = 0; k < width; ++k) residuals.push_back(&at.residual(first, k));
      }
      add_inner_products(runtime(), columns, residuals, size, products[begin / piece]);
    }
  });
  for (Index part = 1; part < parts; ++part) products[0] += products[part];
  for (Index b = 0; b < count(points); ++b) {
    points[b].loss = losses.row(b).sum() + loss_.constant();
    points[b].score.resize(count(places_));
    for (Index i = 0; i < count(places_); ++i) {
      if (places_[i].predictor < width)
        points[b].score[i] = products[0](places_[i].column, b * width + places_[i].predictor);
    }
    score_parameters(points[b]);
  }
}

// Up to kDoubleLanes points are interleaved, so that they share each look-up of a row.
void RowObjective::evaluate_sparse(Iterate* points, Index size) const {
  using Row = Eigen::Matrix<double, kDoubleLanes, 1>;
  const Kernels& kernels = runtime().kernels();
  const Entries& x = *predictors_.entries();
  const Index n = predictors_.rows(), width = responses();
  std::array<Iterate*, kDoubleLanes> own{};  // Spare lanes repeat the last point.
  for (Index b = 0; b < kDoubleLanes; ++b) {
    own[b] = points + std::min(b, size - 1);
    if (b < size) prepare(*own[b]);
    own[b]->score.resize(count(places_));
  }
  Eigen::Matrix<double, kDoubleLanes, Eigen::Dynamic> by_row(kDoubleLanes, n);
  const auto for_variables = [&](Index k, const auto& use) {
    for (Index i = 0; i < count(places_); ++i) {
      if (places_[i].predictor != k) continue;
      const Index j = columns_[places_[i].column];
      use(i, x.column(j), x.spans[j].shift);
    }
  };
  for (Index k = 0; k < width; ++k) {
    by_row.setZero();
    Row level = Row::Zero(), beta;
    for_variables(k, [&](Index i, const DoubleLaneColumn& column, double shift) {
      for (Index b = 0; b < kDoubleLanes; ++b) beta[b] = own[b]->beta[i];
      if (beta.isZero(0)) return;
      kernels.double_lane_add(column, beta.data(), by_row.data());
      level += shift * beta;
    });
    for (Index first = 0; first < n; first += kLeastRun) {
      const Index length = std::min(kLeastRun, n - first);
      for (Index b = 0; b < size; ++b) {
        auto eta = points[b].eta.col(k).segment(first, length);
        eta = by_row.row(b).segment(first, length).array() - level[b];
        eta += loss_.offset().col(k).segment(first, length);
      }
    }
  }
  for (Iterate* at = points; at < points + size; ++at)
    at->loss = loss_.evaluate(at->eta, 0, n, at->residual) + loss_.constant();
  for (Index k = 0; k < width; ++k) {
    std::array<const double*, kDoubleLanes> residuals{};
    for (Index b = 0; b < kDoubleLanes; ++b) residuals[b] = &own[b]->residual(0, k);
    Row sums = Row::Zero(), dots;
    for (Index i = 0; i < n; ++i) {
      const Row row(residuals[0][i], residuals[1][i], residuals[2][i], residuals[3][i]);
      by_row.col(i) = row;
      sums += row;
    }
    for_variables(k, [&](Index i, const DoubleLaneColumn& column, double shift) {
      kernels.double_lane_dot(column, by_row.data(), dots.data());
      for (Index b = 0; b < size; ++b) points[b].score[i] = dots[b] - shift * sums[b];
    });
  }
  for (Iterate* at = points; at < points + size; ++at) score_parameters(*at);
}

void RowObjective::evaluate_exactly(std::vector<Iterate>& points) {
  if (!is_dense()) {
    return runtime().for_pieces(count(points), kDoubleLanes, [&](Index first, Index size) {
      evaluate_sparse(&points[first], size);
    });
  }
  if (has_runs() && !columns_.empty() && 8 * kLeastRun * count(columns_) <= kRunBytes)
    return evaluate_in_runs(points);
  const Index n = predictors_.rows(), width = responses();
  Indices used;
  std::vector<std::pair<Index, Index>> entries;  // A variable, and its column among those used.
  for (Index i = 0; i < count(places_); ++i) {
    const auto is_used = [i](const Iterate& at) { return at.beta[i] != 0; };
    if (places_[i].predictor >= width || std::none_of(points.begin(), points.end(), is_used))
      continue;
    entries.emplace_back(i, list_column(used, columns_[places_[i].column]));
  }
  Matrix values = Matrix::Zero(count(used), count(points) * width),
         sums = Matrix::Zero(n, values.cols());
  for (Index b = 0; b < count(points); ++b) {
    sums.middleCols(b * width, responses()) = loss_.offset();
    for (const auto& [i, row] : entries)
      values(row, b * width + places_[i].predictor) = points[b].beta[i];
  }
  predictors_.add_combinations(used, values, sums);
  const Index piece = piece_size(static_cast<Index>(tuning::kRowCost) * n * width, 1);
  runtime().for_pieces(count(points), piece, [&](Index first, Index size) {
    for (Index b = first; b < first + size; ++b) {
      Iterate& at = points[b];
      prepare(at);
      at.eta.leftCols(width) = sums.middleCols(b * width, width);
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
      if (k < responses()) points[b].score[missing[m]] = products(rows[m], b * responses() + k);
    }
    score_parameters(points[b]);
  }
}

Matrix RowObjective::all_scores(const Iterate& at) {
  return predictors_.products(sequence(predictors_.cols()), at.residual.leftCols(responses()));
}

double RowObjective::residual_size(const Iterate& empty) const {
  return empty.residual.leftCols(responses()).lpNorm<1>();
}

}  // namespace lariat
