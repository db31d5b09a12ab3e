// Hyaline-1 (Nikolaev and Ravindran, PLDI 2021), with batches sized as Crystalline's are.
//
// A retirer collects objects in batches, and gives a reference to each thread that is inside an
// operation. The last reference frees the batch.
//
// Safety, for an object X:
//   1. Reader:  enter() activates its list of batches. protect() loads X.
//   2. Retirer: unlinks X and retires it into a batch. try_publish() finds the list active, and
//               pushes the batch onto it with one reference.
//   3. Reader:  uses X. As its guard ends, it takes the list and drops the reference.
// Had the scan come before the activation, the reader would have found X unlinked. Had the reader
// left just before the push, the push would have failed and the retirer dropped that reference.
//
// Bound: none. A stalled thread holds a reference to every batch retired since it entered. It
// blocks nobody, and frees them all itself when it leaves.
#pragma once

#include <cstddef>
#include <optional>

#include "detail/hyaline_core.hpp"

namespace smr {

template <std::size_t Indices, class PlatformType = NativePlatform>
class Hyaline1 : Immovable {
  using Thread = detail::HyalineThread<Hyaline1>;
  friend Thread;

 public:
  using Platform = PlatformType;
  using Header = detail::BatchNode<Platform>;

  static constexpr Traits traits{.name = "hyaline-1",
                                 .summary = "reference-counted batches",
                                 .reclaiming = Reclaiming::asynchronous,
                                 .robust = false,
                                 .progress = Progress::blocking,
                                 .snapshot_free = true,
                                 .needs_pair_cas = false,
                                 .bound = "unbounded",
                                 .indexed = false};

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

  Hyaline1(const Options& options, Disposer<Header> dispose)
      : registry_(options), options_(options), dispose_(dispose) {}
  ~Hyaline1() { drain(); }

  Handle attach() { return Handle(*this); }
  void drain() { attach().drain(); }
  [[nodiscard]] Counters counters() const { return registry_.counters(); }

 private:
  struct Shared {
    detail::OperationList<Platform> batches;

    [[nodiscard]] bool may_hold(detail::Era /*oldest_birth*/) const { return true; }
  };

  using Registry = detail::Registry<Platform, Shared, detail::Batch<Platform>>;

  auto readers() { return registry_.used(); }

  Registry registry_;
  Options options_;
  Disposer<Header> dispose_;
};

}  // namespace smr
