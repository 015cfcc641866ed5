#include "design/repeats.h"

#include <cstdint>
#include <cstring>

namespace lariat {
namespace {

using Hashes = std::vector<std::uint64_t>;

// Fewer rows take no time anyway, and fewer repeats than this share do not repay the search.
constexpr Index kLeastRows = 2000;
constexpr double kLeastShare = 0.15;

// Calls use(row, column, value) for each entry that is stored.
template <class Use>
void for_entries(const AnyMatrix& any, const Use& use) {
  if (const auto* x = std::get_if<ColumnView>(&any)) {
    for (Index j = 0; j < x->cols(); ++j) {
      for (Index i = 0; i < x->rows(); ++i) use(i, j, (*x)(i, j));
    }
    return;
  }
  const SparseMatrix& x = *std::get_if<SparseMatrix>(&any);
  for (Index j = 0; j < x.cols; ++j) {
    for (int at = x.starts[j]; at < x.starts[j + 1]; ++at) use(x.indices[at], j, x.values[at]);
  }
}

// `salt` sets the columns apart from those of other matrices.
void add_to_hashes(const AnyMatrix& x, Index salt, Hashes& hashes) {
  constexpr std::uint64_t kGolden = 0x9e3779b97f4a7c15;  // Knuth's multiplier.
  for_entries(x, [&](Index i, Index j, double value) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof(bits));
    const std::uint64_t mixed = (hashes[i] + (bits ^ (bits >> 32)) + salt + j * kGolden) * kGolden;
    hashes[i] = mixed ^ (mixed >> 29);
  });
}

// For each row, the first of `rows` with the same hash. Other rows get themselves.
std::vector<int> first_rows(const Hashes& hashes, const Indices& rows) {
  std::size_t size = 1;
  while (size < 2 * rows.size()) size *= 2;
  std::vector<int> table(size, -1), first(hashes.size());
  std::iota(first.begin(), first.end(), 0);
  for (const Index i : rows) {
    std::size_t slot = hashes[i] & (size - 1);
    while (table[slot] >= 0 && hashes[table[slot]] != hashes[i]) slot = (slot + 1) & (size - 1);
    if (table[slot] < 0) table[slot] = static_cast<int>(i);
    first[i] = table[slot];
  }
  return first;
}

// Whether each row equals its `first`, since different rows can share a hash. That row has come
// earlier in the column, and must have no further entries.
bool are_equal(const AnyMatrix& x, const std::vector<int>& first) {
  struct Seen {
    double value;
    int column, entries;
  };
  std::vector<Seen> seen(first.size(), {0, -1, 0});
  bool equal = true;
  for_entries(x, [&](Index i, Index j, double value) {
    seen[i] = {value, static_cast<int>(j), seen[i].entries + 1};
    equal = equal && seen[first[i]].column == j && seen[first[i]].value == value;
  });
  for (Index i = 0; i < count(first); ++i)
    equal = equal && seen[i].entries == seen[first[i]].entries;
  return equal;
}

}  // namespace

std::optional<Sample> merge_repeats(const Sample& sample, const std::vector<AnyMatrix>& others) {
  if (sample.size() < std::max(kLeastRows, 2 * sample.cols())) return std::nullopt;
  std::vector<AnyMatrix> parts = others;
  parts.push_back(sample.storage());
  Hashes hashes(sample.weights().size());
  for (Index k = 0; k < count(parts); ++k) add_to_hashes(parts[k], k + 1, hashes);
  const std::vector<int> first = first_rows(hashes, sample.rows());
  Vector weights = Vector::Zero(count(first));
  for (const Index i : sample.rows()) weights[first[i]] += sample.weights()[i];
  const auto kept = static_cast<double>((weights.array() > 0).count());
  const auto is_sure = [&](const AnyMatrix& part) { return are_equal(part, first); };
  if (kept > (1 - kLeastShare) * static_cast<double>(sample.size()) ||
      !std::all_of(parts.begin(), parts.end(), is_sure))
    return std::nullopt;
  return Sample(sample.runtime(), sample.storage(), weights);
}

}  // namespace lariat
