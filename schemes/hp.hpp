// Hazard pointers (Michael, IEEE TPDS 2004).
//
// A reader publishes the address of each object that it is about to use. A retirer frees only the
// objects whose addresses nobody has published.
//
// Safety, for an object X:
//   1. Reader:  protect() loads X, publishes its address, and finds X in the link again.
//   2. Retirer: unlinks and retires X. scan() finds the address and keeps X.
//   3. Reader:  uses X, and clears the address as its guard ends. A later scan frees X.
// Had the scan come before the publication, the reader's second load would have found X unlinked,
// and protect() would have started again with the link's new value.
//
// Bound: with H hazard pointers in all, a scan keeps at most H objects. A thread adds retire_freq
// before the next scan and adopts at most H more, so each slot holds retire_freq + 2H. A stalled
// thread pins one object for each of its indices, and its own backlog.
#pragma once

#include <array>
#include <cstddef>
#include <optional>

#include "detail/snapshot_thread.hpp"

namespace smr {

template <std::size_t Indices, class PlatformType = NativePlatform>
class HazardPointers : Immovable {
  using Thread = detail::SnapshotThread<HazardPointers>;
  friend Thread;

 public:
  using Platform = PlatformType;
  using Header = detail::ChainNode;

  static constexpr Traits traits{.name = "hp",
                                 .summary = "hazard pointers",
                                 .reclaiming = Reclaiming::synchronous,
                                 .robust = true,
                                 .progress = Progress::lock_free,
                                 .snapshot_free = false,
                                 .needs_pair_cas = false,
                                 .bound = "threads x (retire_freq + 2 x hazards)"};

  static constexpr std::optional<Bound> bound(const Options& options) {
    return detail::snapshot_bound(options, reservations_per_slot, {.fixed = 1});
  }

  class Handle : public Thread {
    friend Guard<Handle>;

   public:
    using Thread::Thread;

    Guard<Handle> enter() { return Guard<Handle>(*this); }
    void born(Header* /*object*/) {}
    void retire(Header* object) { this->add_retired(object); }

   private:
    void begin_operation() {}

    [[gnu::always_inline]] void end_operation() {
      for (auto& hazard : this->slot().hazards) {
        hazard.store(nullptr, std::memory_order_release);  // to read_reservations()
      }
      this->operation_ended();
    }

    template <class Link>
    [[gnu::always_inline]] auto protect(const Link& link, std::size_t index,
                                        const Header* /*parent*/) {
      auto target = link.load(std::memory_order_seq_cst);
      while (const Header* address = address_of(target)) {
        Platform::reach(Step::link_loaded);
        // Pairs with the fence in scan(): that scan sees this hazard, or we see the unlinking.
        Platform::publish(this->slot().hazards[index], address, this->fence_kind());
        Platform::reach(Step::reservation_published);
        target = link.load(std::memory_order_seq_cst);
        if (address_of(target) == address) {
          break;
        }
      }
      return target;
    }
  };

  HazardPointers(const Options& options, Disposer<Header> dispose)
      : registry_(options), options_(options), dispose_(dispose) {}
  ~HazardPointers() { drain(); }

  Handle attach() { return Handle(*this); }
  void drain() { attach().drain(); }
  [[nodiscard]] Counters counters() const { return registry_.counters(); }

 private:
  static constexpr std::size_t reservations_per_slot = Indices;

  struct Shared {
    std::array<typename Platform::template Atomic<const Header*>, Indices> hazards{};
  };

  using Registry = detail::Registry<Platform, Shared, detail::RetiredList<Header>>;

  static detail::Span span_of(const Header* object) { return detail::span_at(object); }

  void read_reservations(detail::Snapshot<Header>& snapshot) {
    for (const auto& slot : registry_.used()) {
      for (const auto& hazard : slot.hazards) {
        if (const Header* address = hazard.load(std::memory_order_seq_cst)) {
          snapshot.add(span_of(address));
        }
      }
    }
  }

  Registry registry_;
  Options options_;
  Disposer<Header> dispose_;
};

}  // namespace smr
