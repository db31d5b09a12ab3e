// Memory as C++20 has it, but for load buffering. docs/check.md states the model and its limits.
//
// Each atomic object keeps its recent stores, and real memory holds the newest. A load may read any
// that coherence allows. The order of execution serves as the total order of seq_cst operations.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "check/engine/clock.hpp"
#include "check/engine/execution.hpp"
#include "check/engine/shadow.hpp"

namespace smrstress::check::atomics {

using Wide = __uint128_t;

enum class Change : std::uint8_t { exchange, add, subtract, bit_and, bit_or, bit_xor, bit_nand };

void reset();

// Each is one step of the running thread, at its `site`. `bytes` is 1, 2, 4, 8 or 16.
Wide load(const void* address, std::size_t bytes, Order order);
void store(void* address, std::size_t bytes, Wide value, Order order);
Wide update(void* address, std::size_t bytes, Change change, Wide operand, Order order);
struct Comparison {
  Order success;
  Order failure;
  bool is_weak;
};
// On failure `expected` gets the value that was found.
bool compare_exchange(void* address, std::size_t bytes, Wide& expected, Wide desired,
                      Comparison how);
void fence(Order order);
// As membarrier(2): every thread passes a full barrier, between two of the caller's.
void fence_all_threads();

// These two announce an access that the caller makes itself, just afterwards.
void plain_access(const void* address, std::size_t bytes, bool writes);
void volatile_access(void* address, std::size_t bytes, bool writes);

// Before anything else that follows a volatile access.
inline bool has_unfinished_access = false;
void finish_access();
inline void settle() {
  if (has_unfinished_access) [[unlikely]] {
    finish_access();
  }
}

// For locks and the like, which keep a clock of their own.
void acquire_from(const VectorClock& clock);
void release_into(VectorClock& clock);
void order_lanes(Lane earlier, Lane later);
const VectorClock& clock_of(Lane lane);

// For the link of one protect(): collects the values that it holds or gives to loads.
//
// The structures need their accesses to links in one order, and a plug-in need only acquire. So its
// load of the link may be stale, but not from before the structure's last access on that thread.
class ValueLog {
 public:
  explicit ValueLog(const void* address);
  ValueLog(const ValueLog&) = delete;
  ValueLog& operator=(const ValueLog&) = delete;
  ~ValueLog();

  void add(Word value);
  [[nodiscard]] bool has(Word value) const;

  const void* address;
  ThreadId thread;
  std::size_t count = 0;  // once it is full, any value may have been there
  std::array<Word, 32> values{};
  bool was_read_stale = false;
};

// For a jump that leaves the running thread's stack below `frame`, without its destructors.
void drop_logs_below(const void* frame);

// For the shadow, when memory is freed.
void forget(shadow::Cell& cell);

}  // namespace smrstress::check::atomics
