// The plain values that describe and configure a scheme.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <string_view>

namespace smr {

enum class Progress : std::uint8_t { blocking, lock_free, wait_free };

// Synchronous: the retiring thread polls until it may free. Asynchronous: another thread may free.
enum class Reclaiming : std::uint8_t { synchronous, asynchronous, never };

struct Traits {
  std::string_view name;
  std::string_view summary;
  Reclaiming reclaiming;
  bool robust;  // a stalled thread pins a bounded amount of memory
  Progress progress;
  bool snapshot_free;
  bool needs_pair_cas;
  std::string_view bound;  // the formula behind bound(), in short
  bool scans =
      true;  // its threads read each other's reservations, so `fence` and `free_budget` apply
  bool indexed = true;        // it protects by index, so it differs with the number of them
  bool restarts = false;      // it may abandon a read phase: see Guard::read_phase()
  bool signals = false;       // its threads send each other a signal
  bool shares_slots = false;  // `shared_slots` applies
  std::size_t patience = 0;   // its own value of that option, or 0 if the option does not apply
};

// Who pays for ordering a reservation before the reads that it protects.
enum class Fence : std::uint8_t {
  symmetric,   // each reader, with a barrier of its own
  asymmetric,  // each scan, with membarrier(2). That waits for other CPUs, so reclaiming can block.
};

struct Options {
  std::size_t max_threads = 64;   // handles attached at one time
  std::size_t era_freq = 110;     // a slot advances the era every era_freq * max_threads births
  std::size_t retire_freq = 120;  // retirements between attempts to reclaim
  std::size_t max_tries = 16;     // of a wait-free protect()'s fast path; 0 forces the slow path
  std::size_t free_budget = 0;    // objects that an operation frees; 0 for all that can be
  Fence fence = Fence::symmetric;
  std::size_t callback_threads = 1;  // liburcu's
  // How many times retire_freq objects may wait before a slow reader is signalled, ejected or
  // avoided. 0 for the scheme's own value.
  std::size_t patience = 0;
  std::size_t shared_slots = 0;  // that Hyaline's threads share; 0 for one for each CPU
};

constexpr std::size_t patience_of(const Traits& traits, const Options& options) {
  return options.patience != 0 ? options.patience : traits.patience;
}

// The most objects that can be retired and not yet freed, under any schedule, while at most `live`
// objects are born and not yet retired. Doubles, because the products can pass 2^64.
struct Bound {
  double fixed = 0;
  double per_live = 0;

  [[nodiscard]] constexpr std::uint64_t at(std::uint64_t live) const {
    constexpr std::uint64_t most = std::numeric_limits<std::int64_t>::max();
    const double objects = fixed + (per_live * static_cast<double>(live));
    return objects >= static_cast<double>(most) ? most : static_cast<std::uint64_t>(objects);
  }
};

struct Counters {
  std::uint64_t scans = 0;       // passes over the other threads' reservations
  std::uint64_t slow_paths = 0;  // protect() calls that asked for help
  std::uint64_t helps = 0;       // of those, the ones that another thread answered
  std::uint64_t handovers = 0;   // batches passed to a helper instead of being freed
  std::uint64_t restarts = 0;    // read phases that were abandoned
  std::uint64_t signals = 0;     // sent to other threads
};

}  // namespace smr
