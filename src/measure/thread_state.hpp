// Counts each node's birth, retirement and freeing against the thread that does it.
#pragma once

#include <cstddef>
#include <cstdint>

#include "measure/limit_monitor.hpp"
#include "measure/shared_memory.hpp"
#include "workloads/client.hpp"

namespace smrstress {

// What befell one operation: see NotingPlatform.
struct Notes {
  Ticks operation = 0;
  std::uint64_t lost_races = 0;
  bool slow_path = false;
  bool scanned = false;
  std::uint64_t restarts = 0;
  Ticks last_restart = 0;
  std::uint64_t signals_taken = 0;
  Ticks signalling = 0;  // in all; while it is under way, less the time at which it began
};

// All null on a thread that the scheme started itself.
struct ThreadState {
  ThreadStats* stats = nullptr;
  std::uint64_t payload = 0;
  std::uint64_t until_sample = 0;
  std::uint64_t scanned_keys = 0;  // in this chunk
  std::uint64_t foreign_frees = 0;
  Ticks operation_start = 0;
  std::uint32_t thread = 0;
  const SharedMemory* shared = nullptr;
  const LimitMonitor* monitor = nullptr;
  Notes notes{};
  std::int64_t bytes_until_sample = 0;
  bool may_freeze = false;   // it is inside an operation, and holds no lock of the tool
  bool in_container = true;  // what it allocates now is a container's
};

inline constinit thread_local ThreadState thread_state;

// Sets one of those flags for as long as it lives, in an order that a signal handler sees.
class ScopedFlag : smr::Immovable {
 public:
  ScopedFlag(bool& flag, bool value) : flag_(flag), outer_(flag) { set(flag_, value); }
  ~ScopedFlag() { set(flag_, outer_); }

  static void set(bool& flag, bool value) {
    std::atomic_signal_fence(std::memory_order_seq_cst);
    std::atomic_ref(flag).store(value, std::memory_order_relaxed);
    std::atomic_signal_fence(std::memory_order_seq_cst);
  }

 private:
  bool& flag_;
  bool outer_;
};

inline InCall in_call(Call call) { return {thread_state.stats->call, call}; }

void sample_in_operation();
void count_background_reclaim(std::size_t node_bytes, const SharedMemory& shared);

// Never 0, which is the mark of a node that is not retired.
inline std::uint16_t retirer_mark() {
  return static_cast<std::uint16_t>(thread_state.thread | 0x8000U);
}

inline void count_allocation(std::size_t bytes) {
  ThreadStats& stats = *thread_state.stats;
  stats.allocated.add();
  stats.allocated_bytes.add(bytes);
  stats.largest_object.raise_to(bytes);
}

inline void count_retirement(workloads::Stamp& stamp, std::size_t padding = 0) {
  ThreadStats& stats = *thread_state.stats;
  stamp.retirer = retirer_mark();
  stats.retired.add();
  stats.retired_bytes.add(stamp.node_bytes - padding + thread_state.payload);
  if (--thread_state.until_sample == 0) [[unlikely]] {
    sample_in_operation();
  }
}

// As it happens, since an operation that starves may begin before the window and end after it.
inline void count_restart() {
  thread_state.stats->restarts.add(thread_state.shared->phase().now() == Phase::measure ? 1 : 0);
}

inline void count_discard() { thread_state.stats->discarded.add(); }

inline void count_reclaim(const workloads::Stamp& stamp, const SharedMemory& shared,
                          std::size_t padding = 0) {
  ThreadStats* stats = thread_state.stats;
  if (stats == nullptr) {
    count_background_reclaim(stamp.node_bytes - padding, shared);
    return;
  }
  thread_state.foreign_frees += stamp.retirer != retirer_mark() ? 1 : 0;
  stats->reclaimed_bytes.add(stamp.node_bytes - padding + thread_state.payload);
  stats->reclaimed.add();
}

// Written over a freed node's value. No operation writes it: see Runner::last_value().
inline constexpr workloads::Value freed_value = 0xDEAD'F4EE'DEAD'F4EE;

// This thread, now.
FailureSite site(std::string_view operation);

// For a failure that is about to be reported: the caller's stack, and that of an earlier free.
void save_stacks_of_finding(const SharedMemory& shared, FailureKind kind,
                            const RawStack* freed_by = nullptr, std::uint64_t freeing_thread = 0,
                            ucontext_t* interrupted = nullptr);

}  // namespace smrstress
