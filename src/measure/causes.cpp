#include "measure/causes.hpp"

#include <algorithm>

namespace smrstress {
namespace {

constexpr Nanos longest_minor_fault = 500 * microsecond;  // a huge page must be cleared
constexpr Nanos longest_signal = 50 * microsecond;        // its interrupts, in a virtual machine

bool slower(const Outlier& one, const Outlier& other) { return one.latency > other.latency; }

// Empty if the thread was off its CPU too briefly to explain the time.
std::optional<Cause> cause_of_switch(const Outlier& outlier, bool mostly_ran, bool oversubscribed) {
  // Without the kernel's count: so long a wait on a crowded machine is probably for a CPU.
  const bool wanted_a_cpu =
      outlier.run_delay
          ? *outlier.run_delay >= outlier.latency / 2 || (outlier.waits == 0 && !mostly_ran)
          : outlier.preemptions != 0 || (oversubscribed && outlier.latency >= millisecond);
  if (wanted_a_cpu) {
    return Cause::preempted;
  }
  if (mostly_ran) {
    return std::nullopt;
  }
  return outlier.major_faults || outlier.latency <= outlier.page_faults * longest_minor_fault
             ? Cause::page_fault
             : Cause::blocked;
}

}  // namespace

// A piece of evidence counts only if it can account for the time. docs/tail-latency.md has the
// table.
Cause cause_of(const Outlier& outlier, std::uint64_t payload_bytes, bool oversubscribed) {
  const auto within = [&](std::uint64_t events, Nanos each) {
    return outlier.latency <= events * each;
  };
  const bool switched = outlier.preemptions != 0 || outlier.waits != 0;
  const bool mostly_ran =
      !switched || (outlier.latency >= 2 * millisecond && outlier.cpu_time >= outlier.latency / 2);
  // First, since a thread that waits for others to answer gives up its CPU to them.
  if (outlier.signalling > outlier.latency / 2) {
    return Cause::signal;
  }
  if (within(outlier.freed, 100) ||
      (mostly_ran && within(outlier.freed, 500 + (payload_bytes / 4)))) {
    return Cause::reclaim;
  }
  if (mostly_ran && within(outlier.page_faults, longest_minor_fault)) {
    return Cause::page_fault;
  }
  if (switched) {
    if (const auto cause = cause_of_switch(outlier, mostly_ran, oversubscribed)) {
      return *cause;
    }
  }
  if (outlier.before_restart > outlier.latency / 2) {
    return Cause::restart;
  }
  if (within(outlier.signals_taken.value_or(0), longest_signal)) {
    return Cause::signal;
  }
  if (outlier.scanned && within(1, 20 * microsecond)) {
    return Cause::reclaim;
  }
  return within(outlier.lost_races + (outlier.slow_path ? 5 : 0), 2 * microsecond)
             ? Cause::contention
             : Cause::unknown;
}

void SlowOperations::add(const Outlier& outlier) {
  ++counts[buckets::containing(outlier.latency) / buckets_per_band][index_of(outlier.cause)];
  if (outlier.latency > least_kept()) {
    kept = std::min(kept + 1, slowest.size());
    slowest[kept - 1] = outlier;
    auto* last = slowest.begin() + kept - 1;
    std::rotate(std::upper_bound(slowest.begin(), last, outlier, slower), last, last + 1);
  }
}

std::vector<Outlier> slowest_of(std::span<const SlowOperations> by_worker) {
  std::vector<Outlier> all;
  for (const SlowOperations& slow : by_worker) {
    all.insert(all.end(), slow.slowest.begin(),
               slow.slowest.begin() + std::min(slow.kept, outliers_kept));
    std::sort(all.begin(), all.end(), slower);
    all.resize(std::min(all.size(), outliers_kept));
  }
  return all;
}

std::optional<Tail> tail_of(std::span<const SlowOperations> by_worker, const Histogram& all) {
  const auto usable = std::span(percentiles).subspan(2, 3);
  const auto chosen =
      std::find_if(usable.rbegin(), usable.rend(), [&](const Percentile& percentile) {
        return all.count >= samples_above_percentile * percentile.one_in;
      });
  if (chosen == usable.rend()) {
    return std::nullopt;
  }
  const auto band_of = [](Nanos latency) {
    return buckets::containing(latency) / SlowOperations::buckets_per_band;
  };
  const std::size_t first_band = band_of(locate(all, *chosen).high);
  Tail tail{std::string(chosen->label),
            buckets::lowest(first_band * SlowOperations::buckets_per_band),
            {},
            {}};
  tail.has.fill(true);
  std::array<std::uint64_t, SlowOperations::bands> totals{};
  for (const Bucket& bucket : all.buckets) {
    totals[band_of(bucket.upper)] += bucket.count;
  }
  for (std::size_t band = first_band; band <= band_of(all.max); ++band) {
    const Nanos typical = buckets::lowest((band * SlowOperations::buckets_per_band) +
                                          (SlowOperations::buckets_per_band / 2));
    std::uint64_t left = totals[band];
    for (std::size_t cause = 0; cause < cause_names.size() && left != 0; ++cause) {
      std::uint64_t ops = cause == index_of(Cause::unknown) ? left : 0;
      for (const SlowOperations& slow : by_worker) {
        ops += slow.kept == 0 ? 0 : slow.counts[band][cause];
      }
      ops = std::min(ops, left);
      left -= ops;
      tail.ops[cause] += ops;
      tail.time[cause] += ops * typical;
    }
  }
  return tail;
}

}  // namespace smrstress
