// The working columns of a sparse x, copied side by side and padded to fours.
#include "design/predictors.h"
#include "linalg/simd.h"

namespace lariat {
namespace {

class SparseColumns final : public WorkingColumns {
 public:
  explicit SparseColumns(const Predictors& source)
      : runtime_(source.runtime()),
        rows_(source.rows()),
        all_(*source.entries()),
        place_(source.cols() + 1) {}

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
    spare.setConstant(rows_, -span(j).shift);
    add_entries(span(j), 1, spare.data());
    return spare.data();
  }

  double weighted_squares(Index j, const VectorView& weights, double total) const override {
    return chosen_.weighted_squares(span(j), weights, total);
  }

  // A long list is summed in two halves, which threads can share.
  void add_combination(const Indices& columns, const VectorView& values, Index /*first*/,
                       VectorSpan out) const override {
    const Index size = count(columns);
    const bool halved =
        size > 1 && size * count(chosen_.values) > (16000 + 2 * rows_) * count(chosen_.spans);
    Vector second = Vector::Zero(halved ? rows_ : 0);
    runtime_.for_pieces(size, halved ? (size + 1) / 2 : size, [&](Index first, Index n) {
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
    runtime_.for_pieces(count(columns), piece(sums.size()), [&](Index first, Index size) {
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
    return piece_size(vectors *
                      (8 + 2 * count(chosen_.values) / std::max<Index>(count(chosen_.spans), 1)));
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

  const Runtime& runtime_;
  Index rows_;
  const Entries& all_;
  Entries chosen_;
  Indices place_;  // Of each column among the chosen.
};

}  // namespace

std::unique_ptr<WorkingColumns> make_sparse_columns(const Predictors& source) {
  return std::make_unique<SparseColumns>(source);
}

}  // namespace lariat
