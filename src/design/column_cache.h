// Prepared copies of the columns that a solver is working with, in single or double precision.
#pragma once

#include "linalg/buffer.h"
#include "linalg/runtime.h"

namespace lariat {

template <class T>
class ColumnCache {
 public:
  // Writes the `length` entries of column j. It may be called from any thread.
  using Loader = std::function<void(Index j, T* out)>;

  ColumnCache(const Runtime& runtime, Index columns, Index length, Loader load)
      : runtime_(runtime), length_(length), load_(std::move(load)), cached_(columns, nullptr) {}

  // The columns stay where they are until keep_only() lets them go. Zeros fill their last cache
  // line.
  ColumnsOf<T> fetch(const Indices& columns) {
    ColumnsOf<T> result(columns.size());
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
        T* column = cached_[residents_[k]];
        load_(residents_[k], column);
        std::fill(column + length_, column + padded(length_, kLine), T{0});
      }
    };
    runtime_.for_pieces(count(residents_) - present, piece_size(4 * length_, 1), load);
    return result;
  }

  void keep_only(const Indices& columns) {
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

  // A column that has been fetched.
  const T* operator[](Index j) const { return cached_[j]; }

 private:
  static constexpr Index kLine = 64 / sizeof(T);

  // Slabs double in size, so that a large cache comes in huge pages.
  T* vacant_column() {
    if (vacant_.empty()) {
      const Index stride = padded(length_, kLine) | kLine,
                  left = count(cached_) - count(residents_);
      const Index size = std::min(std::max<Index>(count(residents_), 32), left);
      T* slab = slabs_.emplace_back(stride * size).data();
      for (Index k = size - 1; k >= 0; --k) vacant_.push_back(slab + k * stride);
    }
    T* column = vacant_.back();
    vacant_.pop_back();
    return column;
  }

  const Runtime& runtime_;
  Index length_;
  Loader load_;
  std::vector<T*> cached_;
  Indices residents_;
  std::vector<T*> vacant_;
  std::vector<Buffer<T>> slabs_;
};

}  // namespace lariat
