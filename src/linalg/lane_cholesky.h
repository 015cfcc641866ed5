// A sparse symmetric matrix for each lane, and its factor L D L'. The matrix is block diagonal, and
// the lanes share one pattern of entries. The factor is made a row at a time, and its pattern comes
// from the elimination tree (Davis 2006, chapter 4).
#pragma once

#include "linalg/lanes.h"

namespace lariat {

// The vectors that these functions take have an entry for each row of one block.
class LaneCholesky {
 public:
  struct Block {
    Index first = 0, size = 0;  // Of its rows.
  };

  // Adds a block, given its lower triangle row by row. Entries of 0 take no room unless elimination
  // fills them.
  Block append(const Lanes* triangle, Index size);
  // Below the diagonal.
  Index entries(const Block& block) const {
    return starts_[block.first + block.size] - starts_[block.first];
  }

  // Row `a` of the block, left of its diagonal and from column `from`, times v.
  LARIAT_INLINE Lanes row_product(const Block& block, Index a, const Lanes* v,
                                  Index from = 0) const {
    const Index end = starts_[block.first + a + 1];
    Index at = from == 0 ? starts_[block.first + a] : end;
    while (at > starts_[block.first + a] && columns_[at - 1] >= from) --at;
    return short_sum(end - at, [&](Index k) { return values_[at + k] * v[columns_[at + k]]; });
  }
  // Adds that row and its diagonal, times `factor`, to `out`.
  LARIAT_INLINE void add_row(const Block& block, Index a, const Lanes& factor, Lanes* out) const {
    add_multiple(values_, block.first + a, factor, out);
    out[a] += diagonal_[block.first + a] * factor;
  }

  // Factors the block from row `from` on, with `extra` added to its diagonal. A variable whose
  // extra is kFar is left out, and solves give it 0. A pivot that rounding has made negative is
  // replaced by its size. Returns the number of multiplications.
  LARIAT_INLINE Index factor(const Block& block, const Lanes* extra, Index from = 0) {
    Index products = 0;
    Lanes* scaled = scratch_.data();  // The row of L D, and otherwise 0.
    for (Index row = block.first + from; row < block.first + block.size; ++row) {
      Lanes pivot = diagonal_[row];
      for (Index at = starts_[row]; at < starts_[row + 1]; ++at) {
        const Index b = columns_[at], earlier = block.first + b;
        scaled[b] = values_[at] - lower_product(earlier, scaled);
        lower_[at] = scaled[b] * inverse_pivots_[earlier];
        pivot -= scaled[b] * lower_[at];
        products += starts_[earlier + 1] - starts_[earlier];
      }
      for (Index at = starts_[row]; at < starts_[row + 1]; ++at) scaled[columns_[at]] = 0;
      const Lanes& own = extra[row - block.first];
      added_[row] = own + (magnitude(pivot) - pivot);
      inverse_pivots_[row] = select(own < kFar, 1 / (magnitude(pivot) + own + 1 / kFar), 0);
    }
    return products;
  }
  // Leaves one more variable out of the factor, in each lane where `chosen` has a 1 for it. That is
  // an update of rank one with an infinite weight (Gill, Golub, Murray and Saunders 1974). `chosen`
  // and `spare` are used up.
  LARIAT_INLINE void leave_out(const Block& block, Lanes* chosen, Lanes* spare) {
    Lanes total = 0;
    for (Index a = 0, row = block.first; a < block.size; ++a, ++row) {
      Lanes own = chosen[a];
      for (Index at = starts_[row], end = any(total > 0) ? starts_[row + 1] : at; at < end; ++at) {
        own -= chosen[columns_[at]] * lower_[at];
        lower_[at] += spare[columns_[at]] * own;
      }
      const Lanes inverse = inverse_pivots_[row], before = total;
      total += square(own) * inverse;
      chosen[a] = own;
      spare[a] = select(total > 0, own * inverse / total, 0);
      inverse_pivots_[row] = select(total > 0, inverse * before / total, inverse);
    }
  }
  // How far the factored matrix exceeds the given one, on the diagonal of row `a`.
  const Lanes& added(const Block& block, Index a) const { return added_[block.first + a]; }
  const Lanes& inverse_pivot(const Block& block, Index a) const {
    return inverse_pivots_[block.first + a];
  }

  // These overwrite v with L^-1 v and with L'^-1 v.
  LARIAT_INLINE void solve_lower(const Block& block, Lanes* v) const {
    for (Index a = 1; a < block.size; ++a) v[a] -= lower_product(block.first + a, v);
  }
  LARIAT_INLINE void solve_upper(const Block& block, Lanes* v) const {
    for (Index a = block.size - 1; a > 0; --a) add_multiple(lower_, block.first + a, -v[a], v);
  }

 private:
  LARIAT_INLINE Lanes lower_product(Index row, const Lanes* v) const {
    const Lanes* entries = lower_.data() + starts_[row];
    const int* columns = columns_.data() + starts_[row];
    return short_sum(starts_[row + 1] - starts_[row],
                     [&](Index k) { return entries[k] * v[columns[k]]; });
  }
  LARIAT_INLINE void add_multiple(const LaneVector& matrix, Index row, const Lanes& factor,
                                  Lanes* out) const {
    const Lanes* entries = matrix.data();
    const int* columns = columns_.data();
    for (Index at = starts_[row], end = starts_[row + 1]; at < end; ++at)
      out[columns[at]] += entries[at] * factor;
  }

  Indices starts_{0};         // Of each row's entries.
  std::vector<int> columns_;  // Within the block.
  LaneVector values_, lower_;
  LaneVector diagonal_, added_, inverse_pivots_;
  LaneVector scratch_;
};

inline LaneCholesky::Block LaneCholesky::append(const Lanes* triangle, Index size) {
  const Block block{count(diagonal_), size};
  // A column's parent is the first later row that has an entry in it. An entry fills its parent.
  Indices parents(size, -1), last_filled(size, -1);
  for (Index a = 0; a < size; triangle += ++a) {
    for (Index b = 0; b < a; ++b) {
      if (last_filled[b] != a && !any(triangle[b] != 0)) continue;
      if (parents[b] < 0) parents[b] = a;
      last_filled[parents[b]] = a;
      columns_.push_back(static_cast<int>(b));
      values_.push_back(triangle[b]);
    }
    starts_.push_back(count(columns_));
    diagonal_.push_back(triangle[a]);
  }
  lower_.resize(values_.size());
  added_.resize(diagonal_.size());
  inverse_pivots_.resize(diagonal_.size());
  if (count(scratch_) < size) scratch_.assign(size, 0);
  return block;
}

}  // namespace lariat
