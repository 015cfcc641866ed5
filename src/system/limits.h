// How many processors, and how much memory, the system lets this process use.
#pragma once

#include <optional>
#include <string>

namespace lariat {

// Those that it may run on, or fewer if a container limits its processor time. At least 1.
int usable_processors();

// The tightest limit that Linux's control groups put on this process, in processors. The files of
// /proc and /sys are looked for under `root`.
std::optional<double> processor_quota(const std::string& root = "");

// In bytes: the machine's memory and swap, or what is left of a lower limit on the process's
// address space. Infinite where the system does not say, as where swap grows on demand.
double usable_memory();

}  // namespace lariat
