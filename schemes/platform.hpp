// The atomics that schemes are written against. Tests put a controlled scheduler in their place.
#pragma once

#include <linux/membarrier.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <stdexcept>

#include "detail/atomic_pair.hpp"
#include "traits.hpp"

namespace smr {

// Two 64-byte lines, because x86 prefetches lines in pairs and some ARM cores have 128-byte ones.
inline constexpr std::size_t cache_line = 128;

// Asks for the line as its owner. Any address is allowed. On x86 the builtin only reads, unless the
// whole build is told that the CPU has this instruction.
inline void prefetch_for_write(const void* address) {
#if defined(__x86_64__)
  asm("prefetchw (%0)" : : "r"(address));
#else
  __builtin_prefetch(address, 1);
#endif
}

// The places where a protocol is most exposed to a delay. A platform may stop a thread there.
enum class Step : std::uint8_t {
  link_loaded,            // protect() has read the link and not yet reserved its target
  reservation_published,  // it has reserved and not yet validated
  reservations_scanned,   // a retirer has read the reservations and not yet acted on them
  list_swapped,           // it has put its node on a list and not yet linked the rest behind it
  request_opened,         // a reader has asked for help
  request_seen,           // a helper has read a request and not yet shielded its parent
  request_confirmed,      // it has checked the tag and not yet read the link
  answer_loaded,          // a reader or helper has read the link and not yet published the answer
  answer_published,       // it has tried to publish the answer
  signalling,             // a retirer is about to signal other threads
  signalled,              // it has done so, and knows that its signals have taken effect
  signal_taken,           // a thread is in the signal's handler
  restarted,              // a reader has abandoned a read phase and not yet begun it again
};

struct NativePlatform {
  template <class T>
  using Atomic = std::atomic<T>;
  using AtomicPair = detail::AtomicPair;

  // A store that no later seq_cst load can pass: one xchg on x86, where a store and an mfence cost
  // several times as much.
  template <class T>
  [[gnu::always_inline]] static void publish(Atomic<T>& target, T value) {
    target.store(value, std::memory_order_seq_cst);
  }

  // Keeps every earlier store ahead of every later load.
  [[gnu::always_inline]] static void fence() {
#if defined(SMR_NO_ASSEMBLY)  // for `smrstress check`, which cannot see into it
    std::atomic_thread_fence(std::memory_order_seq_cst);
#elif defined(__x86_64__)
    // Any locked instruction is a full barrier. The address is below the red zone.
    asm volatile("lock; orl $0, -132(%%rsp)" ::: "memory", "cc");
#elif defined(__aarch64__)
    asm volatile("dmb ish" ::: "memory");
#else
    std::atomic_thread_fence(std::memory_order_seq_cst);
#endif
  }

  // These two are a pair. With the asymmetric kind the store may linger, and the fence makes every
  // running thread of the process pass a barrier instead.
  template <class T>
  [[gnu::always_inline]] static void publish(Atomic<T>& target, T value, Fence kind) {
    if (kind == Fence::symmetric) [[likely]] {
      publish(target, value);
    } else {
      target.store(value, std::memory_order_release);
      std::atomic_signal_fence(std::memory_order_seq_cst);
    }
  }

  [[gnu::always_inline]] static void fence(Fence kind) {
    if (kind == Fence::symmetric) {
      fence();
    } else if (syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0, 0) != 0) {
      std::abort();  // to go on would free what readers hold
    }
  }

  static void prepare(Fence kind) {
    if (kind == Fence::asymmetric &&
        syscall(SYS_membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED, 0, 0) != 0) {
      throw std::runtime_error(
          "smr: the asymmetric fence needs membarrier(2), which is refused here");
    }
  }

  static void reach(Step /*step*/) {}
};

}  // namespace smr
