// Interval-based reclamation, 2GEIBR (Wen, Izraelevitz, Cai, Beadle and Scott, PPoPP 2018).
//
// An operation reserves the eras from its start to its latest load. Each object records the eras of
// its birth and its retirement, and is freed once that lifetime overlaps no reserved interval.
//
// Safety, for an object X born in era 5:
//   1. Reader:  enter() publishes the interval 3 to 3. Later, protect() loads X, reads era 5 and
//               publishes it as the upper end. It loads X again and finds that the era is still 5.
//   2. Retirer: unlinks X. retire() then records the current era, which is 5 or later: say 6.
//   3. Retirer: scan() reads 3 to 5, which overlaps X's lifetime of 5 to 6, and keeps X.
//   4. Reader:  uses X, and clears the lower end as its guard ends. A later scan frees X.
// A scan that read 3 to 3 could free X, but the second load would then have found X unlinked.
//
// Bound: none. An operation that keeps loading links keeps raising its upper end, and pins all that
// is retired meanwhile. A stalled thread blocks nobody. Its interval stops growing, so it pins only
// the objects that were born by its upper end.
#pragma once

#include <cstddef>
#include <optional>

#include "detail/interval_reader.hpp"
#include "detail/lifetime.hpp"
#include "detail/snapshot_thread.hpp"

namespace smr {

template <std::size_t Indices, class PlatformType = NativePlatform>
class Ibr : Immovable {
  using Thread = detail::SnapshotThread<Ibr>;
  using Reader = detail::IntervalReader<Thread>;
  friend Thread;
  friend Reader;

 public:
  using Platform = PlatformType;
  using Header = detail::LifetimeNode;

  static constexpr Traits traits{.name = "ibr",
                                 .summary = "interval-based reclamation (2GEIBR)",
                                 .reclaiming = Reclaiming::synchronous,
                                 .robust = true,
                                 .progress = Progress::blocking,
                                 .snapshot_free = false,
                                 .needs_pair_cas = false,
                                 .bound = "unbounded if an operation starves",
                                 .indexed = false};

  static constexpr std::optional<Bound> bound(const Options& /*options*/) { return std::nullopt; }

  class Handle : public Reader {
    friend Guard<Handle>;

   public:
    using Reader::Reader;

    Guard<Handle> enter() { return Guard<Handle>(*this); }
    void born(Header* object) {
      object->birth = this->domain().clock_.birth(this->slot().births, this->domain().registry_);
    }

    void retire(Header* object) {
      object->retirement = this->domain().clock_.now();
      this->add_retired(object);
    }

   private:
    // One barrier serves both ends, since a scan reads the lower end first.
    void begin_operation() {
      this->upper_ = this->domain().clock_.now();
      this->slot().upper.store(this->upper_, std::memory_order_release);
      // Pairs with the fence in scan(): that scan sees this interval, or we see the unlinking.
      Platform::publish(this->slot().lower, this->upper_, this->fence_kind());
      Platform::reach(Step::reservation_published);
    }

    [[gnu::always_inline]] void end_operation() {
      this->slot().lower.store(detail::no_era, std::memory_order_release);  // to the scan
      this->operation_ended();
    }
  };

  Ibr(const Options& options, Disposer<Header> dispose)
      : clock_(options), registry_(options), options_(options), dispose_(dispose) {}
  ~Ibr() { drain(); }

  Handle attach() { return Handle(*this); }
  void drain() { attach().drain(); }
  [[nodiscard]] Counters counters() const { return registry_.counters(); }

 private:
  static constexpr std::size_t reservations_per_slot = 1;

  struct Shared {
    typename Platform::template Atomic<detail::Era> lower{detail::no_era};
    typename Platform::template Atomic<detail::Era> upper{detail::no_era};
  };

  using Registry = detail::Registry<Platform, Shared, detail::RetiredList<Header>>;

  static detail::Span span_of(const Header* object) { return object->lifetime(); }

  // The upper end never falls, so one that belongs to a later operation only widens the interval.
  void read_reservations(detail::Snapshot<Header>& snapshot) {
    for (const auto& slot : registry_.used()) {
      const detail::Era lower = slot.lower.load(std::memory_order_seq_cst);
      if (lower != detail::no_era) {
        snapshot.add({lower, slot.upper.load(std::memory_order_seq_cst)});
      }
    }
  }

  detail::EraClock<Platform> clock_;
  Registry registry_;
  Options options_;
  Disposer<Header> dispose_;
};

}  // namespace smr
