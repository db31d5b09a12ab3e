// The part of a config that a case's process needs.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "core/allocator.hpp"
#include "core/operation.hpp"
#include "schemes/traits.hpp"

namespace smrstress {

inline constexpr std::uint64_t max_threads = 4096;
inline constexpr std::uint64_t max_cases = 100'000;
inline constexpr std::size_t max_groups = 16;

enum class Distribution : std::uint8_t { uniform, zipf };
enum class Arrival : std::uint8_t { uniform, poisson };
enum class Pin : std::uint8_t { none, compact, spread };
enum class OnViolation : std::uint8_t { stop, keep_running };
enum class StallMode : std::uint8_t { sleep, traverse, freeze };
enum class OnRefusal : std::uint8_t { error, skip };

using Mix = std::array<std::optional<double>, op_count>;

// A number, or "auto".
struct AutoOr {
  std::optional<std::uint64_t> number;
  bool per_cpu = false;  // until planning multiplies it out
};

// The part of the window in which a group's threads are there.
struct Presence {
  Nanos from = 0;
  Nanos until = UINT64_MAX;

  [[nodiscard]] bool is_burst() const { return from != 0 || until != UINT64_MAX; }
  [[nodiscard]] Nanos time_within(Nanos window) const {
    return std::min(until, window) - std::min(from, window);
  }
};

// What a case must have seen before it may pass.
struct RequiredEvidence {
  std::optional<AutoOr> retired;  // always a number
  std::optional<std::uint64_t> reclaimed;
  std::optional<Nanos> overlap;
  std::optional<Nanos> extra_time;
};

// What a case does. It is copied as bytes to the child process. Where a default depends on other
// keys, the field is empty until planning fills it in.
struct Load {
  Nanos duration = 0;
  Nanos warmup = 0;
  std::optional<Nanos> grace;
  std::uint64_t seed = 0;
  std::uint64_t key_range = 0;
  std::optional<std::uint64_t> prefill;
  Distribution distribution = Distribution::uniform;
  std::optional<double> theta;
  std::optional<std::uint64_t> buckets;
  std::optional<std::uint64_t> scan_length;
  Mix mix;
  std::optional<double> rate;
  Arrival arrival = Arrival::uniform;
  Pin pin = Pin::none;
  std::optional<Nanos> migrate;
  std::optional<Nanos> interrupt;
  std::uint64_t payload = 0;
  std::optional<Nanos> churn_lifetime;
  std::optional<std::uint64_t> churn_ops;
  std::optional<std::uint64_t> stall_threads;
  std::optional<Nanos> stall_at;
  std::optional<Nanos> stall_for;
  std::optional<Nanos> stall_every;
  std::optional<Nanos> stall_stagger;
  std::optional<StallMode> stall_mode;
  bool stalls_by_freezing = false;  // for a container that cannot hold a node; it has no key
  Allocator allocator = Allocator::system;
  smr::Options tuning;
  std::optional<AutoOr> callback_threads;
  std::optional<std::uint64_t> patience;
  std::optional<std::uint64_t> shared_slots;
  std::uint64_t time_every = 0;
  Nanos sample_every = 0;
  std::optional<AutoOr> max_unreclaimed;
  std::optional<std::uint64_t> max_bytes;
  std::optional<std::uint64_t> max_rss;
  std::optional<bool> count_heap;
  OnViolation on_violation = OnViolation::stop;
  AutoOr ceiling;
  bool verify = false;
  std::optional<Nanos> stuck_after;
  RequiredEvidence evidence;
  std::optional<OnRefusal> on_refusal;

  [[nodiscard]] bool has_memory_gate() const { return max_unreclaimed || max_bytes || max_rss; }
  [[nodiscard]] bool writes() const {
    return std::any_of(all_ops.begin(), all_ops.end(),
                       [&](Op op) { return traits_of(op).writes && mix[index_of(op)] > 0; });
  }
  [[nodiscard]] bool scans() const { return mix[index_of(Op::scan)] > 0; }
  [[nodiscard]] bool has_stall() const { return stall_threads > 0U; }
  [[nodiscard]] bool tests_progress() const {
    return has_stall() && stall_mode == StallMode::freeze;
  }
  [[nodiscard]] bool freezes() const { return tests_progress() || stalls_by_freezing; }
  [[nodiscard]] Nanos longest_window() const { return duration + evidence.extra_time.value_or(0); }
};

}  // namespace smrstress
