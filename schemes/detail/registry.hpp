// Which thread owns which slot, and what becomes of the objects that a thread leaves behind.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

#include "../scheme.hpp"
#include "era_clock.hpp"

namespace smr::detail {

// Written by a slot's owner alone and read by anyone. It orders nothing, so it is no platform
// atomic.
class SlotCounter {
 public:
  void add() { count_.store(get() + 1, std::memory_order_relaxed); }
  [[nodiscard]] std::uint64_t get() const { return count_.load(std::memory_order_relaxed); }

 private:
  std::atomic<std::uint64_t> count_{0};
};

inline Options validated(const Options& options) {
  if (options.max_threads == 0 || options.era_freq == 0 || options.retire_freq == 0 ||
      options.callback_threads == 0) {
    throw std::invalid_argument(
        "smr: max_threads, era_freq, retire_freq and callback_threads must be at least 1");
  }
  return options;
}

// `Shared` is what a thread shows to the others. `Backlog` is its retired objects, with empty().
// A backlog that is not empty when its thread leaves is parked in the slot, where the next owner
// inherits it or any other thread adopts it. Every operation here is wait-free.
template <class Platform, class Shared, class Backlog>
class Registry : Immovable {
  template <class T>
  using Atomic = typename Platform::template Atomic<T>;

 public:
  struct alignas(cache_line) Slot : Shared {
    std::size_t place = 0;
    Births births;  // kept across owners, so that short-lived threads still advance the era
    SlotCounter scans;
    SlotCounter slow_paths;
    SlotCounter helps;
    SlotCounter handovers;
    SlotCounter restarts;
    SlotCounter signals;
    Atomic<bool> taken{false};
    Atomic<Backlog*> parked{nullptr};
  };

  // Slots are allocated as they are first needed, so a large max_threads costs nothing.
  struct Segment {
    Segment(std::size_t first, std::size_t limit)
        : slots(std::min<std::size_t>(limit - first, 64)) {
      for (Slot& slot : slots) {
        slot.place = first++;
      }
    }

    std::vector<Slot> slots;
    Atomic<Segment*> next{nullptr};
  };

  // The first so many slots, as a range that is its own iterator.
  class Slots {
   public:
    Slots(Segment& first, std::size_t count) : segment_(&first), left_(count) {}

    [[nodiscard]] Slots begin() const { return *this; }
    [[nodiscard]] std::default_sentinel_t end() const { return {}; }
    bool operator==(std::default_sentinel_t /*end*/) const { return left_ == 0; }
    Slot& operator*() const { return segment_->slots[at_]; }

    void operator++() {
      if (--left_ != 0 && ++at_ == segment_->slots.size()) {
        segment_ = segment_->next.load(std::memory_order_relaxed);  // the count came after it
        at_ = 0;
      }
    }

   private:
    Segment* segment_;
    std::size_t at_ = 0;
    std::size_t left_;
  };

  // A thread's ownership of one slot and one backlog.
  class Registration : Immovable {
   public:
    [[gnu::cold]] explicit Registration(Registry& registry, auto... backlog_arguments)
        : registry_(registry),
          backlog_(std::make_unique<Backlog>(backlog_arguments...)),
          slot_(registry.claim()) {
      registry.attached_.fetch_add(1, std::memory_order_relaxed);
      if (auto inherited = registry.unpark(slot_)) {
        backlog_ = std::move(inherited);
      }
    }
    [[gnu::cold]] ~Registration() {
      if (!backlog_->empty()) {
        registry_.parked_count_.fetch_add(1, std::memory_order_relaxed);
        slot_.parked.store(backlog_.release(), std::memory_order_release);  // to unpark()
      }
      registry_.attached_.fetch_sub(1, std::memory_order_relaxed);
      slot_.taken.store(false, std::memory_order_release);  // to claim()
    }

    [[nodiscard]] Slot& slot() const { return slot_; }
    [[nodiscard]] Backlog& backlog() const { return *backlog_; }

   private:
    Registry& registry_;
    std::unique_ptr<Backlog> backlog_;
    Slot& slot_;
  };

  [[gnu::cold]] explicit Registry(const Options& options)
      : limit_(validated(options).max_threads), first_(0, limit_) {
    Platform::prepare(options.fence);
  }

  [[gnu::cold]] ~Registry() {
    for (Segment* segment = after(first_); segment != nullptr;) {
      delete std::exchange(segment, after(*segment));
    }
  }

  // The slots that have ever had an owner. seq_cst pairs with claim(): a scan that misses a slot is
  // ordered before every reservation made in it.
  Slots used(std::size_t most = SIZE_MAX) {
    return {first_, std::min(most, used_.load(std::memory_order_seq_cst))};
  }

  // It may be out of date, so it only sets the pace of work.
  [[nodiscard]] std::size_t attached() const { return attached_.load(std::memory_order_relaxed); }

  // Calls `reclaim`, which says whether it adopted a backlog, until none of those now parked is
  // left.
  template <class Reclaim>
  void while_adopting(const Reclaim& reclaim) {
    for (std::size_t left = parked_count_.load(std::memory_order_relaxed); reclaim() && left > 1;) {
      --left;
    }
  }

  // One departed thread's backlog, or null. Taking one at a time keeps each thread's share bounded.
  std::unique_ptr<Backlog> adopt() {
    if (parked_count_.load(std::memory_order_relaxed) != 0) {
      for (Slot& slot : used()) {
        if (auto backlog = unpark(slot)) {
          return backlog;
        }
      }
    }
    return nullptr;
  }

  [[nodiscard]] Counters counters() const {
    Counters sum;
    for (const Segment* segment = &first_; segment != nullptr; segment = after(*segment)) {
      for (const Slot& slot : segment->slots) {
        sum.scans += slot.scans.get();
        sum.slow_paths += slot.slow_paths.get();
        sum.helps += slot.helps.get();
        sum.handovers += slot.handovers.get();
        sum.restarts += slot.restarts.get();
        sum.signals += slot.signals.get();
      }
    }
    return sum;
  }

 private:
  // One pass is enough. A thread passes a slot only while another holds it, so to pass them all it
  // needs more than max_threads threads attached or attaching at one time.
  Slot& claim() {
    for (Segment* segment = &first_;; segment = &grow_after(*segment)) {
      for (Slot& slot : segment->slots) {
        if (!slot.taken.load(std::memory_order_seq_cst) &&
            !slot.taken.exchange(true, std::memory_order_seq_cst)) {
          std::size_t used = used_.load(std::memory_order_seq_cst);
          while (used <= slot.place && !used_.compare_exchange_strong(used, slot.place + 1)) {
          }
          return slot;
        }
      }
    }
  }

  [[nodiscard]] bool is_last(const Segment& segment) const {
    return segment.slots.back().place + 1 == limit_;
  }

  [[nodiscard]] Segment* after(const Segment& segment) const {
    return is_last(segment) ? nullptr : segment.next.load(std::memory_order_acquire);
  }

  Segment& grow_after(Segment& segment) {
    if (is_last(segment)) {
      throw std::length_error("smr: more than max_threads handles are attached");
    }
    Segment* next = after(segment);
    if (next == nullptr) {
      auto fresh = std::make_unique<Segment>(segment.slots.back().place + 1, limit_);
      if (segment.next.compare_exchange_strong(next, fresh.get(), std::memory_order_acq_rel,
                                               std::memory_order_acquire)) {
        next = fresh.release();
      }
    }
    return *next;
  }

  std::unique_ptr<Backlog> unpark(Slot& slot) {
    if (slot.parked.load(std::memory_order_relaxed) == nullptr) {
      return nullptr;
    }
    std::unique_ptr<Backlog> backlog(slot.parked.exchange(nullptr, std::memory_order_acquire));
    if (backlog) {
      parked_count_.fetch_sub(1, std::memory_order_relaxed);
    }
    return backlog;
  }

  std::size_t limit_;
  Segment first_;
  Atomic<std::size_t> used_{0};
  alignas(cache_line) Atomic<std::size_t> parked_count_{0};
  Atomic<std::size_t> attached_{0};
};

}  // namespace smr::detail
