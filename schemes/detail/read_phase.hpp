// Read phases that another thread can end: what nbr, debra-plus and pebr share.
//
// A reader numbers its phases. To *neutralize* one, a retirer writes that number into the reader's
// slot and makes every running thread pass a barrier. From then on the reader uses no object that
// it has not reserved in its slot: either it has ended the phase and its reservations are visible,
// or it will find the number and start again.
#pragma once

#include <array>
#include <atomic>
#include <csetjmp>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <thread>
#include <type_traits>
#include <utility>

#include "chain.hpp"
#include "raise.hpp"
#include "signals.hpp"
#include "targets.hpp"

namespace smr::detail {

// How a reader learns that it is neutralized.
enum class Notice : std::uint8_t {
  signal,  // its handler runs before its next instruction, so it reserves only as the phase ends
  poll,    // it reserves each object, and then looks
};

// ThreadSanitizer holds a signal back until the thread next calls into it, and knows nothing of
// membarrier. Under it a retirer waits for the handler instead.
#ifdef SMR_THREAD_SANITIZER
inline constexpr bool awaits_handlers = true;
#else
inline constexpr bool awaits_handlers = false;
#endif

template <class Platform, std::size_t Indices, Notice How>
struct PhaseSlot {
  template <class T>
  using Atomic = typename Platform::template Atomic<T>;
  using Phase = std::uint64_t;
  static constexpr Notice notice = How;

  // For a domain's constructor.
  static void prepare() {
    Platform::prepare(Fence::asymmetric);
    if constexpr (How == Notice::signal) {
      Listener::install();
    }
  }

  // The phase in which the owner may still use unreserved objects, or 0.
  [[nodiscard]] Phase open_phase() const {
    const Phase now = phase.load(std::memory_order_seq_cst);
    return now % 2 == 1 && stopped.load(std::memory_order_acquire) < now ? now : 0;
  }

  void for_each_reserved(const auto& visit) const {
    for (const auto& reservation : reserved) {
      if (const ChainNode* object = reservation.load(std::memory_order_seq_cst)) {
        visit(object);
      }
    }
  }

  Atomic<Phase> phase{0};        // odd during a read phase; it goes on from one owner to the next
  Atomic<Phase> neutralized{0};  // the last that must start again
  Atomic<Phase> stopped{0};      // the last for which that is known to have taken effect
  Atomic<pid_t> thread{0};
  std::array<Atomic<const ChainNode*>, Indices> reserved{};
  Targets<PhaseSlot> targets;  // the owner's own, for neutralize()
};

// Neutralizes the open phase of each of `slots` that is `wanted`. `self` is the caller's slot.
template <class Platform, class Slot>
void neutralize(Slot& self, auto slots, const auto& wanted) {
  constexpr bool by_signal = Slot::notice == Notice::signal;
  self.targets.clear();
  for (Slot& slot : slots) {
    if (const auto phase = slot.open_phase(); phase != 0 && wanted(slot)) {
      raise_to(slot.neutralized, phase);
      self.targets.add(slot, phase);
    }
  }
  if (self.targets.all().empty()) {
    return;
  }
  if constexpr (by_signal) {
    Platform::reach(Step::signalling);
    for (const auto& [slot, phase] : self.targets.all()) {
      Listener::send(slot->thread.load(std::memory_order_acquire));
      self.signals.add();
    }
  }
  // A signal is only on its way when tgkill() returns. This interrupts each running thread and
  // waits, and the kernel runs a pending handler before it lets a thread go on.
  Platform::fence(Fence::asymmetric);
  for (const auto& [slot, phase] : self.targets.all()) {
    while (by_signal && awaits_handlers && slot->open_phase() == phase) {
      std::this_thread::yield();
    }
    raise_to(slot->stopped, phase);  // so that a stalled reader is signalled only once
  }
  if constexpr (by_signal) {
    Platform::reach(Step::signalled);
  }
}

// The reader's side. `Thread` is the retirer's, with a PhaseSlot and phase_begins().
template <class Thread, std::size_t Indices, Notice How>
class RestartingReader : public Thread {
 public:
  using Platform = typename Thread::Platform;
  using Header = typename Thread::Header;

  // What a search is given.
  class PhaseReader {
   public:
    explicit PhaseReader(RestartingReader& owner) : owner_(owner) {}

    template <class Link>
    [[gnu::always_inline]] auto protect(const Link& link, std::size_t index,
                                        const Header* /*parent*/) {
      const auto target = link.load(std::memory_order_seq_cst);
      Platform::reach(Step::link_loaded);
      owner_.note(address_of(target), index);
      return target;
    }

    void uninterrupted(const auto& work) { owner_.uninterrupted(work); }
    static constexpr bool restarts() { return true; }

   private:
    RestartingReader& owner_;
  };

  [[gnu::cold]] explicit RestartingReader(auto& domain) : Thread(domain) {
    this->slot().targets.make_room(this->options().max_threads);
    if constexpr (How == Notice::signal) {
      this->slot().thread.store(Listener::this_thread(), std::memory_order_release);
      listener_.emplace(answer, this);
    }
  }

  void uninterrupted(const auto& work) {
    const bool was_interruptible = interruptible_.load(std::memory_order_relaxed);
    set_interruptible(false);
    work();
    if (was_interruptible) {
      set_interruptible(true);
      restart_if_neutralized();
    }
  }

  static constexpr bool restarts() { return true; }

 protected:
  template <class Search>
  [[gnu::always_inline]] auto read_phase(const Search& search) {
    using Found = std::invoke_result_t<Search, PhaseReader&>;
    static_assert(std::is_trivially_copyable_v<Found>, "a search returns a plain value");
    std::pair<const Search&, Found> call{search, {}};
    run_phase(
        [](PhaseReader reader, void* erased) {
          auto& [own_search, found] = *static_cast<decltype(call)*>(erased);
          found = own_search(reader);
        },
        &call);
    return call.second;
  }

  void begin_operation() {}

  [[gnu::always_inline]] void end_operation() {
    held_ = {};
    for (auto& reservation : this->slot().reserved) {
      reservation.store(nullptr, std::memory_order_release);  // to for_each_reserved()
    }
    this->operation_ended();
  }

  // Outside a read phase, each load is a phase of its own.
  template <class Link>
  auto protect(const Link& link, std::size_t index, const Header* parent) {
    return read_phase([&](PhaseReader& reader) { return reader.protect(link, index, parent); });
  }

 private:
  // A function of its own, so that the jump can leave none of the caller's variables in doubt. An
  // exception would leave the phase open, with a place to restart that is gone.
  [[gnu::noinline]] void run_phase(void (*search)(PhaseReader, void*), void* context) noexcept {
    if (is_searching_) {  // a search has called the guard, and this is part of its phase
      search(PhaseReader(*this), context);
      return;
    }
    is_searching_ = true;
    if (sigsetjmp(restart_, 0) != 0) {
      this->slot().restarts.add();
      Platform::reach(Step::restarted);
    }
    begin_phase();
    search(PhaseReader(*this), context);
    end_phase();
    is_searching_ = false;
  }

  void begin_phase() {
    auto& slot = this->slot();
    const std::uint64_t phase = (slot.phase.load(std::memory_order_relaxed) + 1) | 1U;
    phase_.store(phase, std::memory_order_relaxed);
    this->phase_begins();
    set_interruptible(How == Notice::signal);  // before anyone can count on the handler
    // Pairs with the fence before a scan: that scan sees this phase, or we see the unlinking.
    Platform::publish(slot.phase, phase, this->fence_kind());
    Platform::reach(Step::reservation_published);
  }

  [[gnu::always_inline]] void note(const Header* object, std::size_t index) {
    if constexpr (How == Notice::signal) {
      held_[index] = object;
    } else {
      this->slot().reserved[index].store(object, std::memory_order_release);
      restart_if_neutralized();
    }
  }

  void end_phase() {
    auto& slot = this->slot();
    for (std::size_t index = 0; How == Notice::signal && index < Indices; ++index) {
      slot.reserved[index].store(held_[index], std::memory_order_release);
    }
    slot.phase.store(phase_.load(std::memory_order_relaxed) + 1, std::memory_order_release);
    if constexpr (How == Notice::signal) {
      set_interruptible(false);
      restart_if_neutralized();  // for an emulator, which may hold the signal back a little
    }
  }

  [[gnu::always_inline]] void set_interruptible(bool interruptible) {
    compiler_barrier();
    interruptible_.store(interruptible, std::memory_order_relaxed);
    compiler_barrier();
  }

  // The barrier in neutralize() comes before this load or after the stores that precede it.
  [[gnu::always_inline]] bool is_neutralized() {
    compiler_barrier();
    return this->slot().neutralized.load(std::memory_order_acquire) ==
           phase_.load(std::memory_order_relaxed);
  }

  [[gnu::always_inline]] void restart_if_neutralized() {
    if (is_neutralized()) [[unlikely]] {
      set_interruptible(false);
      siglongjmp(restart_, 1);
    }
  }

  // A signal may be meant for an earlier phase, or for another domain.
  static sigjmp_buf* answer(void* erased) {
    auto& self = *static_cast<RestartingReader*>(erased);
    Platform::reach(Step::signal_taken);
    if (!self.is_neutralized()) {
      return nullptr;
    }
    if constexpr (awaits_handlers) {
      raise_to(self.slot().stopped, self.phase_.load(std::memory_order_relaxed));
    }
    return self.interruptible_.exchange(false, std::memory_order_relaxed) ? &self.restart_
                                                                          : nullptr;
  }

  std::atomic<std::uint64_t> phase_{UINT64_MAX};  // the latest that this handle began
  std::atomic<bool> interruptible_{false};
  bool is_searching_ = false;
  std::array<const Header*, Indices> held_{};
  sigjmp_buf restart_{};
  std::optional<Listener> listener_;
};

}  // namespace smr::detail
