// Hyaline-1S (Nikolaev and Ravindran, PLDI 2021), with batches sized as Crystalline's are.
//
// It is Hyaline-1 with birth eras. A reader publishes the era of its latest load, and a batch skips
// that reader if all its objects were born later.
//
// Safety, for an object X born in era 5:
//   1. Reader:  enter() activates its list. Its published era is still 3. protect() loads X, reads
//               era 5 and publishes it. It loads X again and finds that the era is still 5.
//   2. Retirer: unlinks X and retires it into a batch, whose oldest birth is then 5 or earlier.
//   3. Retirer: try_publish() finds the list active and reads 5, so it pushes the batch.
//   4. Reader:  uses X. As its guard ends, it takes the list and drops the batch's reference.
// A scan that read 3 could skip the reader, whose second load would then have found X unlinked.
//
// Bound: none. An operation that keeps loading links keeps raising its era, and pins all that is
// retired meanwhile. A stalled thread blocks nobody. Its era stops rising, so it pins at most one
// more batch for each object that was born by then.
#pragma once

#include <cstddef>
#include <optional>

#include "detail/hyaline_core.hpp"
#include "detail/interval_reader.hpp"

namespace smr {

template <std::size_t Indices, class PlatformType = NativePlatform>
class Hyaline1S : Immovable {
  using Thread = detail::HyalineThread<Hyaline1S>;
  using Reader = detail::IntervalReader<Thread>;
  friend Thread;
  friend Reader;

 public:
  using Platform = PlatformType;
  using Header = detail::BatchNode<Platform>;

  static constexpr Traits traits{.name = "hyaline-1s",
                                 .summary = "Hyaline-1 with birth eras",
                                 .reclaiming = Reclaiming::asynchronous,
                                 .robust = true,
                                 .progress = Progress::blocking,
                                 .snapshot_free = true,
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
      object->set_birth(this->domain().clock_.birth(this->slot().births, this->domain().registry_));
    }
  };

  Hyaline1S(const Options& options, Disposer<Header> dispose)
      : clock_(options), registry_(options), options_(options), dispose_(dispose) {}
  ~Hyaline1S() { drain(); }

  Handle attach() { return Handle(*this); }
  void drain() { attach().drain(); }
  [[nodiscard]] Counters counters() const { return registry_.counters(); }

 private:
  struct Shared {
    detail::OperationList<Platform> batches;
    // Kept between operations: it pins nothing while the list is inactive.
    typename Platform::template Atomic<detail::Era> upper{detail::no_era};

    [[nodiscard]] bool may_hold(detail::Era oldest_birth) const {
      return upper.load(std::memory_order_seq_cst) >= oldest_birth;
    }
  };

  using Registry = detail::Registry<Platform, Shared, detail::Batch<Platform>>;

  auto readers() { return registry_.used(); }

  detail::EraClock<Platform> clock_;
  Registry registry_;
  Options options_;
  Disposer<Header> dispose_;
};

}  // namespace smr
