#include <cmath>

#include "design/predictors.h"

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

// Column j is its stored entries less shift_[j]. A column whose centre dwarfs its spread has almost
// no zeros, and is stored whole and already centred.
class SparsePredictors final : public Predictors {
 public:
  SparsePredictors(const Runtime& runtime, const SparseMatrix& x, const Vector& weights, Index kept,
                   const Preparation& preparation)
      : Predictors(runtime, kept, sparse_moments(x, weights, kept), preparation),
        shift_(Vector::Zero(x.cols + 1)) {
    std::vector<int> place(x.rows, -1);
    for (int i = 0, next = 0; i < x.rows; ++i) {
      if (weights[i] > 0) place[i] = next++;
    }
    indices_.reserve(x.starts[x.cols]);
    values_.reserve(x.starts[x.cols]);
    for (Index j = 0; j < x.cols; ++j) {
      if (scaling().norm[j] > 0) store(x, j, place);
      starts_.push_back(count(values_));
    }
    starts_.push_back(count(values_));
    shift_[x.cols] = -1;
  }

  bool is_dense() const override { return false; }

  double cost(const Indices& columns) const override {
    Index entries = rows() / 8;
    for (const Index j : columns) entries += starts_[j + 1] - starts_[j] + 4;
    return 10 * static_cast<double>(entries);
  }

  Matrix scan(const MatrixView& vectors) const override {
    Matrix result = Matrix::Zero(cols(), vectors.cols());
    add_products(sequence(cols()), 0, vectors, result);
    return result;
  }

  void select(const Indices& /*columns*/) override {}

  const double* column(Index j, Vector& spare) const override {
    spare.setConstant(rows(), -shift_[j]);
    add_column(j, 1, spare.data());
    return spare.data();
  }

  double weighted_squares(Index j, const VectorView& weights, double total) const override {
    double sum = total * shift_[j] * shift_[j];
    for (Index at = starts_[j]; at < starts_[j + 1]; ++at) {
      sum += weights[indices_[at]] * values_[at] * (values_[at] - 2 * shift_[j]);
    }
    return std::max(sum, 0.0);
  }

  // A long list is summed in two halves, which threads can share.
  void add_combination(const Indices& columns, const VectorView& values, Index /*first*/,
                       VectorSpan out) const override {
    const Index size = count(columns);
    const bool halved = cost(columns) > 2e5 + 20 * static_cast<double>(rows());
    Vector second = Vector::Zero(halved ? rows() : 0);
    runtime().for_pieces(size, halved ? (size + 1) / 2 : size, [&](Index first, Index n) {
      double* sums = first == 0 ? out.data() : second.data();
      for (Index k = first; k < first + n; ++k) add_column(columns[k], values[k], sums);
    });
    if (halved) out += second;
    out.array() -= gather(shift_, columns).dot(values);
  }

  void add_products(const Indices& columns, Index /*first*/, const MatrixView& vectors,
                    MatrixSpan out) const override {
    Vector sums(vectors.cols());
    for (Index b = 0; b < sums.size(); ++b) sums[b] = vectors.col(b).sum();
    const Index piece = piece_size(sums.size() * (8 + 2 * count(values_) / cols()), 8);
    runtime().for_pieces(count(columns), piece, [&](Index first, Index size) {
      for (Index b = 0; b < sums.size(); ++b) {
        for (Index k = first; k < first + size; ++k) {
          out(k, b) += dot(columns[k], vectors.col(b).data()) - shift_[columns[k]] * sums[b];
        }
      }
    });
  }

 private:
  void store(const SparseMatrix& x, Index j, const std::vector<int>& place) {
    const double centre = scaling().centre[j], factor = 1 / scaling().scale[j];
    const bool whole = std::abs(centre) > 30 * moments().spread[j];
    for (int i = 0; whole && i < rows(); ++i) {
      indices_.push_back(i);
      values_.push_back(-centre * factor);
    }
    if (!whole) shift_[j] = centre * factor;
    for (int at = x.starts[j]; at < x.starts[j + 1]; ++at) {
      const int i = place[x.indices[at]];
      if (i < 0) continue;
      if (whole) {
        values_[starts_[j] + i] = (x.values[at] - centre) * factor;
      } else {
        indices_.push_back(i);
        values_.push_back(x.values[at] * factor);
      }
    }
  }

  void add_column(Index j, double factor, double* out) const {
    const Index end = starts_[j + 1];
    for (Index at = starts_[j]; at < end; ++at) out[indices_[at]] += factor * values_[at];
  }

  double dot(Index j, const double* v) const {
    double even = 0, odd = 0;
    Index at = starts_[j];
    const Index end = starts_[j + 1];
    for (; at + 1 < end; at += 2) {
      even += values_[at] * v[indices_[at]];
      odd += values_[at + 1] * v[indices_[at + 1]];
    }
    return even + odd + (at < end ? values_[at] * v[indices_[at]] : 0);
  }

  Indices starts_{0};
  std::vector<int> indices_;
  std::vector<double> values_;
  Vector shift_;
};

}  // namespace

std::unique_ptr<Predictors> make_predictors(const Runtime& runtime, const SparseMatrix& x,
                                            const VectorView& weights, const Preparation& preparation) {
  return std::make_unique<SparsePredictors>(runtime, x, weights / weights.sum(),
                                            (weights.array() > 0).count(), preparation);
}

}  // namespace lariat
