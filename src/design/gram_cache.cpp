#include "design/gram_cache.h"

#include "linalg/buffer.h"

namespace lariat {

void GramCache::hold(const Indices& ids) {
  // Columns that are multiplied together, and the most room that is set aside beyond need.
  constexpr Index kTogether = 48, kMostSpare = 1000;
  if (!stores()) return;
  Indices missing;
  std::copy_if(ids.begin(), ids.end(), std::back_inserter(missing),
               [&](Index id) { return slot_of_[id] < 0; });
  const Index held = count(holders_), needed = held + count(missing);
  if (needed > entries_.cols()) {
    const Index capacity = padded(needed + std::min(needed + kTogether / 2, kMostSpare));
    Matrix larger(capacity | 8, capacity);
    advise_huge_pages(larger.data(), larger.size());
    larger.topLeftCorner(held, held) = entries_.topLeftCorner(held, held);
    entries_.swap(larger);
  }
  for_blocks(missing, kTogether, [&](const Indices& some) {
    const Index first = count(holders_);
    for (const Index id : some) {
      slot_of_[id] = static_cast<int>(holders_.size());
      holders_.push_back(id);
    }
    compute_(some, holders_, entries_.block(first, 0, count(some), count(holders_)));
    entries_.block(0, first, first, count(some)) =
        entries_.block(first, 0, count(some), first).transpose();
  });
}

void GramCache::read(const Indices& few, const Indices& many, MatrixSpan out) {
  if (!stores()) return compute_(few, many, out);
  hold(few);
  hold(many);
  std::vector<int> slots(few.size());
  for (Index r = 0; r < count(few); ++r) slots[r] = slot_of_[few[r]];
  runtime_.for_pieces(count(many), piece_size(8 * count(few)), [&](Index first, Index size) {
    for (Index c = first; c < first + size; ++c) {
      const double* from = &entries_(0, slot_of_[many[c]]);
      double* to = &out(0, c);
      for (Index r = 0; r < count(slots); ++r) to[r] = from[slots[r]];
    }
  });
}

// The last slot fills each one that is vacated.
void GramCache::keep_only(const std::function<bool(Index)>& is_kept) {
  for (Index slot = count(holders_) - 1; slot >= 0; --slot) {
    if (is_kept(holders_[slot])) continue;
    const Index last = count(holders_) - 1;
    entries_.col(slot).head(last + 1) = entries_.col(last).head(last + 1);
    entries_.row(slot).head(last + 1) = entries_.row(last).head(last + 1);
    slot_of_[holders_[last]] = static_cast<int>(slot);
    slot_of_[holders_[slot]] = -1;
    holders_[slot] = holders_[last];
    holders_.pop_back();
  }
}

void GramCache::clear() {
  for (const Index id : holders_) slot_of_[id] = -1;
  holders_.clear();
}

}  // namespace lariat
