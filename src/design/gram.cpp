#include "design/gram.h"

#include <atomic>
#include <utility>

#include "linalg/products.h"

namespace lariat {
namespace {

// A Gram matrix takes as many passes over x as a row has entries.
constexpr Index kLongestRows = 30;

class DenseGram final : public Gram {
 public:
  DenseGram(const Runtime& runtime, const Matrix& matrix) : runtime_(runtime), matrix_(matrix) {}

  Index cols() const override { return matrix_.cols(); }
  double column_cost() const override { return static_cast<double>(cols()); }
  double diagonal(Index j) const override { return matrix_(j, j); }
  const double* column(Index j, Vector& /*spare*/) const override { return &matrix_(0, j); }

  void add_combinations(const Indices& columns, const MatrixView& values,
                        MatrixSpan out) const override {
    Columns starts(columns.size());
    for (Index k = 0; k < count(columns); ++k) starts[k] = &matrix_(0, columns[k]);
    if (out.cols() == 1) return add_combination(runtime_, starts, values.col(0), out.col(0));
    lariat::add_combinations(runtime_, starts, values, out);
  }

 private:
  const Runtime& runtime_;
  const Matrix& matrix_;
};

// Calls use(k, term) for each term of the products of column j with the columns k.
template <class Use>
void for_terms(const Entries& x, const Entries& rows, const VectorView& weights, Index j,
               const Use& use) {
  const int* columns = rows.indices.data();
  const double* values = rows.values.data();
  // The rows of a tall x lie far apart in memory, so they are fetched this many entries ahead.
  constexpr Index kAhead = 8;
  const Index last = count(x.indices) - 1;
  for (Index at = x.spans[j].first; at < x.spans[j].end; ++at) {
    const int later = x.indices[std::min(at + 2 * kAhead, last)];
    const Index soon = rows.spans[x.indices[std::min(at + kAhead, last)]].first;
    __builtin_prefetch(&rows.spans[later]);
    __builtin_prefetch(weights.data() + later);
    __builtin_prefetch(columns + soon);
    __builtin_prefetch(values + soon);
    const double factor = weights[x.indices[at]] * x.values[at];
    const Entries::Span row = rows.spans[x.indices[at]];
    for (Index k = row.first; k < row.end; ++k) use(columns[k], factor * values[k]);
  }
}

// Some columns of X'WX. It stops early once the `room` for entries, which all parts share, is gone.
Entries product_columns(const Predictors& x, const VectorView& weights, Index first, Index end,
                        std::atomic<Index>& room) {
  const Entries &entries = *x.entries(), &rows = *x.by_rows();
  std::vector<double> sums(entries.cols());
  std::vector<Index> last_column(entries.cols(), -1);
  Entries out;
  for (Index j = first; j < end && room >= 0; ++j) {
    const Index start = count(out.indices);
    for_terms(entries, rows, weights, j, [&](int k, double term) {
      if (last_column[k] != j) out.indices.push_back(k);
      last_column[k] = j;
      sums[k] += term;
    });
    for (Index at = start; at < count(out.indices); ++at)
      out.values.push_back(std::exchange(sums[out.indices[at]], 0));
    out.spans.push_back({start, count(out.indices), entries.spans[j].shift});
    room -= count(out.indices) - start;
  }
  return out;
}

}  // namespace

bool has_short_rows(const Predictors& x) {
  return count(x.entries()->values) <= kLongestRows * x.rows();
}

std::unique_ptr<Gram> make_dense_gram(const Runtime& runtime, const Matrix& matrix) {
  return std::make_unique<DenseGram>(runtime, matrix);
}

std::unique_ptr<SparseGram> SparseGram::make(const Predictors& x, const VectorView& weights) {
  const Entries& entries = *x.entries();
  const Index size = count(entries.values);
  if (!has_short_rows(x) || !x.runtime().effort().allows(Event::kSparseGram)) return nullptr;
  Index terms = 0;
  for (const Entries::Span& row : x.by_rows()->spans)
    terms += (row.end - row.first) * (row.end - row.first);
  if (terms > 2 * kLongestRows * size) return nullptr;

  // The parts have about equally many entries of x, and each is worth its own scratch space.
  const Index least_terms = std::max(piece_size(1), 16 * entries.cols());
  std::vector<Entries> parts(terms / least_terms + 1);
  const auto first_column = [&](Index part) -> Index {
    const auto is_earlier = [&](const Entries::Span& span) {
      return span.first * count(parts) < part * size;
    };
    if (part == count(parts)) return entries.cols();
    return std::partition_point(entries.spans.begin(), entries.spans.end(), is_earlier) -
           entries.spans.begin();
  };
  // A sweep by rows reads each entry twice, and passes over all the rows several times.
  std::atomic<Index> room{2 * size + 4 * x.rows()};
  x.runtime().parallel_for(count(parts), [&](Index k) {
    parts[k] = product_columns(x, weights, first_column(k), first_column(k + 1), room);
  });
  if (room < 0) return nullptr;
  x.runtime().effort().record(Event::kSparseGram);
  auto gram = std::make_unique<SparseGram>();
  for (Entries& part : parts) gram->products_.append(std::exchange(part, {}));

  gram->source_ = &x;
  gram->mass_ = weights.sum();
  gram->shifts_ = gram->overlaps_ = gram->diagonal_ = Vector(entries.cols());
  for (Index j = 0; j < entries.cols(); ++j) {
    gram->shifts_[j] = entries.spans[j].shift;
    gram->overlaps_[j] = entries.dot(j, weights.data());
    gram->diagonal_[j] = entries.weighted_squares(entries.spans[j], weights, gram->mass_);
  }
  return gram;
}

double SparseGram::column_cost() const {
  return kSparseEntryCost * static_cast<double>(products_.values.size()) /
         static_cast<double>(cols());
}

const double* SparseGram::column(Index j, Vector& spare) const {
  add_combinations({j}, Vector::Ones(1), spare.setZero(cols()));
  return spare.data();
}

void SparseGram::add_combinations(const Indices& columns, const MatrixView& values,
                                  MatrixSpan out) const {
  for (Index b = 0; b < values.cols(); b += kDoubleLanes) {
    const Index size = std::min(kDoubleLanes, values.cols() - b);
    add_sparse_combinations(source_->runtime().kernels(), products_, columns,
                            values.middleCols(b, size), out.middleCols(b, size));
  }
  const Vector shifts = gather(shifts_, columns), overlaps = gather(overlaps_, columns);
  for (Index b = 0; b < values.cols(); ++b) {
    const double level = shifts.dot(values.col(b)), total = overlaps.dot(values.col(b));
    out.col(b) -= level * overlaps_.head(cols()) + (total - mass_ * level) * shifts_.head(cols());
  }
}

Matrix sparse_gram_block(const Predictors& x, const VectorView& weights, const Indices& few,
                         const Indices& many) {
  const Entries &entries = *x.entries(), &rows = *x.by_rows();
  const double mass = weights.sum();
  Vector shifts(count(many)), overlaps(count(many));
  for (Index c = 0; c < count(many); ++c) {
    shifts[c] = entries.spans[many[c]].shift;
    overlaps[c] = entries.dot(many[c], weights.data());
  }
  Matrix block(count(few), count(many));
  const Index cost = count(entries.values) / entries.cols() * count(entries.values) / x.rows();
  x.runtime().for_pieces(count(few), piece_size(cost + count(many)), [&](Index first, Index size) {
    Vector sums = Vector::Zero(entries.cols());
    for (Index r = first; r < first + size; ++r) {
      for (const Index k : many) sums[k] = 0;
      for_terms(entries, rows, weights, few[r], [&](int k, double term) { sums[k] += term; });
      const double level = entries.spans[few[r]].shift,
                   total = entries.dot(few[r], weights.data()) - mass * level;
      block.row(r) = gather(sums, many) - level * overlaps - total * shifts;
    }
  });
  return block;
}

}  // namespace lariat
