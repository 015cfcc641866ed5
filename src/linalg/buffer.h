// Uninitialised scratch memory. Large blocks ask for huge pages, since faulting in small ones can
// cost more than the arithmetic that fills them.
#pragma once

#include <cstdint>
#include <memory>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace lariat {

template <class T>
class Buffer {
 public:
  explicit Buffer(std::size_t size) {
    constexpr std::size_t kHugePage = std::size_t{1} << 21;
    const std::size_t bytes = size * sizeof(T);
    const std::size_t alignment = 2 * bytes >= kHugePage ? kHugePage : 64;
    storage_.reset(new T[size + 2 * alignment / sizeof(T)]);
    const std::size_t past = reinterpret_cast<std::uintptr_t>(storage_.get()) % alignment;
    start_ = storage_.get() + (alignment - past) / sizeof(T);
#ifdef MADV_HUGEPAGE
    if (alignment == kHugePage) madvise(start_, (bytes / kHugePage + 1) * kHugePage, MADV_HUGEPAGE);
#endif
  }

  T* data() const { return start_; }

 private:
  std::unique_ptr<T[]> storage_;
  T* start_;
};

}  // namespace lariat
