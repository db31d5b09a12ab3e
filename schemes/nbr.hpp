// Neutralization-based reclamation (Singh, Brown and Mashtizadeh, PPoPP 2021).
//
// A read phase protects nothing. As it ends, it reserves the few objects that the rest of the
// operation needs. A retirer with a full list restarts every thread that is in a read phase, and
// then frees all that is not reserved.
//
// Safety, for an object X:
//   1. Reader:  begins a read phase and loads X.
//   2. Retirer: unlinks and retires X. scan() finds the phase open, neutralizes it, and frees X.
//   3. Reader:  runs its handler before any other instruction, and searches again from the root.
// Had the phase ended first, the scan would have found X reserved. Had it begun after the scan, the
// reader would have found X unlinked.
//
// Bound: that of hazard pointers, with a scan after patience x retire_freq retirements. A reader
// that stalls in a read phase pins nothing, and one that stalls later an object for each index.
#pragma once

#include <cstddef>
#include <optional>

#include "detail/read_phase.hpp"
#include "detail/snapshot_thread.hpp"

namespace smr {

template <std::size_t Indices, class PlatformType = NativePlatform>
class Nbr : Immovable {
  using Thread = detail::SnapshotThread<Nbr>;
  friend Thread;

 public:
  using Platform = PlatformType;
  using Header = detail::ChainNode;

  static constexpr Traits traits{.name = "nbr",
                                 .summary = "neutralization: every scan restarts the readers",
                                 .reclaiming = Reclaiming::synchronous,
                                 .robust = true,
                                 .progress = Progress::blocking,
                                 .snapshot_free = false,
                                 .needs_pair_cas = false,
                                 .bound = "about threads x patience x retire_freq",
                                 .restarts = true,
                                 .signals = true,
                                 .patience = 200};

  static constexpr std::optional<Bound> bound(const Options& options) {
    return detail::snapshot_bound(detail::scanning_patiently(traits, options), Indices,
                                  {.fixed = 1});
  }

 private:
  class Retirer : public Thread {
   public:
    using Thread::Thread;

    void born(Header* /*object*/) {}
    void retire(Header* object) { this->add_retired(object); }

   protected:
    void phase_begins() {}
  };

 public:
  class Handle : public detail::RestartingReader<Retirer, Indices, detail::Notice::signal> {
    friend Guard<Handle>;

   public:
    explicit Handle(Nbr& domain) : Handle::RestartingReader(domain) {}
    Guard<Handle> enter() { return Guard<Handle>(*this); }
  };

  Nbr(const Options& options, Disposer<Header> dispose)
      : registry_(options),
        options_(detail::scanning_patiently(traits, options)),
        dispose_(dispose) {
    Shared::prepare();
  }
  ~Nbr() { drain(); }

  Handle attach() { return Handle(*this); }
  void drain() { attach().drain(); }
  [[nodiscard]] Counters counters() const { return registry_.counters(); }

 private:
  static constexpr std::size_t reservations_per_slot = Indices;

  using Shared = detail::PhaseSlot<Platform, Indices, detail::Notice::signal>;
  using Registry = detail::Registry<Platform, Shared, detail::RetiredList<Header>>;

  static detail::Span span_of(const Header* object) { return detail::span_at(object); }

  void read_reservations(detail::Snapshot<Header>& snapshot, typename Registry::Slot& self) {
    detail::neutralize<Platform>(self, registry_.used(),
                                 [](const Shared& /*any*/) { return true; });
    for (const auto& slot : registry_.used()) {
      slot.for_each_reserved([&](const Header* object) { snapshot.add(span_of(object)); });
    }
  }

  Registry registry_;
  Options options_;
  Disposer<Header> dispose_;
};

}  // namespace smr
