// Hazard pointers that a thread publishes only when it is signalled: what hp-pop and epoch-pop
// share.
#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <thread>
#include <utility>

#include "chain.hpp"
#include "signals.hpp"
#include "targets.hpp"

namespace smr::detail {

template <class Platform, std::size_t Indices>
struct PingSlot {
  template <class T>
  using Atomic = typename Platform::template Atomic<T>;
  using Hazards = std::array<Atomic<const ChainNode*>, Indices>;

  Hazards own{};  // for the owner and its handler
  Hazards published{};
  // Odd while the owner listens. An answer adds two, and parking and waking add one each. So any
  // change shows that `published` covers all that the owner has held since before the change.
  Atomic<std::uint64_t> answers{0};
  Atomic<pid_t> thread{0};
  Targets<PingSlot> targets;  // the owner's own, for ping()
};

// Visits the hazards of the caller, whose slot is `self`, and of each of `slots` that is `wanted`.
// It waits for each of those threads to run.
template <class Platform, class Slot>
void ping(Slot& self, auto slots, const auto& wanted, const auto& visit) {
  const auto visit_all = [&](const typename Slot::Hazards& hazards) {
    for (const auto& hazard : hazards) {
      if (const ChainNode* object = hazard.load(std::memory_order_acquire)) {
        visit(object);
      }
    }
  };
  visit_all(self.own);
  self.targets.clear();
  for (Slot& slot : slots) {
    if (&slot == &self || !wanted(slot)) {
      continue;
    }
    if (const std::uint64_t answers = slot.answers.load(std::memory_order_seq_cst);
        answers % 2 == 1) {
      self.targets.add(slot, answers);
    }
  }
  if (self.targets.all().empty()) {
    return;
  }
  Platform::reach(Step::signalling);
  for (const auto& [slot, answers] : self.targets.all()) {
    Listener::send(slot->thread.load(std::memory_order_acquire));
    self.signals.add();
  }
  for (const auto& [slot, answers] : self.targets.all()) {
    while (slot->answers.load(std::memory_order_acquire) == answers) {
      std::this_thread::yield();  // it may need this CPU
    }
    visit_all(slot->published);
  }
  Platform::reach(Step::signalled);
}

// The reader's side. `Thread` is the retirer's, with a PingSlot.
template <class Thread>
class PingedReader : public Thread {
 public:
  using Platform = typename Thread::Platform;
  using Header = typename Thread::Header;

  [[gnu::cold]] explicit PingedReader(auto& domain) : Thread(domain) {
    this->slot().targets.make_room(this->options().max_threads);
    this->slot().thread.store(Listener::this_thread(), std::memory_order_release);
  }
  ~PingedReader() { stop_listening(); }

  // Nobody signals a parked thread, or waits for it.
  void park() {
    stop_listening();
    Thread::park();
  }

 protected:
  [[gnu::always_inline]] void begin_operation() {
    if (!listens_) [[unlikely]] {
      listens_ = true;
      // A retirer that finds the count still even has unlinked before our first load.
      this->slot().answers.fetch_add(1, std::memory_order_seq_cst);
    }
  }

  [[gnu::always_inline]] void end_operation() {
    compiler_barrier();
    for (auto& hazard : this->slot().own) {
      hazard.store(nullptr, std::memory_order_relaxed);
    }
    this->operation_ended();
  }

  template <class Link>
  [[gnu::always_inline]] auto protect(const Link& link, std::size_t index,
                                      const Header* /*parent*/) {
    auto& hazard = this->slot().own[index];
    for (auto target = link.load(std::memory_order_seq_cst);;) {
      Platform::reach(Step::link_loaded);
      // A handler that runs after this store publishes it. One that runs before it ends with a
      // barrier, so the load below sees the unlinking.
      compiler_barrier();
      hazard.store(address_of(target), std::memory_order_relaxed);
      compiler_barrier();
      Platform::reach(Step::reservation_published);
      const auto again = link.load(std::memory_order_seq_cst);
      if (std::bit_cast<std::uintptr_t>(again) == std::bit_cast<std::uintptr_t>(target))
          [[likely]] {
        return target;
      }
      target = again;
    }
  }

 private:
  static void publish_hazards(auto& slot) {
    for (std::size_t index = 0; index < slot.own.size(); ++index) {
      slot.published[index].store(slot.own[index].load(std::memory_order_relaxed),
                                  std::memory_order_release);
    }
  }

  static sigjmp_buf* answer(void* self) {
    auto& slot = static_cast<PingedReader*>(self)->slot();
    Platform::reach(Step::signal_taken);
    publish_hazards(slot);
    slot.answers.fetch_add(2, std::memory_order_seq_cst);
    return nullptr;
  }

  void stop_listening() {
    if (std::exchange(listens_, false)) {
      publish_hazards(this->slot());  // all null
      this->slot().answers.fetch_add(1, std::memory_order_release);
    }
  }

  bool listens_ = false;
  Listener listener_{answer, this};
};

}  // namespace smr::detail
