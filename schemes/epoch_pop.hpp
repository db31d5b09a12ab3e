// EpochPOP (Singh and Brown, PPoPP 2025): epochs, and hazard pointers that are published on ping.
//
// A reader announces the epoch, as under ebr, and also keeps private hazard pointers, as under
// hp-pop. Objects are freed by epochs for as long as that works. A retirer whose backlog passes the
// limit signals the threads that are in an operation, and frees all that they do not publish.
//
// Safety, for an object X:
//   1. Reader:  enter() announces epoch 5. protect() loads X, notes it, and finds it again.
//   2. Retirer: unlinks X, seals it with 5, and advances the epoch to 6. The reader keeps it there.
//   3. Retirer: its backlog passes the limit. It signals the reader, whose handler publishes X.
//   4. Retirer: keeps X, and frees the rest.
// Each way of freeing is safe alone, so retirers need not agree on which to use.
//
// Bound: see epoch_bound(). A reader that sleeps still answers, and pins an object for each index.
// One that gets no CPU, or that blocks the signal, makes a retirer wait at the limit.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "detail/epoch_thread.hpp"
#include "detail/ping.hpp"

namespace smr {

template <std::size_t Indices, class PlatformType = NativePlatform>
class EpochPop : Immovable {
  using Thread = detail::EpochThread<EpochPop>;
  friend Thread;

 public:
  using Platform = PlatformType;
  using Header = detail::ChainNode;

  static constexpr Traits traits{.name = "epoch-pop",
                                 .summary = "epochs, with hp-pop when a reader is slow",
                                 .reclaiming = Reclaiming::synchronous,
                                 .robust = true,
                                 .progress = Progress::blocking,
                                 .snapshot_free = false,
                                 .needs_pair_cas = false,
                                 .bound = "about threads x 2 x patience x retire_freq",
                                 .signals = true,
                                 .patience = 200};

  static constexpr std::optional<Bound> bound(const Options& options) {
    return detail::epoch_bound(traits, options, Indices, 1);
  }

  class Handle : public detail::PingedReader<Thread> {
    friend Guard<Handle>;

   public:
    explicit Handle(EpochPop& domain) : Handle::PingedReader(domain) {}
    Guard<Handle> enter() { return Guard<Handle>(*this); }

   private:
    [[gnu::always_inline]] void begin_operation() {
      Handle::PingedReader::begin_operation();
      // Pairs with the fence in collect(): its scan sees us, or we see the unlinking.
      Platform::publish(this->slot().announced, this->epoch(), this->fence_kind());
      Platform::reach(Step::reservation_published);
    }

    [[gnu::always_inline]] void end_operation() {
      this->slot().announced.store(outside, std::memory_order_release);  // to reclaim()
      Handle::PingedReader::end_operation();
    }
  };

  EpochPop(const Options& options, Disposer<Header> dispose)
      : registry_(options), options_(options), dispose_(dispose) {
    detail::Listener::install();
  }
  ~EpochPop() { drain(); }

  Handle attach() { return Handle(*this); }
  void drain() { attach().park(); }
  [[nodiscard]] Counters counters() const { return registry_.counters(); }

 private:
  using Epoch = detail::Epoch;
  static constexpr Epoch outside = UINT64_MAX;
  static constexpr std::size_t reservations_per_slot = Indices;

  struct Shared : detail::PingSlot<Platform, Indices> {
    typename Platform::template Atomic<Epoch> announced{outside};
  };
  using Registry = detail::Registry<Platform, Shared, detail::Limbo>;

  void reclaim(Thread& thread, Epoch seal, detail::Limbo::Objects& expired) {
    thread.limbo().expire(try_advance(seal), expired);
    thread.free_queue_.free(expired);
    if (thread.overdue() == 0) {
      return;
    }
    const auto is_inside = [](const Shared& slot) {
      return slot.announced.load(std::memory_order_seq_cst) != outside;
    };
    detail::Limbo::Objects waiting;
    thread.limbo().take_sealed(waiting);
    thread.free_unreserved(waiting, [&](const auto& visit) {
      detail::ping<Platform>(thread.slot(), registry_.used(), is_inside, visit);
    });
  }

  // Returns an epoch that has been reached, `epoch` or later.
  Epoch try_advance(Epoch epoch) {
    for (const auto& slot : registry_.used()) {
      if (slot.announced.load(std::memory_order_seq_cst) < epoch) {
        return epoch;
      }
    }
    Platform::reach(Step::reservations_scanned);
    return detail::advance_from(epoch_, epoch);
  }

  Registry registry_;
  Options options_;
  Disposer<Header> dispose_;
  alignas(cache_line) typename Platform::template Atomic<Epoch> epoch_{1};
};

}  // namespace smr
