#include "newton/objective.h"

#include <cmath>
#include <utility>

namespace lariat {

void Objective::select(BlockPenalty working) {
  working_ = std::move(working);
  columns_.clear();
  place_.clear();
  for (const Variable& variable : working_.variables)
    place_.push_back(list_column(columns_, variable.column));
  copy_columns();
}

void Objective::set_rough(bool rough) {
  rough_ = rough;
  copy_ = predictors_.working_columns(rough ? Precision::kSingle : Precision::kDouble);
  copy_columns();
}

void Objective::copy_columns() {
  copy_->select(columns_);
  pass_cost_ = copy_->cost(columns_);
  const auto responses = static_cast<double>(loss_.shape().responses);
  evaluation_cost_ =
      pass_cost_ * (predictors_.is_dense() ? 0.6 + 0.4 * responses : 2 * responses) +
      static_cast<double>(30 * predictors_.rows() * loss_.channels() + 200 * working_.size());
}

double Objective::hessian_cost(Index order) const {
  const auto size = static_cast<double>(order), rows = static_cast<double>(predictors_.rows());
  const double column = pass_cost_ / static_cast<double>(columns_.size());
  const double curving = rows * static_cast<double>(loss_.shape().coupled ? loss_.channels() : 1) *
                         (loss_.shape().separable ? 3 : 25);
  return size * (curving + size * column * (predictors_.is_dense() ? 0.12 : 0.3));
}

// Where it can, it finishes with one run of rows before the next, so that x is read only once.
void Objective::evaluate(Iterate& at, const Iterate& near) const {
  const Index n = predictors_.rows(), channels = loss_.channels(),
              responses = loss_.shape().responses;
  std::vector<Indices> used(channels);
  std::vector<std::vector<double>> values(channels);
  for (Index k = 0; k < responses; ++k) {
    used[k].reserve(columns_.size());
    values[k].reserve(columns_.size());
  }
  for (Index i = 0; i < working_.size(); ++i) {
    const double value = rough_ ? at.beta[i] - near.beta[i] : at.beta[i];
    if (value == 0) continue;
    used[working_.variables[i].channel].push_back(working_.variables[i].column);
    values[working_.variables[i].channel].push_back(value);
  }
  at.eta.resize(n, channels);
  at.residual.resize(n, channels);

  const bool in_runs =
      predictors_.is_dense() && loss_.shape().separable && n >= 256 && evaluation_cost_ > 1e5;
  const Index run =
      in_runs
          ? padded(std::clamp<Index>((rough_ ? 262144 : 65536) / count(columns_), 256, 1024), 16)
          : n;
  const Index parts = in_runs ? 2 * std::clamp<Index>(n / (4 * run), 1, 8) : 1;
  const Index piece = padded((n + parts - 1) / parts, 16);
  Matrix products = Matrix::Zero(count(columns_), responses * parts);
  Vector losses = Vector::Zero(parts);
  runtime().for_pieces(n, piece, [&](Index begin, Index length) {
    for (Index first = begin; first < begin + length; first += run) {
      const Index size = std::min(run, begin + length - first);
      if (rough_) {
        at.eta.middleRows(first, size) = near.eta.middleRows(first, size);
      } else {
        at.eta.block(first, 0, size, responses) = loss_.offset().middleRows(first, size);
        at.eta.block(first, responses, size, channels - responses).setZero();
      }
      for (Index k = 0; k < channels; ++k) {
        const Eigen::Map<const Vector> beta(values[k].data(), count(values[k]));
        copy_->add_combination(used[k], beta, first, at.eta.col(k).segment(first, size));
      }
      losses[begin / piece] += loss_.evaluate(at.eta, first, size, at.residual);
      const auto residuals = [&](const Iterate& of) {
        return of.residual.block(first, 0, size, responses);
      };
      auto sums = products.middleCols(begin / piece * responses, responses);
      rough_ ? copy_->add_products(columns_, first, residuals(at) - residuals(near), sums)
             : copy_->add_products(columns_, first, residuals(at), sums);
    }
  });
  for (Index k = responses; k < products.cols(); ++k)
    products.col(k % responses) += products.col(k);
  at.gradient.resize(working_.size());
  for (Index i = 0; i < working_.size(); ++i) {
    const Index k = working_.variables[i].channel;
    at.gradient[i] = k < responses ? products(place_[i], k) + (rough_ ? near.gradient[i] : 0)
                                   : at.residual.col(k).sum();
  }
  at.loss = losses.sum() + loss_.constant();
  if (!std::isfinite(at.loss + at.gradient.sum())) at.loss = kInfinity;
}

void Objective::evaluate_exactly(std::vector<Iterate>& points) const {
  const Index n = predictors_.rows(), channels = loss_.channels(),
              responses = loss_.shape().responses;
  Matrix values = Matrix::Zero(count(columns_), count(points) * channels),
         sums = Matrix::Zero(n, values.cols());
  for (Index b = 0; b < count(points); ++b) {
    sums.middleCols(b * channels, responses) = loss_.offset();
    for (Index i = 0; i < working_.size(); ++i) {
      values(place_[i], b * channels + working_.variables[i].channel) = points[b].beta[i];
    }
  }
  predictors_.add_combinations(columns_, values, sums);
  runtime().for_pieces(count(points), piece_size(30 * n * channels, 1),
                       [&](Index first, Index size) {
                         for (Index b = first; b < first + size; ++b) {
                           Iterate& at = points[b];
                           at.eta = sums.middleCols(b * channels, channels);
                           at.residual.resize(n, channels);
                           at.loss = loss_.evaluate(at.eta, 0, n, at.residual) + loss_.constant();
                           at.gradient.setConstant(working_.size(), std::nan(""));
                         }
                       });
  complete_gradients(points);
}

Matrix Objective::residuals(const std::vector<Iterate>& points) const {
  const Index responses = loss_.shape().responses;
  Matrix result(predictors_.rows(), count(points) * responses);
  for (Index b = 0; b < count(points); ++b) {
    result.middleCols(b * responses, responses) = points[b].residual.leftCols(responses);
  }
  return result;
}

void Objective::complete_gradients(std::vector<Iterate>& points) const {
  Indices missing, columns, rows;
  for (Index i = 0; i < working_.size(); ++i) {
    if (!std::isnan(points[0].gradient[i])) continue;
    missing.push_back(i);
    rows.push_back(list_column(columns, working_.variables[i].column));
  }
  if (missing.empty()) return;
  const Matrix products = predictors_.products(columns, residuals(points));
  const Index responses = loss_.shape().responses;
  for (Index b = 0; b < count(points); ++b) {
    for (Index m = 0; m < count(missing); ++m) {
      const Index k = working_.variables[missing[m]].channel;
      points[b].gradient[missing[m]] =
          k < responses ? products(rows[m], b * responses + k) : points[b].residual.col(k).sum();
    }
  }
}

void Objective::freeze(const Iterate& at) {
  loss_.freeze(at.eta);
  totals_.resize(loss_.channels());
  for (Index k = 0; k < totals_.size(); ++k) totals_[k] = loss_.diagonal().col(k).sum();
}

double Objective::diagonal(Index i) const {
  const Variable& variable = working_.variables[i];
  return copy_->weighted_squares(variable.column, loss_.diagonal().col(variable.channel),
                                 totals_[variable.channel]);
}

double Objective::typical_curvature(const Block& block, const Vector& direction) const {
  const double length = block.length(direction.data());
  double sum = 0;
  for (Index i = block.first; i < block.first + block.size; ++i) {
    sum += typical_diagonal(i) * (length > 0 ? std::pow(direction[i] / length, 2) : 1);
  }
  return sum;
}

Matrix Objective::hessian(const Indices& rows, const Indices& cols) const {
  const Index n = predictors_.rows(), width = std::clamp<Index>((Index{1} << 22) / n, 6, 48);
  Matrix result = Matrix::Zero(count(rows), count(cols));
  if (curved_.cols() < width) curved_.resize(padded(n) | 8, width);
  for (Index to = 0; to < loss_.channels(); ++to) {
    Indices left, columns, right;
    for (Index r = 0; r < count(rows); ++r) {
      if (working_.variables[rows[r]].channel != to) continue;
      left.push_back(r);
      columns.push_back(working_.variables[rows[r]].column);
    }
    for (Index c = 0; c < count(cols) && !left.empty(); ++c) {
      if (loss_.shape().coupled || working_.variables[cols[c]].channel == to) right.push_back(c);
    }
    for_blocks(right, width, [&](const Indices& some) {
      runtime().for_pieces(count(some), piece_size((loss_.shape().separable ? 2 : 16) * n, 2),
                           [&](Index first, Index size) {
                             Vector spare;
                             for (Index c = first; c < first + size; ++c) {
                               const Variable& variable = working_.variables[cols[some[c]]];
                               loss_.curve(copy_->column(variable.column, spare), variable.channel,
                                           to, curved_.col(c).head(n));
                             }
                           });
      Matrix products = Matrix::Zero(count(left), count(some));
      copy_->add_products(columns, 0, curved_.topLeftCorner(n, count(some)), products);
      for (Index c = 0; c < count(some); ++c) scatter(products.col(c), left, result.col(some[c]));
    });
  }
  return result;
}

}  // namespace lariat
