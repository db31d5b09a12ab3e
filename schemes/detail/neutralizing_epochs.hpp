// The domain of debra-plus and pebr: epochs that neutralize a reader who holds them up for too
// long.
#pragma once

#include <atomic>
#include <cstddef>
#include <optional>

#include "epoch_thread.hpp"
#include "read_phase.hpp"

namespace smr::detail {

template <const Traits& Claims, Notice How, std::size_t Indices, class PlatformType>
class NeutralizingEpochs : Immovable {
  using Thread = EpochThread<NeutralizingEpochs>;
  friend Thread;

 public:
  using Platform = PlatformType;
  using Header = ChainNode;

  static constexpr Traits traits = Claims;

  static constexpr std::optional<Bound> bound(const Options& options) {
    return epoch_bound(traits, options, Indices, 2);
  }

 private:
  class Announcer : public Thread {
   public:
    using Thread::Thread;

   protected:
    void phase_begins() { this->slot().announced.store(this->epoch(), std::memory_order_release); }
  };

 public:
  class Handle : public RestartingReader<Announcer, Indices, How> {
    friend Guard<Handle>;

   public:
    explicit Handle(NeutralizingEpochs& domain) : Handle::RestartingReader(domain) {}
    Guard<Handle> enter() { return Guard<Handle>(*this); }
  };

  NeutralizingEpochs(const Options& options, Disposer<Header> dispose)
      : registry_(options), options_(options), dispose_(dispose) {
    Shared::prepare();
  }
  ~NeutralizingEpochs() { drain(); }

  Handle attach() { return Handle(*this); }
  void drain() { attach().park(); }
  [[nodiscard]] Counters counters() const { return registry_.counters(); }

 private:
  static constexpr std::size_t reservations_per_slot = Indices;

  struct Shared : PhaseSlot<Platform, Indices, How> {
    // That of the phase which was last read here, or of a later one.
    typename Platform::template Atomic<Epoch> announced{0};
  };
  using Registry = detail::Registry<Platform, Shared, Limbo>;

  // The second advance also ends phases that began just now, so only the bound calls for it.
  void reclaim(Thread& thread, Epoch seal, Limbo::Objects& expired) {
    const Epoch now = advance(thread, seal, thread.overdue() >= 1);
    thread.limbo().expire(now, expired);
    if (thread.overdue() >= 2) {
      thread.limbo().expire(advance(thread, now, true), expired);
    }
    thread.free_unreserved(expired, [&](const auto& visit) {
      for (const auto& slot : registry_.used()) {
        slot.for_each_reserved(visit);
      }
    });
  }

  // Returns an epoch that has been reached. By force, it is later than `epoch`.
  Epoch advance(Thread& thread, Epoch epoch, bool by_force) {
    const auto lags = [&](const Shared& slot) {
      return slot.announced.load(std::memory_order_acquire) < epoch;
    };
    if (by_force) {
      neutralize<Platform>(thread.slot(), registry_.used(), lags);
    } else {
      for (const auto& slot : registry_.used()) {
        if (slot.open_phase() != 0 && lags(slot)) {
          return epoch;
        }
      }
    }
    Platform::reach(Step::reservations_scanned);
    return advance_from(epoch_, epoch);
  }

  Registry registry_;
  Options options_;
  Disposer<Header> dispose_;
  alignas(cache_line) typename Platform::template Atomic<Epoch> epoch_{1};
};

}  // namespace smr::detail
