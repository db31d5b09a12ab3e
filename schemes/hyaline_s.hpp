// Hyaline-S (Nikolaev and Ravindran, PLDI 2021), with batches sized as Crystalline's are.
//
// It is Hyaline with birth eras. A slot has the era of the latest load by any of its threads, and a
// batch skips the slot if all its objects were born later. Running threads would keep raising the
// era for one that has stalled, so they move away from a slot whose references pile up.
//
// Safety, for an object X born in era 5:
//   1. Reader:  enter() counts itself into a slot whose era is 3. protect() loads X, reads era 5,
//               raises the slot's to 5, and loads X again.
//   2. Retirer: unlinks X into a batch whose oldest birth is 5 or earlier, and so pushes it there.
//   3. Reader:  uses X, and drops the batch as under Hyaline. A slot's era never falls.
// A scan that read 3 could skip the slot, and the second load would then have found X unlinked.
//
// Bound: none, as for Hyaline-1S. A stalled thread pins `patience` batches before the others leave
// its slot, and then at most one more for each object that was born by then.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "detail/raise.hpp"
#include "detail/slot_sharer.hpp"

namespace smr {

template <std::size_t Indices, class PlatformType = NativePlatform>
class HyalineS : Immovable {
  using Thread = detail::SlotSharer<HyalineS>;
  friend Thread;
  friend detail::HyalineThread<HyalineS>;

 public:
  using Platform = PlatformType;
  using Header = detail::BatchNode<Platform>;

  static constexpr Traits traits{.name = "hyaline-s",
                                 .summary = "Hyaline with birth eras",
                                 .reclaiming = Reclaiming::asynchronous,
                                 .robust = true,
                                 .progress = Progress::blocking,
                                 .snapshot_free = true,
                                 .needs_pair_cas = true,
                                 .bound = "unbounded if an operation starves",
                                 .indexed = false,
                                 .shares_slots = true,
                                 .patience = 8192};

  static constexpr std::optional<Bound> bound(const Options& /*options*/) { return std::nullopt; }

  class Handle : public Thread {
    friend Guard<Handle>;

   public:
    using Thread::Thread;

    Guard<Handle> enter() { return Guard<Handle>(*this); }
    void born(Header* object) {
      object->set_birth(this->domain().clock_.birth(this->slot().births, this->domain().registry_));
    }

   private:
    void begin_operation() {
      if (this->domain().is_stalled(*this->shared_)) [[unlikely]] {
        this->shared_ = &this->domain().slot_after(*this->shared_);
        upper_ = detail::no_era;
      }
      Thread::begin_operation();
    }

    template <class Link>
    [[gnu::always_inline]] auto protect(const Link& link, std::size_t /*index*/,
                                        const Header* /*parent*/) {
      while (true) {
        const auto target = link.load(std::memory_order_seq_cst);
        Platform::reach(Step::link_loaded);
        const detail::Era era = this->domain().clock_.now();
        if (era == upper_) [[likely]] {
          return target;
        }
        // Pairs with the fence before a scan: that scan sees this era, or we see the unlinking.
        detail::raise_to(this->shared_->upper, upper_ = era);
        Platform::reach(Step::reservation_published);
      }
    }

    detail::Era upper_ = detail::no_era;  // the slot's is at least this
  };

  HyalineS(const Options& options, Disposer<Header> dispose)
      : clock_(options),
        registry_(options),
        options_(options),
        dispose_(dispose),
        patience_(static_cast<std::int64_t>(
            std::min<std::size_t>(patience_of(traits, options), INT64_MAX))),
        open_(detail::shared_slots_of(options)) {
    detail::require_pair_cas<Platform>();
    options_.fence = Fence::symmetric;  // entering is a CAS either way
  }
  ~HyalineS() { drain(); }

  Handle attach() { return Handle(*this); }
  void drain() { attach().drain(); }
  [[nodiscard]] Counters counters() const { return registry_.counters(); }

 private:
  struct Shared {
    detail::SharedList<Platform, true> batches;
    typename Platform::template Atomic<detail::Era> upper{detail::no_era};

    [[nodiscard]] bool may_hold(detail::Era oldest_birth) const {
      return upper.load(std::memory_order_seq_cst) >= oldest_birth;
    }
  };

  using Registry = detail::Registry<Platform, Shared, detail::Batch<Platform>>;
  using Slot = typename Registry::Slot;

  // seq_cst: a scan that misses a slot is ordered before every operation in it.
  [[nodiscard]] std::size_t open_slots() const { return open_.load(std::memory_order_seq_cst); }
  auto readers() { return registry_.used(open_slots()); }

  [[nodiscard]] bool is_stalled(const Slot& slot) const { return slot.batches.debt() >= patience_; }

  // The next open slot that is not stalled, or else a new one. Each stalled slot has a thread, so
  // there are enough.
  [[gnu::noinline]] Slot& slot_after(Slot& stalled) {
    const std::size_t open = open_slots();
    Slot* chosen = nullptr;
    for (Slot& slot : registry_.used()) {
      if (chosen != nullptr && (slot.place >= open || chosen->place > stalled.place)) {
        break;
      }
      if (!is_stalled(slot) && (chosen == nullptr || slot.place > stalled.place)) {
        chosen = &slot;
      }
    }
    if (chosen == nullptr) {
      return stalled;
    }
    detail::raise_to(open_, chosen->place + 1);
    return *chosen;
  }

  detail::EraClock<Platform> clock_;
  Registry registry_;
  Options options_;
  Disposer<Header> dispose_;
  std::int64_t patience_;
  typename Platform::template Atomic<std::uint64_t> open_;
};

}  // namespace smr
