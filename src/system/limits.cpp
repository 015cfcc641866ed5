#include "system/limits.h"

#include <algorithm>
#include <bitset>
#include <fstream>
#include <limits>
#include <thread>

#if defined(_WIN32)
#include <windows.h>
#elif defined(__linux__)
#include <sched.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>
#include <unistd.h>
#endif

namespace lariat {
namespace {

// Those in the affinity mask, where the system has one. 0 if nothing is known.
int allowed_processors() {
#if defined(_WIN32)
  DWORD_PTR own = 0, all = 0;
  if (GetProcessAffinityMask(GetCurrentProcess(), &own, &all) != 0 && own != all)
    return static_cast<int>(std::bitset<64>(own).count());
#elif defined(__linux__)
  cpu_set_t own;
  if (sched_getaffinity(0, sizeof(own), &own) == 0) return CPU_COUNT(&own);
#endif
  return static_cast<int>(std::thread::hardware_concurrency());
}

// A control group may run for `quota` microseconds in each `period`. Version 2 keeps both in one
// file and writes "max" for no limit. Version 1 has two files, and writes -1.
std::optional<double> group_quota(const std::string& folder) {
  double quota = 0, period = 0;
  if (!(std::ifstream(folder + "/cpu.max") >> quota >> period)) {
    std::ifstream(folder + "/cpu.cfs_quota_us") >> quota;
    std::ifstream(folder + "/cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? std::optional(quota / period) : std::nullopt;
}

}  // namespace

// Each line of /proc/self/cgroup is "number:controllers:path", with no controllers in version 2.
// The limits of a group's ancestors hold too. A container may show its own group as the top one.
std::optional<double> processor_quota(const std::string& root) {
  std::optional<double> tightest;
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string number, controllers, path; std::getline(groups, number, ':') &&
                                              std::getline(groups, controllers, ':') &&
                                              std::getline(groups, path);) {
    const bool limits_time = ("," + controllers + ",").find(",cpu,") != std::string::npos;
    if (!controllers.empty() && !limits_time) continue;
    const std::string top = root + (limits_time ? "/sys/fs/cgroup/cpu" : "/sys/fs/cgroup");
    path += '/';
    for (auto end = path.find('/'); end != std::string::npos; end = path.find('/', end + 1)) {
      const std::optional<double> quota = group_quota(top + path.substr(0, end));
      if (quota && (!tightest || *quota < *tightest)) tightest = quota;
    }
  }
  return tightest;
}

int usable_processors() {
  // The files are read once, as that takes longer than a small fit.
  static const std::optional<double> quota = processor_quota();
  const double allowed = allowed_processors();
  return std::max(static_cast<int>(std::min(allowed, quota.value_or(allowed))), 1);
}

double usable_memory() {
  double bytes = std::numeric_limits<double>::infinity();
#if defined(_WIN32)
  MEMORYSTATUSEX status;
  status.dwLength = sizeof(status);
  if (GlobalMemoryStatusEx(&status) != 0) bytes = static_cast<double>(status.ullTotalPageFile);
#elif defined(__linux__)
  struct sysinfo machine = {};
  if (sysinfo(&machine) == 0)
    bytes = static_cast<double>(machine.totalram + machine.totalswap) * machine.mem_unit;
  rlimit space = {};
  if (getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur != RLIM_INFINITY) {
    double pages_in_use = 0;
    std::ifstream("/proc/self/statm") >> pages_in_use;
    const double in_use = pages_in_use * static_cast<double>(sysconf(_SC_PAGESIZE));
    bytes = std::min(bytes, static_cast<double>(space.rlim_cur) - in_use);
  }
#endif
  return bytes;
}

}  // namespace lariat
