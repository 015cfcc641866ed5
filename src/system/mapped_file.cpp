#include "system/mapped_file.h"

#include <stdexcept>
#include <utility>

#ifdef _WIN32
#include <windows.h>
#else
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#endif

namespace lariat {
namespace {

// map_bytes() returns null if it fails. A mapping keeps its file open by itself.
#ifdef _WIN32

double* map_bytes(const std::string& path, std::size_t bytes) {
  std::wstring wide(path.size() + 1, L'\0');
  MultiByteToWideChar(CP_UTF8, 0, path.c_str(), -1, wide.data(), static_cast<int>(wide.size()));
  // The big.matrix has the file open for writing.
  const HANDLE file = CreateFileW(wide.c_str(), GENERIC_READ,
                                  FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, nullptr,
                                  OPEN_EXISTING, FILE_ATTRIBUTE_NORMAL, nullptr);
  if (file == INVALID_HANDLE_VALUE) return nullptr;
  LARGE_INTEGER size;
  const bool is_long_enough =
      GetFileSizeEx(file, &size) != 0 && static_cast<std::size_t>(size.QuadPart) >= bytes;
  const HANDLE mapping =
      is_long_enough ? CreateFileMappingW(file, nullptr, PAGE_READONLY, 0, 0, nullptr) : nullptr;
  CloseHandle(file);
  if (mapping == nullptr) return nullptr;
  auto* start = static_cast<double*>(MapViewOfFile(mapping, FILE_MAP_READ, 0, 0, bytes));
  CloseHandle(mapping);
  return start;
}

void unmap_bytes(double* start, std::size_t /*bytes*/) { UnmapViewOfFile(start); }

#else

double* map_bytes(const std::string& path, std::size_t bytes) {
  const int file = open(path.c_str(), O_RDONLY);
  if (file < 0) return nullptr;
  struct stat facts = {};
  double* start = nullptr;
  if (fstat(file, &facts) == 0 && static_cast<std::size_t>(facts.st_size) >= bytes)
    start = static_cast<double*>(mmap(nullptr, bytes, PROT_READ, MAP_SHARED, file, 0));
  close(file);
  return start == MAP_FAILED ? nullptr : start;  // NOLINT(performance-no-int-to-ptr)
}

void unmap_bytes(double* start, std::size_t bytes) { munmap(start, bytes); }

#endif

}  // namespace

MappedFile::MappedFile(std::string path, std::size_t length)
    : path_(std::move(path)), length_(length), data_(map_bytes(path_, length * sizeof(double))) {
  if (data_ == nullptr)
    throw std::runtime_error("The backing file of `x` is missing, too short or unreadable: " +
                             path_);
}

MappedFile::~MappedFile() { unmap_bytes(data_, length_ * sizeof(double)); }

}  // namespace lariat
