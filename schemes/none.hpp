// No reclamation: nothing is freed before drain(), so it is always safe, its memory has no bound,
// and its speed is the ceiling for the other schemes.
#pragma once

#include <cstddef>
#include <optional>

#include "detail/chain.hpp"
#include "detail/registry.hpp"

namespace smr {

template <std::size_t Indices, class PlatformType = NativePlatform>
class NoReclamation : Immovable {
 public:
  using Platform = PlatformType;
  using Header = detail::ChainNode;

 private:
  struct Shared {};
  using Registry = detail::Registry<Platform, Shared, detail::Chain<Header>>;

 public:
  static constexpr Traits traits{.name = "none",
                                 .summary = "frees nothing until teardown",
                                 .reclaiming = Reclaiming::never,
                                 .robust = false,
                                 .progress = Progress::blocking,
                                 .snapshot_free = true,
                                 .needs_pair_cas = false,
                                 .bound = "unbounded",
                                 .scans = false,
                                 .indexed = false};

  static constexpr std::optional<Bound> bound(const Options& /*options*/) { return std::nullopt; }

  class Handle : Immovable {
    friend Guard<Handle>;

   public:
    using Header = NoReclamation::Header;

    explicit Handle(NoReclamation& domain) : registration_(domain.registry_) {}

    Guard<Handle> enter() { return Guard<Handle>(*this); }
    void born(Header* /*object*/) {}
    void park() {}
    void retire(Header* object) { registration_.backlog().push(object); }

   private:
    void begin_operation() {}
    void end_operation() {}

    template <class Link>
    [[gnu::always_inline]] auto protect(const Link& link, std::size_t /*index*/,
                                        const Header* /*parent*/) {
      return link.load(std::memory_order_seq_cst);
    }

    typename Registry::Registration registration_;
  };

  NoReclamation(const Options& options, Disposer<Header> dispose)
      : registry_(options), dispose_(dispose) {}
  ~NoReclamation() { drain(); }

  Handle attach() { return Handle(*this); }
  [[nodiscard]] Counters counters() const { return registry_.counters(); }

  void drain() {
    while (const auto backlog = registry_.adopt()) {
      backlog->consume(dispose_);
    }
  }

 private:
  Registry registry_;
  Disposer<Header> dispose_;
};

}  // namespace smr
