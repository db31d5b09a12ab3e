// Epoch-based reclamation (Fraser, 2004).
//
// A thread announces the global epoch for the length of an operation, and the epoch advances only
// when every announcement equals it. A retired object is sealed with an epoch that was read after
// its unlinking, and is freed two epochs later.
//
// Safety, for an object X:
//   1. Reader:  enter() announces epoch 5. protect() loads X.
//   2. Retirer: unlinks and retires X. collect() seals it with 5 and advances the epoch to 6.
//   3. Retirer: a later collect() finds 5 still announced, so the epoch stays at 6 and X is kept.
//   4. Reader:  uses X, and withdraws its announcement. collect() can now reach 7 and free X.
// A reader that announces 6, or that announces after the scan in step 2, finds X unlinked.
//
// Bound: none. A thread that stalls inside an operation stops all reclamation. The work for each
// retirement stays constant meanwhile, since sealed objects are not looked at again.
#pragma once

#include <cstddef>
#include <optional>

#include "detail/chain.hpp"
#include "detail/free_queue.hpp"
#include "detail/limbo.hpp"
#include "detail/registry.hpp"

namespace smr {

template <std::size_t Indices, class PlatformType = NativePlatform>
class Ebr : Immovable {
 public:
  using Platform = PlatformType;
  using Header = detail::ChainNode;

 private:
  using Epoch = detail::Epoch;
  using Limbo = detail::Limbo;
  static constexpr Epoch outside = 0;

  struct Shared {
    typename Platform::template Atomic<Epoch> announced{outside};
  };
  using Registry = detail::Registry<Platform, Shared, Limbo>;

 public:
  static constexpr Traits traits{.name = "ebr",
                                 .summary = "epoch-based reclamation",
                                 .reclaiming = Reclaiming::synchronous,
                                 .robust = false,
                                 .progress = Progress::blocking,
                                 .snapshot_free = true,
                                 .needs_pair_cas = false,
                                 .bound = "unbounded",
                                 .indexed = false};

  static constexpr std::optional<Bound> bound(const Options& /*options*/) { return std::nullopt; }

  class Handle : Immovable {
    friend Guard<Handle>;

   public:
    using Header = Ebr::Header;

    explicit Handle(Ebr& domain)
        : domain_(domain),
          fence_(domain.options_.fence),
          registration_(domain.registry_),
          free_queue_(domain.options_, domain.dispose_) {}
    ~Handle() { collect(); }

    Guard<Handle> enter() { return Guard<Handle>(*this); }
    void born(Header* /*object*/) {}

    void park() {
      domain_.registry_.while_adopting([&] { return collect(); });
      for (Epoch passed = 0; passed < Limbo::grace; ++passed) {
        collect();
      }
      free_queue_.flush();
    }

    void retire(Header* object) {
      free_queue_.retiring();
      registration_.backlog().add(object);
      ++retirements_;
      if (!in_operation()) {
        collect_if_due();
      }
    }

   private:
    void begin_operation() {
      // Pairs with the fence in collect(): its scan sees us, or we see the unlinking.
      const Epoch epoch = domain_.epoch_.load(std::memory_order_seq_cst);
      Platform::publish(registration_.slot().announced, epoch, fence_);
      Platform::reach(Step::reservation_published);
    }

    // Collecting waits until here, where it holds up neither this thread's epoch nor others'.
    [[gnu::always_inline]] void end_operation() {
      registration_.slot().announced.store(outside, std::memory_order_release);  // to try_advance()
      collect_if_due();
      free_queue_.operation_ended();
    }

    [[nodiscard]] bool in_operation() const {
      return registration_.slot().announced.load(std::memory_order_relaxed) != outside;
    }

    template <class Link>
    [[gnu::always_inline]] auto protect(const Link& link, std::size_t /*index*/,
                                        const Header* /*parent*/) {
      return link.load(std::memory_order_seq_cst);
    }

    void collect_if_due() {
      if (retirements_ >= domain_.options_.retire_freq) {
        collect();
      }
    }

    // Returns whether it adopted a backlog.
    [[gnu::noinline]] bool collect() {
      retirements_ = 0;
      Limbo& limbo = registration_.backlog();
      const auto orphan = domain_.registry_.adopt();
      if (limbo.empty() && !orphan) {
        return false;
      }
      registration_.slot().scans.add();
      Platform::fence(fence_);  // pairs with the publish in begin_operation()
      const Epoch seal = domain_.epoch_.load(std::memory_order_seq_cst);
      Limbo::Objects expired;
      limbo.seal(seal, orphan.get(), expired);
      limbo.expire(domain_.try_advance(seal), expired);
      free_queue_.free(expired);
      return orphan != nullptr;
    }

    Ebr& domain_;
    Fence fence_;
    typename Registry::Registration registration_;
    detail::FreeQueue<Header, detail::Chain<Header>> free_queue_;
    std::size_t retirements_ = 0;
  };

  Ebr(const Options& options, Disposer<Header> dispose)
      : registry_(options), options_(options), dispose_(dispose) {}
  ~Ebr() { drain(); }

  Handle attach() { return Handle(*this); }
  [[nodiscard]] Counters counters() const { return registry_.counters(); }

  void drain() { attach().park(); }

 private:
  // Returns an epoch that has been reached, `epoch` or later.
  Epoch try_advance(Epoch epoch) {
    for (const auto& slot : registry_.used()) {
      const Epoch announced = slot.announced.load(std::memory_order_seq_cst);
      if (announced != outside && announced != epoch) {
        return epoch;
      }
    }
    Platform::reach(Step::reservations_scanned);
    return detail::advance_from(epoch_, epoch);
  }

  Registry registry_;
  Options options_;
  Disposer<Header> dispose_;
  alignas(cache_line) typename Platform::template Atomic<Epoch> epoch_{outside + 1};
};

}  // namespace smr
