#include "solver/point.h"

#include <utility>

#include "design/entries.h"

namespace lariat {
namespace {

Matrix predict_dense(const Runtime& runtime, const ColumnView& x, const Indices& rows,
                     const std::vector<Point>& points) {
  constexpr Index kRun = 128;  // So many rows of the columns in use stay in the cache.
  Indices place(x.cols(), -1), used;
  for (const Point& point : points) {
    for (const int j : point.support) place[j] = 0;
  }
  for (Index j = 0; j < x.cols(); ++j) {
    if (place[j] < 0) continue;
    place[j] = count(used);
    used.push_back(j);
  }
  Matrix result(count(rows), count(points));
  runtime.for_pieces(count(rows), kRun, [&](Index first, Index size) {
    Matrix block = Matrix::Zero(padded(size), count(used));
    for (Index k = 0; k < count(used); ++k) {
      for (Index i = 0; i < size; ++i) block(i, k) = x(rows[first + i], used[k]);
    }
    Columns columns;
    Vector sums(block.rows());
    for (Index k = 0; k < count(points); ++k) {
      columns.clear();
      for (const int j : points[k].support) columns.push_back(&block(0, place[j]));
      sums.setConstant(points[k].intercept);
      runtime.kernels().combine(columns.data(), points[k].beta.data(), count(columns), 0,
                                sums.size(), sums.data());
      result.col(k).segment(first, size) = sums.head(size);
    }
  });
  return result;
}

// The entries in the rows that are wanted are picked out once for all the points.
Matrix predict_sparse(const Runtime& runtime, const SparseMatrix& x, const Indices& rows,
                      const std::vector<Point>& points) {
  std::vector<int> row_of(x.rows, -1);
  for (int i = 0; i < count(rows); ++i) row_of[rows[i]] = i;
  Entries picked;
  picked.spans.assign(x.cols, {-1, -1, 0});
  for (const Point& point : points) {
    for (const int j : point.support) {
      if (picked.spans[j].first >= 0) continue;
      picked.spans[j].first = count(picked.values);
      for (int at = x.starts[j]; at < x.starts[j + 1]; ++at) {
        if (row_of[x.indices[at]] < 0) continue;
        picked.indices.push_back(row_of[x.indices[at]]);
        picked.values.push_back(x.values[at]);
      }
      picked.spans[j].end = count(picked.values);
    }
  }
  Matrix result(count(rows), count(points));
  runtime.for_pieces(count(points), piece_size(count(picked.values) + count(rows), 1),
                     [&](Index first, Index size) {
                       for (Index m = first; m < first + size; ++m) {
                         const Point& point = points[m];
                         result.col(m).setConstant(point.intercept);
                         for (Index k = 0; k < count(point.support); ++k)
                           picked.add(point.support[k], point.beta[k], result.col(m).data());
                         // A row that is named twice was given its last place.
                         for (Index i = 0; i < count(rows); ++i)
                           result(i, m) = result(row_of[rows[i]], m);
                       }
                     });
  return result;
}

}  // namespace

Matrix predict(const Runtime& runtime, const AnyMatrix& x, const Indices& rows,
               const std::vector<Point>& points) {
  const ColumnView* dense = std::get_if<ColumnView>(&x);
  return dense != nullptr ? predict_dense(runtime, *dense, rows, points)
                          : predict_sparse(runtime, *std::get_if<SparseMatrix>(&x), rows, points);
}

void set_coefficients(std::vector<std::pair<int, double>> entries, Point& point) {
  if (!std::is_sorted(entries.begin(), entries.end())) std::sort(entries.begin(), entries.end());
  point.support.resize(entries.size());
  point.beta.resize(entries.size());
  for (Index k = 0; k < count(entries); ++k) std::tie(point.support[k], point.beta[k]) = entries[k];
}

std::vector<Point> split_points(std::vector<Point> points, Index responses) {
  if (points.empty() || points[0].intercepts.empty()) return points;
  std::vector<Point> parts;
  const auto width = static_cast<int>(responses);
  for (const Point& point : points) {
    const Index first = count(parts);
    for (const double intercept : point.intercepts) {
      parts.push_back(
          {point.lambda, {}, {}, intercept, point.explained, point.violation, {}, point.unbounded});
    }
    for (Index at = 0; at < count(point.support); ++at) {
      Point& part = parts[first + point.support[at] % width];
      part.support.push_back(point.support[at] / width);
      part.beta.push_back(point.beta[at]);
    }
  }
  return parts;
}

std::vector<Point> join_points(std::vector<Point> parts, Index linear_predictors, Index responses) {
  if (linear_predictors == 1) return parts;
  std::vector<Point> points(count(parts) / linear_predictors);
  for (Index m = 0; m < count(points); ++m) {
    std::vector<std::pair<int, double>> entries;
    for (Index k = 0; k < linear_predictors; ++k) {
      const Point& part = parts[m * linear_predictors + k];
      points[m].lambda = part.lambda;
      points[m].intercepts.push_back(part.intercept);
      for (Index at = 0; at < count(part.support); ++at) {
        entries.emplace_back(static_cast<int>(part.support[at] * responses + k), part.beta[at]);
      }
    }
    set_coefficients(std::move(entries), points[m]);
  }
  return points;
}

}  // namespace lariat
