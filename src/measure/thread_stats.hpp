// One thread's counts, and how to sum them into a figure that never exceeds the truth.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "measure/call.hpp"
#include "measure/counter.hpp"
#include "schemes/platform.hpp"

namespace smrstress {

enum class BurstPeriod : std::uint8_t { before, during, after };

struct PeriodCost {
  Counter ops;
  Counter time;
};

// They belong to a worker's slot, so each thread that churns through the slot carries them on.
// A container's first four have meanings of their own: see heap/counts.hpp.
struct alignas(smr::cache_line) ThreadStats {
  Counter retired;
  Counter retired_bytes;
  Counter reclaimed;
  Counter reclaimed_bytes;
  Counter entries_peak;  // no less than this slot's additions have ever been ahead of its removals

  // Samplers read only the line above.
  alignas(smr::cache_line) Counter allocated;
  Counter allocated_bytes;
  Counter discarded;
  Counter blocks_freed;    // by a container
  Counter teardown_steps;  // that free nothing, and are progress all the same
  Counter largest_object;
  Counter entries_added;
  Counter entries_removed;
  Counter all_ops;
  std::atomic<Call> call;
  std::atomic<bool> frozen;
  std::atomic<bool> is_away;  // before its group's from, or after its until
  Counter thread;             // the number of the one that has the slot now
  Counter kernel_id;          // and its gettid()
  Counter threads_started;
  Counter checked_accesses;
  Counter injected_delays;
  Counter interrupts;
  Counter asleep_until;  // monotonic; by an open-loop worker's schedule, or its group's from
  // In the window only.
  Counter ops;
  Counter next_due;
  Counter sampling_ticks;
  Counter retired_in_window;
  Counter retired_under_stall;
  Counter frees;
  Counter foreign_frees;
  Counter max_burst;
  Counter scanned_keys;
  Counter restarts;
  std::array<PeriodCost, 3> costs;  // by BurstPeriod
};

inline std::uint64_t total(std::span<const ThreadStats> thread_stats,
                           Counter ThreadStats::* counter) {
  std::uint64_t sum = 0;
  for (const ThreadStats& stats : thread_stats) {
    sum += (stats.*counter).get();
  }
  return sum;
}

// Additions are read first, so it is never above the truth.
inline std::uint64_t live_entries(std::span<const ThreadStats> thread_stats) {
  const std::uint64_t added = total(thread_stats, &ThreadStats::entries_added);
  return added - std::min(added, total(thread_stats, &ThreadStats::entries_removed));
}

struct Unreclaimed {
  std::uint64_t objects = 0;
  std::uint64_t bytes = 0;
};

// The sum is not atomic, and the sampler can be preempted anywhere. All retirements are read before
// any frees, so whatever runs in between can only lower the result.
// `between_passes` lets a test run in between.
template <class Between = void (*)()>
Unreclaimed sample_unreclaimed(
    std::span<const ThreadStats> thread_stats, Between between_passes = [] {}) {
  Unreclaimed retired;
  for (const ThreadStats& stats : thread_stats) {
    retired.objects += stats.retired.get();
    retired.bytes += stats.retired_bytes.get();
  }
  between_passes();
  Unreclaimed freed;
  for (const ThreadStats& stats : thread_stats) {
    freed.objects += stats.reclaimed.get();
    freed.bytes += stats.reclaimed_bytes.get();
  }
  const auto excess = [](std::uint64_t more, std::uint64_t less) {
    return more > less ? more - less : 0;
  };
  return {excess(retired.objects, freed.objects), excess(retired.bytes, freed.bytes)};
}

}  // namespace smrstress
