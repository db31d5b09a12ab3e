// Hazard pointers that are published on ping (Singh and Brown, PPoPP 2025).
//
// A reader keeps its hazard pointers to itself, and so needs no barrier. A retirer with a full list
// signals the other threads, and waits until the handler of each has published them.
//
// Safety, for an object X:
//   1. Reader:  protect() loads X, notes its address, and finds X in the link again.
//   2. Retirer: unlinks and retires X. scan() signals the reader and waits.
//   3. Reader:  its handler publishes the address, and counts one more answer.
//   4. Retirer: finds the address, and keeps X.
// Had the handler run before the note, the reader's second load would have found X unlinked.
//
// Bound: that of hazard pointers, with a scan after patience x retire_freq retirements. A thread
// that sleeps still answers, and pins an object for each index. One that gets no CPU, or that
// blocks the signal, makes every scan wait.
#pragma once

#include <cstddef>
#include <optional>

#include "detail/ping.hpp"
#include "detail/snapshot_thread.hpp"

namespace smr {

template <std::size_t Indices, class PlatformType = NativePlatform>
class HazardPointersPop : Immovable {
  using Thread = detail::SnapshotThread<HazardPointersPop>;
  friend Thread;

 public:
  using Platform = PlatformType;
  using Header = detail::ChainNode;

  static constexpr Traits traits{.name = "hp-pop",
                                 .summary = "hazard pointers, published on a signal",
                                 .reclaiming = Reclaiming::synchronous,
                                 .robust = true,
                                 .progress = Progress::blocking,
                                 .snapshot_free = false,
                                 .needs_pair_cas = false,
                                 .bound = "about threads x patience x retire_freq",
                                 .signals = true,
                                 .patience = 200};

  static constexpr std::optional<Bound> bound(const Options& options) {
    return detail::snapshot_bound(detail::scanning_patiently(traits, options), Indices,
                                  {.fixed = 1});
  }

  class Handle : public detail::PingedReader<Thread> {
    friend Guard<Handle>;

   public:
    explicit Handle(HazardPointersPop& domain) : Handle::PingedReader(domain) {}

    Guard<Handle> enter() { return Guard<Handle>(*this); }
    void born(Header* /*object*/) {}
    void retire(Header* object) { this->add_retired(object); }
  };

  HazardPointersPop(const Options& options, Disposer<Header> dispose)
      : registry_(options),
        options_(detail::scanning_patiently(traits, options)),
        dispose_(dispose) {
    options_.fence = Fence::symmetric;  // readers have no barrier to skip
    detail::Listener::install();
  }
  ~HazardPointersPop() { drain(); }

  Handle attach() { return Handle(*this); }
  void drain() { attach().drain(); }
  [[nodiscard]] Counters counters() const { return registry_.counters(); }

 private:
  static constexpr std::size_t reservations_per_slot = Indices;

  using Shared = detail::PingSlot<Platform, Indices>;
  using Registry = detail::Registry<Platform, Shared, detail::RetiredList<Header>>;

  static detail::Span span_of(const Header* object) { return detail::span_at(object); }

  // Nothing shows whether a thread is in an operation, so all that are not parked must answer.
  void read_reservations(detail::Snapshot<Header>& snapshot, typename Registry::Slot& self) {
    detail::ping<Platform>(
        self, registry_.used(), [](const Shared& /*any*/) { return true; },
        [&](const Header* object) { snapshot.add(span_of(object)); });
  }

  Registry registry_;
  Options options_;
  Disposer<Header> dispose_;
};

}  // namespace smr
