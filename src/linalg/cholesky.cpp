#include "linalg/cholesky.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "linalg/buffer.h"
#include "linalg/products.h"

namespace lariat {
namespace {

constexpr Index kSolveBlock = 8;
// A large factor does not fit in one core's cache, so threads share a solve. They meet after each
// strip of this many columns.
constexpr Index kStrip = 256;

// Columns [col, col + cols) of the panel lose its columns [from, from + depth) times the
// transpose of the block that starts at `weights`.
void subtract_columns(const Kernels& kernels, MatrixSpan& panel, Index col, Index cols, Index from,
                      Index depth, const double* weights, Index weights_step) {
  if (cols == 0 || depth == 0) return;
  const Index step = panel.outerStride();
  kernels.multiply({panel.rows(), cols, depth, -1.0, &panel(0, from), step, weights, weights_step,
                    1, &panel(0, col), step});
}

}  // namespace

void Cholesky::reserve(Index size) {
  if (size <= lower_.cols()) return;
  const Index capacity = std::max<Index>(2 * lower_.cols(), padded(size + 24));
  // An odd number of cache lines to a column keeps a row from falling into one cache set.
  Matrix larger(capacity | 8, capacity);
  advise_huge_pages(larger.data(), larger.size());
  for (Index j = 0; j < size_; ++j) {
    larger.col(j).segment(j, size_ - j) = lower_.col(j).segment(j, size_ - j);
  }
  lower_.swap(larger);
}

void Cholesky::eliminate(MatrixSpan panel) const {
  constexpr Index kStep = 16;
  const Kernels& kernels = runtime_->kernels();
  const Index step = lower_.outerStride();
  for (Index first = 0; first < size_; first += kStep) {
    const Index end = std::min(first + kStep, size_);
    for (Index j = first; j < end; ++j) {
      subtract_columns(kernels, panel, j, 1, first, j - first, &lower_(j, first), step);
      panel.col(j) *= 1 / lower_(j, j);
    }
    subtract_columns(kernels, panel, end, size_ - end, first, end - first, &lower_(end, first),
                     step);
  }
}

// Eliminates the present variables from a panel of new ones. Threads work on copies of their rows,
// as they would otherwise take each other's cache lines.
void Cholesky::reduce(MatrixSpan& panel) const {
  const Kernels& kernels = runtime_->kernels();
  const Index added = panel.cols() - size_, half = padded(panel.rows() / 2, 24);
  if (panel.rows() <= 24 || panel.rows() * size_ * size_ < 10000000) {
    eliminate(panel);
    return subtract_columns(kernels, panel, size_, added, 0, size_, panel.data(),
                            panel.outerStride());
  }
  std::array<Matrix, 2> parts;
  runtime_->parallel_for(2, [&](Index k) {
    parts[k] = k == 0 ? panel.topRows(half) : panel.bottomRows(panel.rows() - half);
    MatrixSpan part(parts[k]);
    eliminate(part);
    const Index first = k * half, own = std::clamp<Index>(added - first, 0, part.rows());
    subtract_columns(kernels, part, size_ + first, own, 0, size_, part.data(), part.outerStride());
  });
  MatrixSpan lower(parts[1]);
  subtract_columns(kernels, lower, size_, std::min(half, added), 0, size_, parts[0].data(), half);
  panel << parts[0], parts[1];
}

Indices Cholesky::append(MatrixSpan panel, double tolerance) {
  runtime_->poll();
  const Index added = panel.cols() - size_;
  reserve(size_ + added);
  const Vector floors = tolerance * panel.rightCols(added).diagonal();
  if (added == 1) {
    Vector row = panel.row(0).head(size_);
    solve_lower(row);
    const double pivot = panel(0, size_) - row.squaredNorm();
    if (!(pivot > floors[0])) return {};
    push(row, pivot);
    return {0};
  }
  reduce(panel);

  // Column size_ + k becomes the factor's column for the k-th variable that is kept.
  Indices kept;
  for (Index i = 0; i < added; ++i) {
    subtract_columns(runtime_->kernels(), panel, size_ + i, 1, size_, count(kept), &panel(i, size_),
                     panel.outerStride());
    const double pivot = panel(i, size_ + i);
    if (!(pivot > floors[i])) continue;
    panel.col(size_ + count(kept)) = panel.col(size_ + i) * (1 / std::sqrt(pivot));
    kept.push_back(i);
  }
  const Index rows = count(kept);
  for (Index j = 0; j < size_ + rows; ++j) {
    double* to = &lower_(size_, j);
    const double* from = &panel(0, j);
    if (rows == added) {
      std::copy_n(from, rows, to);
    } else {
      for (Index k = 0; k < rows; ++k) to[k] = from[kept[k]];
    }
  }
  size_ += rows;
  return kept;
}

void Cholesky::push(const VectorView& row, double pivot) {
  reserve(size_ + 1);
  lower_.row(size_).head(size_) = row;
  lower_(size_, size_) = std::sqrt(pivot);
  ++size_;
}

bool Cholesky::factor(const MatrixView& a, double shift) {
  clear();
  reserve(a.rows());
  Matrix panel = Matrix::Zero(kBlock, a.rows());
  for (Index first = 0; first < a.rows(); first += kBlock) {
    const Index rows = std::min(kBlock, a.rows() - first);
    panel.topLeftCorner(rows, first + rows) = a.block(first, 0, rows, first + rows);
    panel.block(0, first, rows, rows).diagonal().array() += shift;
    if (count(append(panel.topLeftCorner(padded(rows), first + rows), 0)) < rows) return false;
  }
  return true;
}

void Cholesky::remove(Index position) {
  Vector spike = lower_.col(position).head(size_);
  for (Index j = 0; j < position; ++j) {
    double* column = &lower_(0, j);
    std::copy(column + position + 1, column + size_, column + position);
  }
  for (Index j = position + 1; j < size_; ++j) {
    const double diagonal = lower_(j, j);
    const double inverse = 1 / std::sqrt(diagonal * diagonal + spike[j] * spike[j]);
    runtime_->kernels().rotate(&lower_(j, j), &lower_(j - 1, j - 1), &spike[j], diagonal * inverse,
                               spike[j] * inverse, size_ - j);
  }
  --size_;
}

// The columns of a strip, from some row on.
Columns Cholesky::strip(Index first, Index end, Index row) const {
  Columns result(end - first);
  for (Index j = first; j < end; ++j) result[j - first] = &lower_(row, j);
  return result;
}

void Cholesky::solve_lower(VectorSpan v) const {
  Index first = 0;
  for (Index end = kStrip; size_ - end >= kStrip; first = end, end += kStrip) {
    solve_lower(first, end, v);
    add_combination(*runtime_, strip(first, end, end), -v.segment(first, kStrip),
                    v.segment(end, size_ - end));
  }
  solve_lower(first, size_, v);
}

void Cholesky::solve_upper(VectorSpan v) const {
  Index end = std::max<Index>(size_ / kStrip - 1, 0) * kStrip;
  solve_upper(end, size_, v);
  for (; end > 0; end -= kStrip) {
    const Index first = end - kStrip;
    v.segment(first, kStrip) -=
        inner_products(*runtime_, strip(first, end, end), v.segment(end, size_ - end));
    solve_upper(first, end, v);
  }
}

void Cholesky::solve_lower(Index top, Index bottom, VectorSpan v) const {
  std::array<const double*, kSolveBlock> columns{};
  std::array<double, kSolveBlock> negated{};
  for (Index first = top; first < bottom; first += kSolveBlock) {
    const Index end = std::min(first + kSolveBlock, bottom);
    for (Index j = first; j < end; ++j) {
      const double* column = &lower_(0, j);
      const double value = v[j] * (1 / column[j]);
      v[j] = value;
      for (Index i = j + 1; i < end; ++i) v[i] -= value * column[i];
      columns[j - first] = column;
      negated[j - first] = -value;
    }
    runtime_->kernels().combine(columns.data(), negated.data(), end - first, end, bottom - end,
                                v.data() + end);
  }
}

void Cholesky::solve_upper(Index top, Index bottom, VectorSpan v) const {
  std::array<const double*, kSolveBlock> columns{};
  for (Index end = bottom; end > top;) {
    const Index first = (end - 1) / kSolveBlock * kSolveBlock;
    std::array<double, kSolveBlock> known{};
    for (Index j = first; j < end; ++j) columns[j - first] = &lower_(0, j) + end;
    const double* solved = v.data() + end;
    // The few rows past the last whole vector are cheaper here than in the kernel's tail loop.
    const Index whole = (bottom - end) / 8 * 8;
    runtime_->kernels().inner_products(
        {columns.data(), end - first, &solved, 1, whole, known.data(), kSolveBlock});
    for (Index j = end - 1; j >= first; --j) {
      const double* column = &lower_(0, j);
      double value = v[j] - known[j - first];
      for (Index i = end + whole; i < bottom; ++i) value -= column[i] * v[i];
      for (Index i = end - 1; i > j; --i) value -= column[i] * v[i];
      v[j] = value * (1 / column[j]);
    }
    end = first;
  }
}

void Cholesky::solve(Vector& v) const {
  solve_lower(v);
  solve_upper(v);
}

Matrix solve_independent(const Runtime& runtime, Matrix system, const MatrixView& right,
                         double tolerance) {
  Cholesky factor(runtime);
  const Indices kept = factor.append(system, tolerance);
  Matrix result = Matrix::Zero(right.rows(), right.cols());
  for (Index k = 0; k < right.cols(); ++k) {
    Vector column = gather(right.col(k), kept);
    factor.solve(column);
    scatter(column, kept, result.col(k));
  }
  return result;
}

}  // namespace lariat
