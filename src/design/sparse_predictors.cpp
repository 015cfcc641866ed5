#include <cmath>

#include "design/predictors.h"
#include "linalg/buffer.h"

namespace lariat {
namespace {

// A column whose centre dwarfs its spread has almost no zeros, and is stored whole and centred.
class SparsePredictors final : public Predictors {
 public:
  explicit SparsePredictors(const Problem& problem) : Predictors(problem) {
    const SparseMatrix& x = problem.sample.sparse();
    std::vector<int> row_of(x.rows, -1);
    for (int i = 0; i < rows(); ++i) row_of[problem.sample.rows()[i]] = i;
    all_.spans.reserve(x.cols + 1);
    all_.indices.reserve(x.starts[x.cols]);
    all_.values.reserve(x.starts[x.cols]);
    advise_huge_pages(all_.indices.data(), all_.indices.capacity());
    advise_huge_pages(all_.values.data(), all_.values.capacity());
    for (Index j = 0; j < x.cols; ++j) store(x, j, row_of);
    all_.spans.push_back({0, 0, -1});
  }

  const Entries* entries() const override { return &all_; }

  const Entries* by_rows() const override {
    const std::lock_guard<std::mutex> lock(by_rows_mutex_);
    return by_rows_ ? &*by_rows_ : &by_rows_.emplace(all_.transposed(rows()));
  }

  double cost(const Indices& columns) const override {
    Index size = rows() / 8;
    for (const Index j : columns) size += all_.spans[j].end - all_.spans[j].first + 6;
    return kSparseEntryCost * static_cast<double>(size);
  }

  void load_rows(Index j, Index first, Index size, double* out) const override {
    const auto [begin, end, shift] = all_.spans[j];
    std::fill_n(out, size, -shift);
    for (Index at = begin; at < end; ++at) {
      const Index i = all_.indices[at] - first;
      if (i >= 0 && i < size) out[i] += all_.values[at];
    }
  }

  Vector weighted_squares(const Indices& columns, const VectorView& weights) const override {
    const double total = weights.sum();
    Vector result(count(columns));
    for (Index k = 0; k < count(columns); ++k)
      result[k] = all_.weighted_squares(all_.spans[columns[k]], weights, total);
    return result;
  }

  std::unique_ptr<WorkingColumns> working_columns(Precision /*precision*/) const override {
    return make_sparse_columns(*this);
  }

  Matrix products(const Indices& columns, const MatrixView& vectors) const override {
    Matrix result(count(columns), vectors.cols());
    for (Index b = 0; b < vectors.cols(); b += kDoubleLanes) {
      const Index size = std::min(vectors.cols() - b, kDoubleLanes);
      write_products(columns, vectors.middleCols(b, size), result.middleCols(b, size));
    }
    return result;
  }

  void add_combinations(const Indices& columns, const MatrixView& values,
                        MatrixSpan out) const override {
    runtime().for_pieces(values.cols(), kDoubleLanes, [&](Index first, Index size) {
      add_sparse_combinations(runtime().kernels(), all_, columns, values.middleCols(first, size),
                              out.middleCols(first, size));
    });
    Vector shifts(count(columns));
    for (Index k = 0; k < count(columns); ++k) shifts[k] = all_.spans[columns[k]].shift;
    for (Index b = 0; b < out.cols(); ++b) out.col(b).array() -= shifts.dot(values.col(b));
  }

 private:
  using Row = Eigen::Matrix<double, kDoubleLanes, 1>;
  using Interleaved = Eigen::Matrix<double, kDoubleLanes, Eigen::Dynamic>;

  void store(const SparseMatrix& x, Index j, const std::vector<int>& row_of) {
    constexpr double kFarCentre = 30;  // Beyond it, a square would lose three digits.
    const double centre = scaling().centre[j], factor = 1 / scaling().scale[j];
    const bool varies = scaling().norm[j] > 0,
               whole = varies && std::abs(centre) > kFarCentre * problem_.moments.spread[j];
    const Index first = count(all_.values);
    for (int i = 0; whole && i < rows(); ++i) {
      all_.indices.push_back(i);
      all_.values.push_back(-centre * factor);
    }
    for (int at = x.starts[j]; varies && at < x.starts[j + 1]; ++at) {
      const int i = row_of[x.indices[at]];
      if (i < 0) continue;
      if (whole) {
        all_.values[first + i] = (x.values[at] - centre) * factor;
      } else {
        all_.indices.push_back(i);
        all_.values.push_back(x.values[at] * factor);
      }
    }
    all_.spans.push_back({first, count(all_.values), whole ? 0 : centre * factor});
  }

  // The vectors are interleaved, so that they share each look-up of a row.
  void write_products(const Indices& columns, const MatrixView& vectors, MatrixSpan out) const {
    Interleaved by_row(kDoubleLanes, rows());
    Row sums = Row::Zero();
    for (Index i = 0; i < rows(); ++i) {
      for (Index b = 0; b < kDoubleLanes; ++b)
        sums[b] += by_row(b, i) = b < vectors.cols() ? vectors(i, b) : 0;
    }
    const Index piece = piece_size(8 + 2 * count(all_.values) / cols());
    runtime().for_pieces(count(columns), piece, [&](Index first, Index size) {
      for (Index k = first; k < first + size; ++k) {
        Row dots;
        runtime().kernels().double_lane_dot(all_.column(columns[k]), by_row.data(), dots.data());
        dots -= all_.spans[columns[k]].shift * sums;
        for (Index b = 0; b < out.cols(); ++b) out(k, b) = dots[b];
      }
    });
  }

  Entries all_;
  mutable std::mutex by_rows_mutex_;
  mutable std::optional<Entries> by_rows_;
};

}  // namespace

std::unique_ptr<Predictors> make_sparse_predictors(const Problem& problem) {
  return std::make_unique<SparsePredictors>(problem);
}

}  // namespace lariat
