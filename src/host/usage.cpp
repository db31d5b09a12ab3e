#include "host/usage.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <filesystem>

#include "core/descriptor.hpp"
#include "core/text.hpp"
#include "host/clock.hpp"
#include "host/limits.hpp"
#include "host/proc_file.hpp"

namespace smrstress {
namespace {

std::uint64_t field(const std::vector<std::string_view>& fields, std::size_t place) {
  std::uint64_t number = 0;
  if (place < fields.size()) {
    std::from_chars(fields[place].begin(), fields[place].end(), number);
  }
  return number;
}

Nanos from_ticks(std::uint64_t ticks) {
  return ticks * (second / static_cast<Nanos>(sysconf(_SC_CLK_TCK)));
}

Nanos from_timeval(const timeval& time) {
  return (static_cast<Nanos>(time.tv_sec) * second) +
         (static_cast<Nanos>(time.tv_usec) * microsecond);
}

// utime and stime are the 12th and 13th fields after the name. See proc_pid_stat(5).
Nanos thread_cpu_time(pid_t thread) {
  const std::string status = read_small_file(fmt::format("/proc/self/task/{}/stat", thread));
  const auto fields = split(std::string_view(status).substr(status.rfind(')') + 1), ' ');
  return from_ticks(field(fields, 12) + field(fields, 13));
}

// Of a CPU's line in /proc/stat. See proc_stat(5).
constexpr std::size_t idle_column = 4;
constexpr std::size_t iowait_column = 5;
constexpr std::size_t steal_column = 8;

std::optional<std::uint64_t> ticks_of(std::string_view statistics, const CpuList& cpus,
                                      std::initializer_list<std::size_t> columns) {
  std::optional<std::uint64_t> ticks;
  for (const std::string_view line : split(statistics, '\n')) {
    if (!line.starts_with("cpu") || line.starts_with("cpu ")) {
      continue;
    }
    const auto fields = split(line.substr(3), ' ');
    for (const std::size_t column : columns) {
      if (fields.size() > column &&
          std::binary_search(cpus.begin(), cpus.end(), field(fields, 0))) {
        ticks = ticks.value_or(0) + field(fields, column);
      }
    }
  }
  return ticks;
}

}  // namespace

Nanos cpu_time(const rusage& usage) {
  return from_timeval(usage.ru_utime) + from_timeval(usage.ru_stime);
}

std::vector<pid_t> other_threads() {
  std::vector<pid_t> threads;
  std::error_code unreadable;
  for (const auto& task : std::filesystem::directory_iterator("/proc/self/task", unreadable)) {
    if (const pid_t thread = std::stoi(task.path().filename()); thread != gettid()) {
      threads.push_back(thread);
    }
  }
  return threads;
}

std::optional<std::uint64_t> stolen_ticks(std::string_view statistics, const CpuList& cpus) {
  return ticks_of(statistics, cpus, {steal_column});
}

// The second field: see the kernel's scheduler/sched-stats.rst. The third counts the times that the
// thread has run, and is 0 only where nothing is counted.
std::optional<Nanos> run_delay() {
  const Descriptor file(open("/proc/thread-self/schedstat", O_RDONLY | O_CLOEXEC));
  std::array<char, 80> text{};
  if (!file || read(file.get(), text.data(), text.size() - 1) <= 0) {
    return std::nullopt;
  }
  std::array<std::uint64_t, 3> fields{};
  char* rest = text.data();
  for (std::uint64_t& number : fields) {
    number = std::strtoull(rest, &rest, 10);
  }
  return fields[2] == 0 ? std::nullopt : std::optional(fields[1]);
}

UsageReading read_usage(const CpuList& cpus, const std::vector<pid_t>& background) {
  const std::string statistics = read_small_file("/proc/stat");
  const Nanos time = monotonic_now();
  rusage own{};
  getrusage(RUSAGE_SELF, &own);
  SystemUsage usage{.voluntary_switches = static_cast<std::uint64_t>(own.ru_nvcsw),
                    .involuntary_switches = static_cast<std::uint64_t>(own.ru_nivcsw),
                    .page_faults = static_cast<std::uint64_t>(own.ru_minflt + own.ru_majflt),
                    .cpu = cpu_time(own),
                    .background_cpu = 0,
                    .throttled = cgroup_throttled_time(),
                    .stolen = {}};
  for (const pid_t thread : background) {
    usage.background_cpu += thread_cpu_time(thread);
  }
  if (const auto ticks = stolen_ticks(statistics, cpus)) {
    usage.stolen = from_ticks(*ticks);
  }
  const auto idle = ticks_of(statistics, cpus, {idle_column, iowait_column});
  return {usage, time, idle ? std::optional(from_ticks(*idle)) : std::nullopt};
}

SystemUsage operator-(const SystemUsage& later, const SystemUsage& earlier) {
  const auto gain = [](std::uint64_t to, std::uint64_t from) { return to - std::min(to, from); };
  const auto known_gain = [&](std::optional<Nanos> to, std::optional<Nanos> from) {
    return to && from ? std::optional(gain(*to, *from)) : std::nullopt;
  };
  return {gain(later.voluntary_switches, earlier.voluntary_switches),
          gain(later.involuntary_switches, earlier.involuntary_switches),
          gain(later.page_faults, earlier.page_faults),
          gain(later.cpu, earlier.cpu),
          gain(later.background_cpu, earlier.background_cpu),
          known_gain(later.throttled, earlier.throttled),
          known_gain(later.stolen, earlier.stolen)};
}

std::optional<double> cpu_share(const UsageReading& earlier, const UsageReading& later,
                                std::size_t cpus, std::size_t wanted) {
  if (!earlier.idle || !later.idle || later.time <= earlier.time) {
    return std::nullopt;
  }
  const SystemUsage used = later.usage - earlier.usage;
  const Nanos idle = *later.idle - std::min(*later.idle, *earlier.idle);
  // Each CPU's count is rounded down to a tick, and in doubt the machine is not blamed.
  const Nanos rounding = std::min(idle, from_ticks(cpus));
  const double whole = to_seconds(later.time - earlier.time) * static_cast<double>(wanted);
  const double left = std::min(to_seconds(used.cpu + idle + rounding), whole);
  const double unthrottled = whole - to_seconds(used.throttled.value_or(0));
  return std::clamp(std::min(left, std::max(unthrottled, to_seconds(used.cpu))) / whole, 0.01, 1.0);
}

// The kernel's number for that thread's CPU clock, as pthread_getcpuclockid() makes it.
Nanos cpu_time_of(pid_t thread) {
  timespec time{};
  clock_gettime(static_cast<clockid_t>((~static_cast<unsigned>(thread) << 3U) | 6U), &time);
  return (static_cast<Nanos>(time.tv_sec) * second) + static_cast<Nanos>(time.tv_nsec);
}

char thread_state_letter(pid_t process, pid_t thread) {
  std::array<char, 96> text{};
  const Descriptor file = open_in_proc(process, "task", thread, "stat");
  const ssize_t size = read(file.get(), text.data(), text.size() - 1);
  const std::size_t name_end =
      std::string_view(text.data(), static_cast<std::size_t>(std::max(size, 0L))).rfind(") ");
  return name_end == std::string_view::npos ? '\0' : text[name_end + 2];
}

}  // namespace smrstress
