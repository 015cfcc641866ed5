// What the core asks of the operating system: limits on processors, and mapped files.
#include <doctest/doctest.h>

#include <filesystem>
#include <fstream>
#include <random>
#include <thread>

#include "system/limits.h"
#include "system/mapped_file.h"

namespace lariat::testing {
namespace {

namespace files = std::filesystem;

class ScratchFolder {
 public:
  ScratchFolder() = default;
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    files::remove_all(root_, ignored);
  }

  std::string root() const { return root_.u8string(); }
  // The file stays open for as long as the result is kept.
  std::ofstream write(const std::string& name, const std::string& contents) const {
    const files::path path = root_ / files::u8path(name);
    files::create_directories(path.parent_path());
    std::ofstream file(path, std::ios::binary);
    file << contents << std::flush;
    return file;
  }

 private:
  files::path root_ =
      files::temp_directory_path() / ("lariat-" + std::to_string(std::random_device()()));
};

}  // namespace

TEST_CASE("a container's quota is the tightest among its control group and those above it") {
  const ScratchFolder folder;
  CHECK_FALSE(processor_quota(folder.root()).has_value());
  SUBCASE("in version 2") {
    folder.write("proc/self/cgroup", "0::/pod/job\n");
    folder.write("sys/fs/cgroup/pod/job/cpu.max", "max 100000\n");
    CHECK_FALSE(processor_quota(folder.root()).has_value());
    folder.write("sys/fs/cgroup/cpu.max", "400000 100000\n");
    CHECK(processor_quota(folder.root()) == 4);
    folder.write("sys/fs/cgroup/pod/cpu.max", "150000 100000\n");
    CHECK(processor_quota(folder.root()) == 1.5);
  }
  SUBCASE("in version 1, whose containers see their own group at the top") {
    folder.write("proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/docker/abc\n0::/\n");
    folder.write("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
    folder.write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
    CHECK_FALSE(processor_quota(folder.root()).has_value());
    folder.write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "50000\n");
    CHECK(processor_quota(folder.root()) == 0.5);
  }
}

TEST_CASE("the usable processors are at least one, and no more than the machine has") {
  CHECK(usable_processors() >= 1);
  CHECK(usable_processors() <= static_cast<int>(std::thread::hardware_concurrency()));
}

TEST_CASE("the usable memory is enough for these tests") { CHECK(usable_memory() > 1e8); }

TEST_CASE("a file is mapped while it is open for writing, whatever letters its name has") {
  const ScratchFolder folder;
  const std::vector<double> values{1.5, -2, 1e300};
  const std::string name =
                        "donn\xc3\xa9"
                        "es \xce\xb2.bin",
                    path = folder.root() + "/" + name;
  const std::ofstream still_open =
      folder.write(name, {reinterpret_cast<const char*>(values.data()), 3 * sizeof(double)});
  const MappedFile mapped(path, 3);
  CHECK(std::vector<double>(mapped.data(), mapped.data() + mapped.length()) == values);
  CHECK_THROWS_AS(MappedFile(path, 4), std::runtime_error);
  CHECK_THROWS_AS(MappedFile(path + ".missing", 3), std::runtime_error);
}

}  // namespace lariat::testing
