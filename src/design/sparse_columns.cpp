// The working columns of a sparse x, copied side by side and padded to fours.
#include "design/predictors.h"

namespace lariat {
namespace {

// Fewer entries than this do not repay waking a thread.
constexpr Index kLeastSharedEntries = 16000;

class SparseColumns final : public WorkingColumns {
 public:
  explicit SparseColumns(const Predictors& source)
      : runtime_(source.runtime()), rows_(source.rows()), all_(*source.entries()) {}

  void select(const Indices& columns) override {
    chosen_.pack(all_, all_.values, columns);
    mean_length_ = count(chosen_.values) / std::max<Index>(count(columns), 1);
  }

  const double* column(Index j, Vector& spare) const override {
    spare.setConstant(rows_, -span(j).shift);
    chosen_.add(j, 1, spare.data());
    return spare.data();
  }

  double weighted_squares(Index j, const VectorView& weights, double total) const override {
    return chosen_.weighted_squares(span(j), weights, total);
  }

  // A long list is summed in two halves, which threads can share.
  void add_combination(const Indices& columns, const VectorView& values, Index /*first*/,
                       VectorSpan out) const override {
    const Index size = count(columns);
    const bool halved = size > 1 && size * mean_length_ > kLeastSharedEntries + 2 * rows_;
    Vector second = Vector::Zero(halved ? rows_ : 0);
    runtime_.for_pieces(size, halved ? (size + 1) / 2 : size, [&](Index first, Index n) {
      VectorSpan sums = first == 0 ? out : VectorSpan(second);
      double shift = 0;
      for (Index k = first; k < first + n; ++k) {
        chosen_.add(columns[k], values[k], sums.data());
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
              chosen_.dot(columns[k], vectors.col(b).data()) - span(columns[k]).shift * sums[b];
        }
      }
    });
  }

 private:
  const Entries::Span& span(Index j) const { return chosen_.spans[j]; }
  Index piece(Index vectors) const { return piece_size(vectors * (8 + 2 * mean_length_)); }

  const Runtime& runtime_;
  Index rows_;
  const Entries& all_;
  Entries chosen_;
  Index mean_length_ = 0;
};

}  // namespace

std::unique_ptr<WorkingColumns> make_sparse_columns(const Predictors& source) {
  return std::make_unique<SparseColumns>(source);
}

}  // namespace lariat
