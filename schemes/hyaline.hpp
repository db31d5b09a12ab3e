// Hyaline (Nikolaev and Ravindran, PLDI 2021), with batches sized as Crystalline's are.
//
// It is Hyaline-1 with a few lists that all threads share, so retiring costs the same however many
// threads there are. A batch goes onto each list that has a thread inside.
//
// Safety, for an object X:
//   1. Reader:  enter() counts itself into a list. protect() loads X.
//   2. Retirer: unlinks X, and pushes its batch onto that list. A later batch displaces it, which
//               gives it one reference for each thread that is inside, the reader among them.
//   3. Reader:  uses X. As its guard ends, it drops each batch that was displaced while it was in.
// A batch that is still the newest is kept until it is displaced or the last thread leaves.
//
// Bound: none. A stalled thread holds a reference to every batch retired since it entered. It
// blocks nobody, and frees them all itself when it leaves.
#pragma once

#include <cstddef>
#include <optional>

#include "detail/slot_sharer.hpp"

namespace smr {

template <std::size_t Indices, class PlatformType = NativePlatform>
class Hyaline : Immovable {
  using Thread = detail::SlotSharer<Hyaline>;
  friend Thread;
  friend detail::HyalineThread<Hyaline>;

 public:
  using Platform = PlatformType;
  using Header = detail::BatchNode<Platform>;

  static constexpr Traits traits{.name = "hyaline",
                                 .summary = "reference-counted batches in shared slots",
                                 .reclaiming = Reclaiming::asynchronous,
                                 .robust = false,
                                 .progress = Progress::blocking,
                                 .snapshot_free = true,
                                 .needs_pair_cas = true,
                                 .bound = "unbounded",
                                 .indexed = false,
                                 .shares_slots = true};

  static constexpr std::optional<Bound> bound(const Options& /*options*/) { return std::nullopt; }

  class Handle : public Thread {
    friend Guard<Handle>;

   public:
    using Thread::Thread;

    Guard<Handle> enter() { return Guard<Handle>(*this); }
    void born(Header* /*object*/) {}

   private:
    template <class Link>
    [[gnu::always_inline]] auto protect(const Link& link, std::size_t /*index*/,
                                        const Header* /*parent*/) {
      return link.load(std::memory_order_seq_cst);
    }
  };

  Hyaline(const Options& options, Disposer<Header> dispose)
      : registry_(options), options_(options), dispose_(dispose) {
    detail::require_pair_cas<Platform>();
    options_.shared_slots = detail::shared_slots_of(options);
    options_.fence = Fence::symmetric;  // entering is a CAS either way
  }
  ~Hyaline() { drain(); }

  Handle attach() { return Handle(*this); }
  void drain() { attach().drain(); }
  [[nodiscard]] Counters counters() const { return registry_.counters(); }

 private:
  struct Shared {
    detail::SharedList<Platform, false> batches;

    [[nodiscard]] bool may_hold(detail::Era /*oldest_birth*/) const { return true; }
  };

  using Registry = detail::Registry<Platform, Shared, detail::Batch<Platform>>;

  [[nodiscard]] std::size_t open_slots() const { return options_.shared_slots; }
  auto readers() { return registry_.used(open_slots()); }

  Registry registry_;
  Options options_;
  Disposer<Header> dispose_;
};

}  // namespace smr
