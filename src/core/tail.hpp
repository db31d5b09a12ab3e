// The slowest operations of a case, and why they were slow.
#pragma once

#include <array>
#include <cstdint>
#include <numeric>
#include <optional>
#include <string>
#include <string_view>

#include "core/fields.hpp"
#include "core/operation.hpp"

namespace smrstress {

enum class Cause : std::uint8_t {
  preempted,
  reclaim,
  page_fault,
  contention,
  blocked,
  restart,
  signal,
  unknown
};
inline constexpr std::array<std::string_view, 8> cause_names{
    "preempted", "reclaim", "page_fault", "contention", "blocked", "restart", "signal", "unknown"};

constexpr auto names_of(Cause /*any*/) { return cause_names; }

struct Outlier {
  Nanos latency = 0;
  Nanos time = 0;  // when it began, into the window
  std::uint64_t worker = 0;
  std::uint64_t thread = 0;
  std::uint64_t cpu = 0;  // where it ended
  Op op = Op::get;
  Cause cause = Cause::unknown;
  // The evidence.
  bool slow_path = false;
  bool scanned = false;
  std::uint64_t freed = 0;
  std::uint64_t lost_races = 0;
  std::uint64_t preemptions = 0;
  std::uint64_t waits = 0;  // times that it slept in the kernel
  std::uint64_t page_faults = 0;
  Nanos cpu_time = 0;                                        // to within a scheduler tick
  std::optional<Nanos> run_delay = std::nullopt;             // ready to run, and without a CPU
  std::optional<std::uint64_t> major_faults = std::nullopt;  // of the page faults, if any were
  std::optional<std::uint64_t> restarts = std::nullopt;
  std::optional<Nanos> before_restart = std::nullopt;  // from its start to the last of those
  std::optional<std::uint64_t> signals_taken = std::nullopt;
  std::optional<Nanos> signalling = std::nullopt;  // other threads, and waiting for them
};

void fields(auto& io, Is<Outlier> auto& outlier) {
  io.required("latency_ns", outlier.latency);
  io.required("t_s", InSeconds(outlier.time));
  io.required("thread", outlier.thread);
  io.required("worker", outlier.worker);
  io.required("cpu", outlier.cpu);
  io.required("op", outlier.op);
  io.required("cause", outlier.cause);
  io.required("freed", outlier.freed);
  io.required("scanned", outlier.scanned);
  io.required("slow_path", outlier.slow_path);
  io.required("lost_races", outlier.lost_races);
  io.required("preemptions", outlier.preemptions);
  io.required("waits", outlier.waits);
  io.required("page_faults", outlier.page_faults);
  io.required("cpu_ns", outlier.cpu_time);
  io.field("run_delay_ns", outlier.run_delay);
  io.field("major_faults", outlier.major_faults);
  io.field("restarts", outlier.restarts);
  io.field("before_restart_ns", outlier.before_restart);
  io.field("signals_taken", outlier.signals_taken);
  io.field("signalling_ns", outlier.signalling);
}

// The operations at or above a percentile, by cause.
struct Tail {
  std::string percentile;
  Nanos from = 0;
  std::array<std::uint64_t, cause_names.size()> ops{};
  std::array<Nanos, cause_names.size()> time{};
  // For the causes that format 1 need not have.
  std::array<bool, cause_names.size()> has{};

  [[nodiscard]] double ops_share(Cause cause) const { return share(ops, cause); }
  [[nodiscard]] double time_share(Cause cause) const { return share(time, cause); }

 private:
  static double share(const std::array<std::uint64_t, cause_names.size()>& parts, Cause cause) {
    const double whole = std::accumulate(
        parts.begin(), parts.end(), 0.0,
        [](double sum, std::uint64_t part) { return sum + static_cast<double>(part); });
    return whole == 0 ? 0 : static_cast<double>(parts[index_of(cause)]) / whole;
  }
};

void fields(auto& io, Is<Tail> auto& tail) {
  io.required("percentile", tail.percentile);
  io.required("from_ns", tail.from);
  io.section("causes", [&](auto& causes) {
    for (std::size_t cause = 0; cause < cause_names.size(); ++cause) {
      const auto describe = [&](auto& part) {
        part.required("ops", tail.ops[cause]);
        part.required("time_ns", tail.time[cause]);
        part.required("ops_share",
                      Derived([&] { return tail.ops_share(static_cast<Cause>(cause)); }));
        part.required("time_share",
                      Derived([&] { return tail.time_share(static_cast<Cause>(cause)); }));
      };
      if (cause >= index_of(Cause::blocked) && cause != index_of(Cause::unknown)) {
        causes.added_section(cause_names[cause], tail.has[cause], describe);
      } else {
        causes.section(cause_names[cause], describe);
      }
    }
  });
}

}  // namespace smrstress
