// Uninitialised scratch memory. Large blocks ask for huge pages, since faulting in small ones can
// cost more than the arithmetic that fills them.
#pragma once

#include <cstdint>
#include <memory>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace lariat {

constexpr std::size_t kHugePage = std::size_t{1} << 21;

// Asks for huge pages within a block that has not been written to yet.
template <class T>
void advise_huge_pages([[maybe_unused]] T* start, [[maybe_unused]] std::size_t size) {
#ifdef MADV_HUGEPAGE
  const std::size_t skip =
      (kHugePage - reinterpret_cast<std::uintptr_t>(start) % kHugePage) % kHugePage;
  const std::size_t bytes = size * sizeof(T);
  if (bytes < skip + kHugePage) return;
  madvise(start + skip / sizeof(T), (bytes - skip) / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

template <class T>
class Buffer {
 public:
  explicit Buffer(std::size_t size) {
    const std::size_t alignment = 2 * size * sizeof(T) >= kHugePage ? kHugePage : 64;
    const std::size_t spare = alignment / sizeof(T);
    storage_.reset(new T[size + 2 * spare]);
    const std::size_t past = reinterpret_cast<std::uintptr_t>(storage_.get()) % alignment;
    start_ = storage_.get() + spare - past / sizeof(T);
    advise_huge_pages(start_, size + spare - 1);
  }

  T* data() const { return start_; }

 private:
  std::unique_ptr<T[]> storage_;
  T* start_;
};

}  // namespace lariat
