// Non-negative doubles order as their bit patterns do. One pass deals them by their leading bits
// into buckets that fit the cache, and each bucket is then sorted by counting.
#include "inference/ranking.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <utility>

namespace lariat {
namespace {

constexpr int kShift = 44;
constexpr Index kCells = (0x3ff0000000000000 >> kShift) + 1;
constexpr Index kParts = 2;

std::uint64_t bits_of(double value) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return bits & ~(std::uint64_t{1} << 63);
}

bool is_less(const Ranked& a, const Ranked& b) { return a.value < b.value; }

class BucketSorter {
 public:
  void sort(Ranked* begin, Index size) {
    if (size < 64) return std::sort(begin, begin + size, is_less);
    const auto [low, high] = std::minmax_element(begin, begin + size, is_less);
    const std::uint64_t base = bits_of(low->value), range = bits_of(high->value) - base;
    if (range == 0) return;
    int shift = 0;
    while ((range >> shift) > static_cast<std::uint64_t>(4 * size)) ++shift;
    const auto slot = [&](const Ranked& entry) { return (bits_of(entry.value) - base) >> shift; };

    ends_.assign((range >> shift) + 1, 0);
    copy_.assign(begin, begin + size);
    for (const Ranked& entry : copy_) ++ends_[slot(entry)];
    const bool crowded = *std::max_element(ends_.begin(), ends_.end()) > 32;
    std::exclusive_scan(ends_.begin(), ends_.end(), ends_.begin(), Index{0});
    for (const Ranked& entry : copy_) begin[ends_[slot(entry)]++] = entry;
    for (Index k = 0, first = 0; crowded && k < count(ends_); first = ends_[k++]) {
      if (ends_[k] - first > 32) std::sort(begin + first, begin + ends_[k], is_less);
    }
    // What is out of order now shares a slot with a few others.
    for (Index i = 1; i < size; ++i) {
      for (Index k = i; k > 0 && is_less(begin[k], begin[k - 1]); --k)
        std::swap(begin[k], begin[k - 1]);
    }
  }

 private:
  Indices ends_;
  std::vector<Ranked> copy_;
};

Ranking rank_few(const VectorView& p) {
  Ranking ranking{Buffer<Ranked>(p.size()), 0};
  for (Index i = 0; i < p.size(); ++i) {
    if (!std::isnan(p[i])) ranking.entries.data()[ranking.size++] = {p[i], i};
  }
  BucketSorter().sort(ranking.entries.data(), ranking.size);
  return ranking;
}

}  // namespace

Ranking rank_probabilities(const Runtime& runtime, const VectorView& p) {
  if (p.size() < 100000) return rank_few(p);
  const Index piece = (p.size() + kParts - 1) / kParts;
  std::vector<Indices> counts(kParts, Indices(kCells, 0));
  runtime.for_pieces(p.size(), piece, [&](Index first, Index size) {
    Indices& own = counts[first / piece];
    for (Index i = first; i < first + size; ++i) {
      if (!std::isnan(p[i])) ++own[bits_of(p[i]) >> kShift];
    }
  });

  // Neighbouring cells make up a bucket, within which each part writes to its own stretch.
  std::vector<int> bucket_of(kCells);
  std::vector<Indices> cursors(kParts);
  Indices starts{0}, held(kParts, 0);
  for (Index cell = 0; cell < kCells; ++cell) {
    bucket_of[cell] = static_cast<int>(starts.size() - 1);
    for (Index part = 0; part < kParts; ++part) held[part] += counts[part][cell];
    if (std::accumulate(held.begin(), held.end(), Index{0}) < 8192 && cell + 1 < kCells) continue;
    Index end = starts.back();
    for (Index part = 0; part < kParts; ++part) {
      cursors[part].push_back(end);
      end += std::exchange(held[part], 0);
    }
    starts.push_back(end);
  }

  Ranking ranking{Buffer<Ranked>(starts.back()), starts.back()};
  Ranked* entries = ranking.entries.data();
  runtime.for_pieces(p.size(), piece, [&](Index first, Index size) {
    Indices& own = cursors[first / piece];
    for (Index i = first; i < first + size; ++i) {
      if (!std::isnan(p[i])) entries[own[bucket_of[bits_of(p[i]) >> kShift]]++] = {p[i], i};
    }
  });
  runtime.for_pieces(count(starts) - 1, 32, [&](Index first, Index buckets) {
    BucketSorter sorter;
    for (Index b = first; b < first + buckets; ++b)
      sorter.sort(entries + starts[b], starts[b + 1] - starts[b]);
  });
  return ranking;
}

}  // namespace lariat
