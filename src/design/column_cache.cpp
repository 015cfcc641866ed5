#include "design/column_cache.h"

namespace lariat {

// Slabs double in size, so that a large cache comes in huge pages.
double* ColumnCache::vacant_column() {
  if (vacant_.empty()) {
    const Index stride = padded(length_) | 8, left = count(cached_) - count(residents_);
    const Index size = std::min(std::max<Index>(count(residents_), 32), left);
    double* slab = slabs_.emplace_back(stride * size).data();
    for (Index k = size - 1; k >= 0; --k) vacant_.push_back(slab + k * stride);
  }
  double* column = vacant_.back();
  vacant_.pop_back();
  return column;
}

Columns ColumnCache::fetch(const Indices& columns) {
  Columns result(columns.size());
  const Index present = count(residents_);
  for (Index k = 0; k < count(columns); ++k) {
    const Index j = columns[k];
    if (cached_[j] == nullptr) {
      cached_[j] = vacant_column();
      residents_.push_back(j);
    }
    result[k] = cached_[j];
  }
  const auto load = [&](Index first, Index size) {
    for (Index k = present + first; k < present + first + size; ++k) {
      load_(residents_[k], cached_[residents_[k]]);
    }
  };
  runtime_.for_pieces(count(residents_) - present, piece_size(4 * length_, 1), load);
  return result;
}

void ColumnCache::keep_only(const Indices& columns) {
  std::vector<bool> wanted(cached_.size());
  for (const Index j : columns) wanted[j] = true;
  const auto evict = [&](Index j) {
    if (wanted[j]) return false;
    vacant_.push_back(cached_[j]);
    cached_[j] = nullptr;
    return true;
  };
  residents_.erase(std::remove_if(residents_.begin(), residents_.end(), evict), residents_.end());
}

}  // namespace lariat
