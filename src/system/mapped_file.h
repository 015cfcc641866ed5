// A file of doubles as an array, which the system pages in as it is read.
#pragma once

#include <cstddef>
#include <string>

namespace lariat {

// Read-only, so that it does not count against a limit on memory.
class MappedFile {
 public:
  // Maps the first `length` doubles. On Windows the path is in UTF-8. Throws std::runtime_error if
  // the file is missing, too short or unreadable.
  MappedFile(std::string path, std::size_t length);
  MappedFile(const MappedFile&) = delete;
  MappedFile& operator=(const MappedFile&) = delete;
  ~MappedFile();

  const std::string& path() const { return path_; }
  std::size_t length() const { return length_; }
  const double* data() const { return data_; }

 private:
  std::string path_;
  std::size_t length_;
  double* data_;
};

}  // namespace lariat
