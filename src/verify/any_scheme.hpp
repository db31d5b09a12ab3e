// Any scheme, behind virtual calls. --verify gains nothing from inlining, so each structure is
// compiled for it once, against this, and not once for each scheme.
#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>

#include "schemes/scheme.hpp"
#include "verify/delays.hpp"
#include "workloads/ref.hpp"

namespace smrstress::verify {

inline constexpr std::string_view header_overrun =
    "the reclaimer wrote beyond the 32 header bytes that each object has for it";

class AnyScheme {
 public:
  using Platform = DelayingPlatform;

  // Room for the largest scheme's own, and beyond that for a write that overruns it.
  struct Header {
    alignas(8) std::array<std::byte, 48> bytes;
  };

  // A function object of the caller's. Unlike a std::function, it needs no destructor.
  class Work {
   public:
    template <class Function>
    explicit Work(const Function& function)
        : run_([](const void* erased) { (*static_cast<const Function*>(erased))(); }),
          function_(&function) {}
    void operator()() const { run_(function_); }

   private:
    void (*run_)(const void*);
    const void* function_;
  };

  struct Thread : smr::Immovable {
    virtual ~Thread() = default;
    virtual void enter() = 0;
    virtual void leave() = 0;
    virtual std::uintptr_t protect(const void* link, std::size_t index, const Header* parent) = 0;
    virtual void born(Header* object) = 0;
    virtual void retire(Header* object) = 0;
    virtual void park() = 0;
    [[nodiscard]] virtual bool restarts() const { return false; }
    virtual void read_phase(Work search) { search(); }
    virtual void uninterrupted(Work work) { work(); }
  };

  struct Domain : smr::Immovable {
    virtual ~Domain() = default;
    virtual std::unique_ptr<Thread> attach() = 0;
    virtual void drain() = 0;
    [[nodiscard]] virtual smr::Counters counters() const = 0;
    [[nodiscard]] virtual std::optional<bool> uses_membarrier() const = 0;
  };

  using Factory = std::unique_ptr<Domain> (*)(const smr::Options&, smr::Disposer<Header>);

  class Handle {
    friend smr::Guard<Handle>;

   public:
    using Header = AnyScheme::Header;

    class PhaseReader {
     public:
      explicit PhaseReader(Handle& owner) : owner_(owner) {}

      auto protect(const auto& link, std::size_t index, const Header* parent) {
        return owner_.protect(link, index, parent);
      }
      void uninterrupted(const auto& work) { owner_.uninterrupted(work); }
      [[nodiscard]] bool restarts() const { return owner_.restarts_; }

     private:
      Handle& owner_;
    };

    explicit Handle(AnyScheme& scheme)
        : thread_(scheme.domain_->attach()), restarts_(thread_->restarts()) {}

    [[nodiscard]] bool restarts() const { return restarts_; }

    smr::Guard<Handle> enter() { return smr::Guard<Handle>(*this); }
    void born(Header* object) { thread_->born(object); }
    void retire(Header* object) { thread_->retire(object); }
    void park() { thread_->park(); }

   private:
    void begin_operation() { thread_->enter(); }
    void end_operation() { thread_->leave(); }

    template <class Node>
    auto protect(const std::atomic<workloads::Ref<Node>>& link, std::size_t index,
                 const Header* parent) {
      return std::bit_cast<workloads::Ref<Node>>(thread_->protect(&link, index, parent));
    }

    void uninterrupted(const auto& work) { thread_->uninterrupted(Work(work)); }

    // Called directly where it can be, which keeps the stacks of a finding short.
    template <class Search>
    auto read_phase(const Search& search) {
      PhaseReader reader(*this);
      if (!restarts_) {
        return search(reader);
      }
      decltype(search(reader)) found{};
      thread_->read_phase(Work([&] { found = search(reader); }));
      return found;
    }

    std::unique_ptr<Thread> thread_;
    bool restarts_;
  };

  AnyScheme(const smr::Options& options, smr::Disposer<Header> dispose, Factory make)
      : domain_(make(options, dispose)) {}

  void drain() { domain_->drain(); }
  [[nodiscard]] smr::Counters counters() const { return domain_->counters(); }
  [[nodiscard]] std::optional<bool> uses_membarrier() const { return domain_->uses_membarrier(); }

 private:
  std::unique_ptr<Domain> domain_;
};

// Empty unless the scheme uses membarrier(2) where it can, and goes on without where it cannot.
std::optional<bool> uses_membarrier(const auto& domain) {
  if constexpr (requires { domain.uses_membarrier(); }) {
    return domain.uses_membarrier();
  } else {
    return std::nullopt;
  }
}

// `Scheme` as an AnyScheme. A node starts with its header, so all three have one address.
template <smr::Scheme Scheme>
class Erased final : public AnyScheme::Domain {
  using Room = AnyScheme::Header;
  using Header = typename Scheme::Header;
  static_assert(sizeof(Header) <= sizeof(Room) && alignof(Header) <= alignof(Room));

 public:
  Erased(const smr::Options& options, smr::Disposer<Room> dispose)
      : dispose_(dispose), domain_(options, {&Erased::dispose, this}) {}

  [[gnu::cold]] ~Erased() override = default;

  [[gnu::cold]] static std::unique_ptr<Domain> make(const smr::Options& options,
                                                    smr::Disposer<Room> dispose) {
    return std::unique_ptr<Domain>(new Erased(options, dispose));
  }

  [[gnu::cold]] std::unique_ptr<AnyScheme::Thread> attach() override {
    return std::unique_ptr<AnyScheme::Thread>(new Attached(domain_));
  }
  [[gnu::cold]] void drain() override { domain_.drain(); }
  [[nodiscard, gnu::cold]] smr::Counters counters() const override { return domain_.counters(); }
  [[nodiscard]] std::optional<bool> uses_membarrier() const override {
    return verify::uses_membarrier(domain_);
  }

 private:
  class alignas(smr::cache_line) Attached final : public AnyScheme::Thread {
   public:
    explicit Attached(Scheme& domain) : handle_(domain) {}
    [[gnu::cold]] ~Attached() override = default;

    void enter() override { guard_.emplace(handle_); }
    void leave() override { guard_.reset(); }
    std::uintptr_t protect(const void* link, std::size_t index, const Room* parent) override {
      return std::bit_cast<std::uintptr_t>(
          guard_->protect(*static_cast<const std::atomic<workloads::Ref<Header>>*>(link), index,
                          reinterpret_cast<const Header*>(parent)));
    }
    void born(Room* object) override { handle_.born(new (object) Header); }
    void retire(Room* object) override { handle_.retire(reinterpret_cast<Header*>(object)); }
    void park() override { handle_.park(); }
    [[nodiscard]] bool restarts() const override { return Scheme::traits.restarts; }

    void read_phase(AnyScheme::Work search) override {
      guard_->read_phase([&](auto& /*reader*/) { return search(), true; });
    }
    void uninterrupted(AnyScheme::Work work) override { guard_->uninterrupted(work); }

   private:
    typename Scheme::Handle handle_;
    std::optional<smr::Guard<typename Scheme::Handle>> guard_;
  };

  static void dispose(Header* object, void* self) {
    static_cast<Erased*>(self)->dispose_(reinterpret_cast<Room*>(object));
  }

  smr::Disposer<Room> dispose_;
  Scheme domain_;
};

}  // namespace smrstress::verify
