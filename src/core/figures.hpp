// What one case measured, as plain values.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/allocator.hpp"
#include "core/burst_figures.hpp"
#include "core/latency.hpp"
#include "core/memory_figures.hpp"
#include "core/tail.hpp"
#include "core/vocabulary.hpp"
#include "schemes/traits.hpp"

namespace smrstress {

// Of the open-loop workers.
struct Rate {
  double target = 0;
  double achieved = 0;
  std::uint64_t served = 0;
  std::uint64_t unserved = 0;  // due in the window and not started
  Nanos oldest_unserved = 0;

  // A few are always just falling due as the window ends.
  [[nodiscard]] bool reached() const {
    return unserved <= served / 100 || oldest_unserved < 20 * millisecond;
  }
};

void fields(auto& io, Is<Rate> auto& rate) {
  io.required("target_per_s", rate.target);
  io.required("achieved_per_s", rate.achieved);
  io.required("reached", Derived([&] { return rate.reached(); }));
  io.required("served", rate.served);
  io.required("unserved", rate.unserved);
  io.required("oldest_unserved_ns", rate.oldest_unserved);
}

struct GroupFigures {
  std::string name;
  std::uint64_t threads = 0;
  std::uint64_t ops = 0;
  std::optional<double> ops_per_s;
  std::uint64_t threads_started = 0;
  std::optional<Rate> rate;
  Latencies latency;
  std::optional<Latencies> response;
  std::optional<std::uint64_t> restarts = std::nullopt;  // under a scheme that restarts

  [[nodiscard]] bool is_starved() const { return ops == 0 && restarts > 0U; }
};

void fields(auto& io, Is<GroupFigures> auto& group) {
  io.required("name", group.name);
  io.required("threads", group.threads);
  io.required("ops", group.ops);
  io.required("ops_per_s", group.ops_per_s);
  io.required("threads_started", group.threads_started);
  io.required("rate", group.rate);
  io.required("latency", group.latency);
  io.required("response", group.response);
  io.field("restarts", group.restarts);
}

struct SystemUsage {
  std::uint64_t voluntary_switches = 0;
  std::uint64_t involuntary_switches = 0;
  std::uint64_t page_faults = 0;
  Nanos cpu = 0;
  Nanos background_cpu = 0;  // of the scheme's own threads
  std::optional<Nanos> throttled;
  std::optional<Nanos> stolen;
};

void fields(auto& io, Is<SystemUsage> auto& usage) {
  io.required("voluntary_switches", usage.voluntary_switches);
  io.required("involuntary_switches", usage.involuntary_switches);
  io.required("page_faults", usage.page_faults);
  io.required("cpu_ns", usage.cpu);
  io.required("background_cpu_ns", usage.background_cpu);
  io.required("throttled_ns", usage.throttled);
  io.required("steal_ns", usage.stolen);
}

struct Span {
  Nanos start = 0;
  Nanos end = 0;
};

void fields(auto& io, Is<Span> auto& span) {
  io.required("from_s", InSeconds(span.start));
  io.required("to_s", InSeconds(span.end));
}

struct OpsInterval {
  Nanos start = 0;
  Nanos length = 0;
  std::uint64_t ops = 0;
};

void fields(auto& io, Is<OpsInterval> auto& interval) {
  io.required("t_s", InSeconds(interval.start));
  io.required("length_s", InSeconds(interval.length));
  io.required("ops", interval.ops);
}

void fields(auto& io, Is<smr::Counters> auto& counters) {
  io.required("slow_paths", counters.slow_paths);
  io.required("helps", counters.helps);
  io.required("handovers", counters.handovers);
  io.required("scans", counters.scans);
  io.field("restarts", UnlessZero(counters.restarts));
  io.field("signals", UnlessZero(counters.signals));
}

// How much --verify exercised.
struct VerifyCounts {
  std::uint64_t operations = 0;  // whose results were checked
  std::uint64_t undecided = 0;   // of those, the ones checked for conservation but not for order
  std::uint64_t accesses = 0;
  std::uint64_t reclaimed = 0;  // by the scheme while the workers ran
  std::uint64_t delays = 0;
};

void fields(auto& io, Is<VerifyCounts> auto& coverage) {
  io.required("operations", coverage.operations);
  io.required("undecided", coverage.undecided);
  io.required("accesses", coverage.accesses);
  io.required("reclaimed", coverage.reclaimed);
  io.required("delays", coverage.delays);
}

constexpr auto names_of(smr::Progress /*any*/) { return progress_names; }

// What a plug-in declared of itself.
struct PluginFacts {
  std::string name;
  std::string file;
  smr::Progress progress = smr::Progress::blocking;
  bool robust = false;
};

void fields(auto& io, Is<PluginFacts> auto& plugin) {
  io.required("name", plugin.name);
  io.required("file", plugin.file);
  io.required("progress", plugin.progress);
  io.required("robust", plugin.robust);
}

// What the other workers did while one was frozen inside an operation.
struct Freezes {
  std::uint64_t count = 0;
  std::uint64_t went_on = 0;
  std::uint64_t stopped = 0;  // in the rest, the others had no operation to run
  Nanos time = 0;
  std::uint64_t ops = 0;
  std::optional<std::uint64_t> most_growth_bytes;  // of what is unreclaimed, in one freeze
};

void fields(auto& io, Is<Freezes> auto& freezes) {
  io.required("count", freezes.count);
  io.required("others_went_on", freezes.went_on);
  io.required("others_stopped", freezes.stopped);
  io.required("frozen_ns", freezes.time);
  io.required("others_ops", freezes.ops);
  io.required("most_growth_bytes", freezes.most_growth_bytes);
}

// How fast the machine was for one case, whatever its scheme did.
struct MachineSpeed {
  std::optional<double> speed;      // steps of fixed work in a microsecond of CPU time
  std::optional<double> cpu_share;  // of the CPU time that the workers could use, what others left
};

void fields(auto& io, Is<MachineSpeed> auto& machine) {
  io.field("speed", machine.speed);
  io.field("cpu_share", machine.cpu_share);
}

// The figures that the child's main thread sets, and that reach the result with no further code.
// They cross in shared memory, so they hold no pointers.
struct ChildFigures {
  std::optional<SystemUsage> system;
  std::optional<smr::Counters> counters;
  std::optional<bool> membarrier;  // for a scheme that falls back to barriers without it
  MachineSpeed machine;
};

struct Figures : ChildFigures {
  Nanos window_start = 0;  // into the run
  Nanos elapsed = 0;
  std::uint64_t ops = 0;
  std::uint64_t threads_started = 0;
  std::uint64_t stalls = 0;  // stalled threads that held a node inside the window
  Latencies latency;
  MemoryFigures memory;
  std::optional<Rate> rate;
  std::optional<Latencies> response;
  std::vector<GroupFigures> groups;
  std::vector<Burst> bursts;
  std::optional<Recovery> recovery;
  std::optional<std::uint64_t> scanned_keys;  // the entries that scans visited
  std::optional<std::uint64_t> restarts;      // in the window, under a scheme that restarts
  std::vector<OpsInterval> ops_intervals;
  std::vector<Interval> latency_intervals;
  std::vector<Interval> response_intervals;
  std::vector<Outlier> outliers;
  std::optional<Tail> tail;
  std::vector<Span> stall_spans;
  std::optional<Freezes> freezes;
  Balance balance;
  std::optional<VerifyCounts> verified;
  std::optional<AllocatorFacts> allocator;
  std::optional<PluginFacts> plugin;
  std::optional<std::uint64_t> migrations;
  std::optional<std::uint64_t> interrupts;
  std::optional<Nanos> overlap;  // for which workers ran at the same moment, on different CPUs

  // The rate, of all workers or of one group, that was not reached; or null.
  [[nodiscard]] const Rate* missed_rate() const {
    for (const GroupFigures& group : groups) {
      if (group.rate && !group.rate->reached()) {
        return &*group.rate;
      }
    }
    return rate && !rate->reached() ? &*rate : nullptr;
  }

  [[nodiscard]] bool is_starved() const { return ops == 0 && restarts > 0U; }

  [[nodiscard]] bool has_interruptions() const {
    return counters && (counters->restarts != 0 || counters->signals != 0);
  }

  // What the latency gates judge.
  [[nodiscard]] const Histogram& gated() const { return response ? response->all : latency.all; }

  [[nodiscard]] std::optional<double> ops_per_s() const {
    return elapsed == 0 ? std::nullopt
                        : std::optional(static_cast<double>(ops) / to_seconds(elapsed));
  }
};

void fields(auto& io, Is<Figures> auto& figures) {
  io.required("elapsed_s", InSeconds(figures.elapsed));
  io.required("window_start_s", InSeconds(figures.window_start));
  io.required("ops", figures.ops);
  io.required("ops_per_s", Derived([&] { return figures.ops_per_s(); }));
  io.required("threads_started", figures.threads_started);
  io.required("stalls", figures.stalls);
  io.required("stall_spans", figures.stall_spans);
  io.field("freezes", figures.freezes);
  io.required("allocator", figures.allocator);
  io.field("plugin", figures.plugin);
  io.field("migrations", figures.migrations);
  io.field("interrupts", figures.interrupts);
  io.field("overlap_ns", figures.overlap);
  io.field("membarrier", figures.membarrier);
  io.field("machine", figures.machine);
  io.required("rate", figures.rate);
  io.required("latency", figures.latency);
  io.required("response", figures.response);
  io.required("groups", figures.groups);
  io.field("bursts", figures.bursts);
  io.field("recovery", figures.recovery);
  io.field("scanned_keys", figures.scanned_keys);
  io.field("restarts", figures.restarts);
  io.required("memory", figures.memory);
  io.required("balance", figures.balance);
  io.required("counters", figures.counters);
  io.required("verified", figures.verified);
  io.required("system", figures.system);
  io.required("tail", figures.tail);
  io.required("outliers", figures.outliers);
  io.field("ops_intervals", figures.ops_intervals);
  io.required("latency_intervals", figures.latency_intervals);
  io.required("response_intervals", figures.response_intervals);
}

}  // namespace smrstress
