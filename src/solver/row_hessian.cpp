// The Hessian of a RowObjective.
#include "design/gram.h"
#include "solver/row_objective.h"

namespace lariat {
namespace {

// hessian() weights this many entries of x at a time.
constexpr Index kCurvedEntries = Index{1} << 22;

}  // namespace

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

// A sparse column reads the rows in which it has entries. Any other is weighted, and then
// multiplied with half the others, if they are dense at the speed of a matrix product.
double RowObjective::hessian_cost(Index order) const {
  const auto size = static_cast<double>(order), rows = static_cast<double>(predictors_.rows());
  const double column = pass_cost_ / static_cast<double>(std::max<Index>(count(columns_), 1));
  const auto blocks = static_cast<double>(loss_.shape().coupled ? responses() : 1);
  if (has_sparse_hessian()) {
    const double row = static_cast<double>(predictors_.entries()->values.size()) / rows;
    return size * (blocks * column * (row + 3) + 2 * size);
  }
  return size * (rows * blocks * (loss_.shape().separable ? 3 : 25) + size * column * 0.12);
}

// Long rows would be read more often than the columns themselves.
bool RowObjective::has_sparse_hessian() const {
  return !is_dense() && loss_.shape().separable && has_short_rows(predictors_);
}

void RowObjective::freeze(const Iterate& at) {
  loss_.freeze(at.eta);
  const Index n = predictors_.rows(), width = responses();
  totals_.setZero(loss_.intercepts());
  totals_.head(width) = loss_.diagonal().leftCols(width).colwise().sum();
  if (loss_.eta_columns() == width) return;
  among_parameters_.setZero(totals_.size(), totals_.size());
  const Vector ones = Vector::Ones(n);
  Vector entries(n);
  for (Index c = width; c < loss_.eta_columns(); ++c) {
    for (Index d = width; d < loss_.eta_columns(); ++d) {
      loss_.multiply(ones.data(), c, d, entries);
      for (Index i = 0; i < n; ++i) {
        const Index a = loss_.parameter(i, c), b = loss_.parameter(i, d);
        if (a >= 0 && b >= 0) among_parameters_(a, b) += entries[i];
      }
    }
  }
  totals_ += among_parameters_.diagonal();
}

double RowObjective::diagonal(Index id) {
  const auto [j, k] = locate(id);
  if (k >= responses()) return totals_[k];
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
  for (Index from = 0; from < responses(); ++from) {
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

Vector RowObjective::parameter_hessian(Index id) {
  const auto [j, k] = locate(id);
  if (k >= responses()) return among_parameters_.col(k);
  Vector result = Vector::Zero(loss_.intercepts()), weighted(predictors_.rows()), spare;
  const double* column = copy().column(j, spare);
  for (Index c = responses(); c < loss_.eta_columns() && loss_.shape().coupled; ++c) {
    loss_.multiply(column, k, c, weighted);
    loss_.add_to_parameters(c, weighted, result);
  }
  return result;
}

void RowObjective::hessian(const Indices& few, const Indices& many, MatrixSpan out) {
  predictor_hessian(few, many, out);
  if (loss_.eta_columns() == responses()) return;
  const auto fill = [&](const Indices& ids, const Indices& others, auto entries) {
    Indices parameters;
    for (Index c = 0; c < count(others); ++c) {
      if (is_parameter(others[c])) parameters.push_back(c);
    }
    for (Index r = 0; r < count(ids) && !parameters.empty(); ++r) {
      const Vector own = parameter_hessian(ids[r]);
      for (const Index c : parameters) entries(r, c) = own[locate(others[c]).second];
    }
  };
  fill(few, many, out);
  fill(many, few, out.transpose());
}

void RowObjective::predictor_hessian(const Indices& few, const Indices& many, MatrixSpan out) {
  if (responses() > 1) out.setZero();
  const bool sparse = has_sparse_hessian();
  if (!sparse) copy();
  const auto write_block = [&](Index to, Matrix& curved) {
    const auto [left, columns] = of_predictor(many, to);
    const Indices right = loss_.shape().coupled && responses() > 1 ? sequence(count(few))
                                                                   : of_predictor(few, to).first;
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
    return runtime().parallel_for(responses(), [&](Index to) {
      Matrix curved;
      write_block(to, curved);
    });
  }
  for (Index to = 0; to < responses(); ++to) write_block(to, curved_);
}

double RowObjective::curvature(const Indices& ids, const Vector& direction) {
  Vector image = Vector::Zero(predictors_.rows()), weighted(image.size());
  copy().add_combination(ids, direction, 0, image);
  loss_.multiply(image.data(), 0, 0, weighted);
  return image.dot(weighted);
}

void RowObjective::coordinate_pass(const Iterate& at, const CoordinateStep& step) {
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
