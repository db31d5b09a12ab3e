// Read-copy-update by liburcu (Desnoyers et al., IEEE TPDS 2012), for any of its flavours.
//
// A guard is a read-side critical section. A retired object is freed after a grace period, which
// lasts until every section that was open at its start has ended.
//
// Safety, for an object X:
//   1. Reader:  enter() calls read_lock(). protect() loads X.
//   2. Retirer: unlinks X. retire() queues it with call_rcu() and returns.
//   3. liburcu: its callback thread starts a grace period, which waits for the reader.
//   4. Reader:  uses X, and calls read_unlock() as its guard ends. Only then can expire() free X.
// A section that the grace period does not wait for began after it, and so finds X unlinked.
//
// Bound: none. A stalled reader holds up every grace period, and the callback queue has no limit.
// Objects in that queue are unreclaimed until liburcu's own thread runs their callbacks.
//
// liburcu's state belongs to the process and to the thread. So a thread has one handle of a flavour
// at a time, a handle stays on the thread that attached it, and the process must not fork once it
// has made a domain.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <string_view>
#include <vector>

#include "registry.hpp"
#include "urcu_sanitizer.hpp"

namespace smr::detail {

constexpr Traits urcu_traits(std::string_view name, std::string_view summary) {
  return {.name = name,
          .summary = summary,
          .reclaiming = Reclaiming::asynchronous,
          .robust = false,
          .progress = Progress::blocking,
          .snapshot_free = true,
          .needs_pair_cas = false,
          .bound = "unbounded",
          .scans = false,
          .indexed = false};
}

// The part of a flavour that only QSBR replaces.
struct ExplicitSections {
  void between_sections() {}
  void park() {}
};

// An object of `Flavour` is one thread's side of it.
template <class Flavour>
class UrcuDomain : Immovable {
 public:
  using Platform = NativePlatform;
  using Head = typename Flavour::Head;

  struct Header : Head {
    const Disposer<Header>* dispose = nullptr;  // a callback is given nothing but the object
  };

  static constexpr Traits traits = Flavour::traits;

  static constexpr std::optional<Bound> bound(const Options& /*options*/) { return std::nullopt; }

  class Handle : Immovable {
    friend Guard<Handle>;

   public:
    using Header = UrcuDomain::Header;

    explicit Handle(UrcuDomain& domain) : domain_(domain) {
      if (thread_attached_) {
        throw std::logic_error("smr: this thread has a handle of this liburcu flavour already");
      }
      if (domain.attached_.fetch_add(1) >= domain.max_threads_) {
        domain.attached_.fetch_sub(1);
        throw std::length_error("smr: more than max_threads handles are attached");
      }
      thread_attached_ = true;
      flavour_.register_thread();
      Flavour::use_callback_thread(
          domain.callback_threads_[domain.turns_++ % domain.callback_threads_.size()]);
    }
    ~Handle() {
      Flavour::use_callback_thread(nullptr);
      flavour_.unregister_thread();
      thread_attached_ = false;
      domain_.attached_.fetch_sub(1);
    }

    Guard<Handle> enter() { return Guard<Handle>(*this); }
    void born(Header* /*object*/) { flavour_.between_sections(); }
    void park() { flavour_.park(); }

    void retire(Header* object) {
      object->dispose = &domain_.dispose_;
      sanitizer_release(object);
      flavour_.call_rcu(object, &expire);
    }

   private:
    void begin_operation() { flavour_.read_lock(); }

    [[gnu::always_inline]] void end_operation() {
      sanitizer_release(&sections_ended_);
      flavour_.read_unlock();
    }

    template <class Link>
    [[gnu::always_inline]] auto protect(const Link& link, std::size_t /*index*/,
                                        const Header* /*parent*/) {
      return link.load(std::memory_order_seq_cst);
    }

    UrcuDomain& domain_;
    [[no_unique_address]] Flavour flavour_;
  };

  // The callback threads start here, not in some worker's first retirement. Handles take turns
  // among them, since one cannot keep up with the retirements of many CPUs.
  UrcuDomain(const Options& options, Disposer<Header> dispose)
      : dispose_(dispose),
        max_threads_(validated(options).max_threads),
        callback_threads_(callback_threads(options.callback_threads)) {}
  ~UrcuDomain() { drain(); }

  Handle attach() { return Handle(*this); }
  [[nodiscard]] Counters counters() const { return {}; }

  // For a flavour that falls back to a barrier in each reader where the kernel refuses the call.
  static bool uses_membarrier()
    requires requires { Flavour::uses_membarrier(); }
  {
    return Flavour::uses_membarrier();
  }

  void drain() {
    call_unwatched(&Flavour::barrier);
    sanitizer_acquire(&callbacks_ended_);
  }

 private:
  using CallbackThreads = std::vector<decltype(Flavour::default_callback_thread())>;

  // They last as long as the process, as liburcu's default one does: version 0.13 cannot join one.
  static CallbackThreads callback_threads(std::size_t count) {
    static std::mutex mutex;
    static CallbackThreads started{Flavour::default_callback_thread()};
    const std::scoped_lock lock(mutex);
    while (started.size() < count) {
      started.push_back(Flavour::start_callback_thread(0, -1));  // on any CPU
    }
    return {started.begin(), started.begin() + static_cast<std::ptrdiff_t>(count)};
  }

  // A read section that is still open is not ordered before this, so a free inside it is reported.
  static void expire(Head* head) {
    auto* object = static_cast<Header*>(head);
    sanitizer_acquire(object);
    sanitizer_acquire(&sections_ended_);
    (*object->dispose)(object);
    sanitizer_release(&callbacks_ended_);
  }

  static inline thread_local bool thread_attached_ = false;
  // Only their addresses are used.
  static inline std::uint64_t sections_ended_ = 0;
  static inline std::uint64_t callbacks_ended_ = 0;

  Disposer<Header> dispose_;
  std::size_t max_threads_;
  CallbackThreads callback_threads_;
  alignas(cache_line) std::atomic<std::size_t> attached_{0};
  std::atomic<std::size_t> turns_{0};
};

}  // namespace smr::detail
