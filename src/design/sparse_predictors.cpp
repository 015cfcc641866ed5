#include <cmath>

#include "design/predictors.h"
#include "linalg/buffer.h"
#include "linalg/simd.h"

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

// Entry `at` of a column is values[at] in row indices[at], and the column is those less its shift.
struct Entries {
  struct Span {
    Index first, end;
    double shift;
  };

  std::vector<Span> spans;
  std::vector<int> indices;
  std::vector<double> values;
};

// A column whose centre dwarfs its spread has almost no zeros, and is stored whole and centred.
// The selected columns are copied side by side, in fours, since they are read far more often.
class SparsePredictors final : public Predictors {
 public:
  SparsePredictors(const Runtime& runtime, const SparseMatrix& x, const Vector& weights, Index kept,
                   const Preparation& preparation)
      : Predictors(runtime, kept, sparse_moments(x, weights, kept), preparation),
        place_(x.cols + 1) {
    std::vector<int> row_of(x.rows, -1);
    for (int i = 0, next = 0; i < x.rows; ++i) {
      if (weights[i] > 0) row_of[i] = next++;
    }
    all_.indices.reserve(x.starts[x.cols]);
    all_.values.reserve(x.starts[x.cols]);
    advise_huge_pages(all_.values.data(), all_.values.capacity());
    for (Index j = 0; j < x.cols; ++j) store(x, j, row_of);
    all_.spans.push_back({0, 0, -1});
  }

  bool is_dense() const override { return false; }

  double cost(const Indices& columns) const override {
    Index entries = rows() / 8;
    for (const Index j : columns) entries += span(j).end - span(j).first + 4;
    return 10 * static_cast<double>(entries);
  }

  // Two vectors, interleaved, share each look-up of a row.
  Matrix scan(const MatrixView& vectors) const override {
    Matrix result(cols(), vectors.cols());
    Eigen::Matrix2Xd by_row(2, rows());
    for (Index b = 0; b < vectors.cols(); b += 2) {
      const Index other = std::min(b + 1, vectors.cols() - 1);
      by_row << vectors.col(b).transpose(), vectors.col(other).transpose();
      const Eigen::Vector2d sums = by_row.rowwise().sum();
      runtime().for_pieces(cols(), piece(1), [&](Index first, Index size) {
        for (Index j = first; j < first + size; ++j) {
          const auto [begin, end, shift] = all_.spans[j];
          Eigen::Vector2d dots = -shift * sums;
          for (Index at = begin; at < end; ++at)
            dots += all_.values[at] * by_row.col(all_.indices[at]);
          result(j, b) = dots[0];
          result(j, other) = dots[1];
        }
      });
    }
    return result;
  }

  void select(const Indices& columns) override {
    chosen_.spans.clear();
    Index size = 0;
    for (const Index j : columns) {
      place_[j] = count(chosen_.spans);
      const Index length = (all_.spans[j].end - all_.spans[j].first + 3) / 4 * 4;
      chosen_.spans.push_back({size, size + length, all_.spans[j].shift});
      size += length;
    }
    if (size > static_cast<Index>(chosen_.values.capacity())) {
      chosen_.indices.reserve(2 * size);
      chosen_.values.reserve(2 * size);
    }
    chosen_.indices.assign(size, 0);
    chosen_.values.assign(size, 0);
    for (const Index j : columns) {
      const auto [first, end, shift] = all_.spans[j];
      std::copy_n(all_.indices.begin() + first, end - first,
                  chosen_.indices.begin() + span(j).first);
      std::copy_n(all_.values.begin() + first, end - first, chosen_.values.begin() + span(j).first);
    }
  }

  const double* column(Index j, Vector& spare) const override {
    spare.setConstant(rows(), -span(j).shift);
    add_entries(span(j), 1, spare.data());
    return spare.data();
  }

  double weighted_squares(Index j, const VectorView& weights, double total) const override {
    const auto [first, end, shift] = span(j);
    double sum = total * shift * shift;
    for (Index at = first; at < end; ++at) {
      sum += weights[chosen_.indices[at]] * chosen_.values[at] * (chosen_.values[at] - 2 * shift);
    }
    return std::max(sum, 0.0);
  }

  // A long list is summed in two halves, which threads can share.
  void add_combination(const Indices& columns, const VectorView& values, Index /*first*/,
                       VectorSpan out) const override {
    const Index size = count(columns);
    const bool halved =
        size > 1 && size * count(chosen_.values) > (16000 + 2 * rows()) * count(chosen_.spans);
    Vector second = Vector::Zero(halved ? rows() : 0);
    runtime().for_pieces(size, halved ? (size + 1) / 2 : size, [&](Index first, Index n) {
      VectorSpan sums = first == 0 ? out : VectorSpan(second);
      double shift = 0;
      for (Index k = first; k < first + n; ++k) {
        add_entries(span(columns[k]), values[k], sums.data());
        shift += values[k] * span(columns[k]).shift;
      }
      sums.array() -= shift;
    });
    if (halved) out += second;
  }

  void add_products(const Indices& columns, Index /*first*/, const MatrixView& vectors,
                    MatrixSpan out) const override {
    Vector sums(vectors.cols());
    for (Index b = 0; b < sums.size(); ++b) sums[b] = vectors.col(b).sum();
    runtime().for_pieces(count(columns), piece(sums.size()), [&](Index first, Index size) {
      for (Index b = 0; b < sums.size(); ++b) {
        for (Index k = first; k < first + size; ++k) {
          out(k, b) +=
              dot(span(columns[k]), vectors.col(b).data()) - span(columns[k]).shift * sums[b];
        }
      }
    });
  }

 private:
  const Entries::Span& span(Index j) const { return chosen_.spans[place_[j]]; }
  Index piece(Index vectors) const {
    return piece_size(vectors * (8 + 2 * count(all_.values) / cols()));
  }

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

  void add_entries(const Entries::Span& entries, double factor, double* out) const {
    const int* index = chosen_.indices.data() + entries.first;
    const double *value = chosen_.values.data() + entries.first,
                 *end = value + (entries.end - entries.first);
    for (; value < end; value += 4, index += 4) {
      LARIAT_UNROLL for (Index k = 0; k < 4; ++k) out[index[k]] += factor * value[k];
    }
  }

  double dot(const Entries::Span& entries, const double* v) const {
    const int* index = chosen_.indices.data() + entries.first;
    const double *value = chosen_.values.data() + entries.first,
                 *end = value + (entries.end - entries.first);
    double sum = 0;
    for (; value < end; value += 4, index += 4) {
      sum += (value[0] * v[index[0]] + value[1] * v[index[1]]) +
             (value[2] * v[index[2]] + value[3] * v[index[3]]);
    }
    return sum;
  }

  Entries all_, chosen_;
  Indices place_;  // Of each column among the chosen.
};

}  // namespace

std::unique_ptr<Predictors> make_predictors(const Runtime& runtime, const SparseMatrix& x,
                                            const VectorView& weights,
                                            const Preparation& preparation) {
  return std::make_unique<SparsePredictors>(runtime, x, weights / weights.sum(),
                                            (weights.array() > 0).count(), preparation);
}

}  // namespace lariat
