#include <cmath>

#include "design/predictors.h"
#include "linalg/buffer.h"

namespace lariat {
namespace {

// Two passes over the entries, with the zeros as one more entry that has all their weight.
Moments sparse_moments(const SparseMatrix& x, const Vector& weights, Index rows) {
  const Vector zeros = Vector::Zero(x.cols);
  Moments result{zeros, zeros, zeros, zeros, 0, 0};
  for (Index j = 0; j < x.cols; ++j) {
    double mass = 0, mean = 0, lowest = kInfinity, highest = -kInfinity;
    Index present = 0;
    for (int at = x.starts[j]; at < x.starts[j + 1]; ++at) {
      const double weight = weights[x.indices[at]], value = x.values[at];
      if (weight == 0) continue;
      ++present;
      mass += weight;
      mean += weight * value;
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
    }
    if (present == 0 || (lowest == highest && (present == rows || lowest == 0))) {
      result.mean[j] = present == 0 ? 0 : lowest;
      continue;
    }
    const double absent = present == rows ? 0 : std::max(1 - mass, 0.0);
    double sum = -absent * mean, squares = absent * mean * mean;
    for (int at = x.starts[j]; at < x.starts[j + 1]; ++at) {
      const double weight = weights[x.indices[at]], deviation = x.values[at] - mean;
      sum += weight * deviation;
      squares += weight * deviation * deviation;
    }
    result.mean[j] = mean + sum;
    result.spread[j] = std::sqrt(squares - sum * sum);
    if (!(result.spread[j] > 1e-140 && result.spread[j] < 1e140)) {
      refuse_scale("Column " + std::to_string(j + 1) + " of `x`");
    }
  }
  return result;
}

// A column whose centre dwarfs its spread has almost no zeros, and is stored whole and centred.
class SparsePredictors final : public Predictors {
 public:
  SparsePredictors(const Runtime& runtime, const SparseMatrix& x, const Vector& weights, Index kept,
                   const Preparation& preparation)
      : Predictors(runtime, kept, sparse_moments(x, weights, kept), preparation) {
    std::vector<int> row_of(x.rows, -1);
    for (int i = 0, next = 0; i < x.rows; ++i) {
      if (weights[i] > 0) row_of[i] = next++;
    }
    all_.spans.reserve(x.cols + 1);
    all_.indices.reserve(x.starts[x.cols]);
    all_.values.reserve(x.starts[x.cols]);
    advise_huge_pages(all_.indices.data(), all_.indices.capacity());
    advise_huge_pages(all_.values.data(), all_.values.capacity());
    for (Index j = 0; j < x.cols; ++j) store(x, j, row_of);
    all_.spans.push_back({0, 0, -1});
  }

  const Entries* entries() const override { return &all_; }

  std::unique_ptr<WorkingColumns> working_columns(Precision /*precision*/) const override {
    return make_sparse_columns(*this);
  }

  Matrix products(const Indices& columns, const MatrixView& vectors) const override {
    Matrix result(count(columns), vectors.cols());
    for (Index b = 0; b < vectors.cols(); b += 4) {
      const Index size = std::min<Index>(vectors.cols() - b, 4);
      size > 2
          ? write_products<4>(columns, vectors.middleCols(b, size), result.middleCols(b, size))
          : write_products<2>(columns, vectors.middleCols(b, size), result.middleCols(b, size));
    }
    return result;
  }

  void add_combinations(const Indices& columns, const MatrixView& values,
                        MatrixSpan out) const override {
    runtime().for_pieces(values.cols(), 4, [&](Index first, Index size) {
      add_interleaved(columns, values.middleCols(first, size), out.middleCols(first, size));
    });
  }

 private:
  void store(const SparseMatrix& x, Index j, const std::vector<int>& row_of) {
    const double centre = scaling().centre[j], factor = 1 / scaling().scale[j];
    const bool varies = scaling().norm[j] > 0,
               whole = varies && std::abs(centre) > 30 * moments().spread[j];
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
  template <int Width>
  void write_products(const Indices& columns, const MatrixView& vectors, MatrixSpan out) const {
    using Row = Eigen::Matrix<double, Width, 1>;
    Eigen::Matrix<double, Width, Eigen::Dynamic> by_row(Width, rows());
    Row sums = Row::Zero();
    for (Index i = 0; i < rows(); ++i) {
      for (Index b = 0; b < Width; ++b)
        sums[b] += by_row(b, i) = b < vectors.cols() ? vectors(i, b) : 0;
    }
    const Index piece = piece_size(8 + 2 * count(all_.values) / cols());
    runtime().for_pieces(count(columns), piece, [&](Index first, Index size) {
      for (Index k = first; k < first + size; ++k) {
        const auto [begin, end, shift] = all_.spans[columns[k]];
        Row dots = -shift * sums;
        for (Index at = begin; at < end; ++at)
          dots += all_.values[at] * by_row.col(all_.indices[at]);
        for (Index b = 0; b < out.cols(); ++b) out(k, b) = dots[b];
      }
    });
  }

  void add_interleaved(const Indices& columns, const MatrixView& values, MatrixSpan out) const {
    Eigen::Matrix4Xd by_row = Eigen::Matrix4Xd::Zero(4, rows());
    Eigen::Vector4d factors = Eigen::Vector4d::Zero(), level = factors;
    for (Index k = 0; k < count(columns); ++k) {
      for (Index b = 0; b < values.cols(); ++b) factors[b] = values(k, b);
      if (factors.isZero(0)) continue;
      const auto [begin, end, shift] = all_.spans[columns[k]];
      for (Index at = begin; at < end; ++at)
        by_row.col(all_.indices[at]) += all_.values[at] * factors;
      level += shift * factors;
    }
    for (Index i = 0; i < rows(); ++i) {
      for (Index b = 0; b < out.cols(); ++b) out(i, b) += by_row(b, i) - level[b];
    }
  }

  Entries all_;
};

}  // namespace

std::unique_ptr<Predictors> make_predictors(const Runtime& runtime, const SparseMatrix& x,
                                            const VectorView& weights,
                                            const Preparation& preparation) {
  return std::make_unique<SparsePredictors>(runtime, x, weights / weights.sum(),
                                            (weights.array() > 0).count(), preparation);
}

}  // namespace lariat
