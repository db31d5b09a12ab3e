// What the kernel has counted against this process, and against the machine around it.
#pragma once

#include <sys/resource.h>
#include <sys/types.h>

#include <string>
#include <vector>

#include "config/cpu_list.hpp"
#include "core/figures.hpp"

namespace smrstress {

Nanos cpu_time(const rusage& usage);

// The threads of this process other than the caller.
std::vector<pid_t> other_threads();

// Totals so far. Steal time is that of `cpus`, and the background time that of `background`.
SystemUsage system_usage(const CpuList& cpus, const std::vector<pid_t>& background);

SystemUsage operator-(const SystemUsage& later, const SystemUsage& earlier);

// From the text of /proc/stat, in clock ticks.
std::optional<std::uint64_t> stolen_ticks(std::string_view statistics, const CpuList& cpus);

}  // namespace smrstress
