// The contract that every scheme meets. docs/scheme-api.md gives the rules for callers.
#pragma once

#include <concepts>
#include <cstddef>
#include <optional>
#include <type_traits>
#include <utility>

#include "platform.hpp"
#include "traits.hpp"

namespace smr {

// What a link holds: a T*, or a word-sized class whose get() gives the T* without its mark bits.
template <class T>
T* address_of(T* pointer) {
  return pointer;
}

template <class Marked>
auto address_of(const Marked& pointer) -> decltype(pointer.get()) {
  return pointer.get();
}

// Frees one object. It runs on whichever thread reclaims, and must not call into the domain.
template <class Header>
struct Disposer {
  void (*function)(Header* object, void* context) = nullptr;
  void* context = nullptr;

  void operator()(Header* object) const { function(object, context); }
};

// The disposer for a domain whose objects are all a T made with new.
template <class T, class Header>
Disposer<Header> deleter() {
  return {[](Header* object, void* /*context*/) { delete static_cast<T*>(object); }};
}

// A handle with a type PhaseReader runs each read phase itself.
template <class Handle>
concept RunsReadPhases = requires { typename Handle::PhaseReader; };

// Whether its scheme may abandon a read phase.
template <class Handle>
[[gnu::always_inline]] inline bool restarts([[maybe_unused]] const Handle& handle) {
  if constexpr (RunsReadPhases<Handle>) {
    return handle.restarts();
  } else {
    return false;
  }
}

// Spans one operation. A handle has one guard at a time.
template <class Handle>
class [[nodiscard]] Guard {
 public:
  explicit Guard(Handle& handle) : handle_(&handle) { handle.begin_operation(); }
  Guard(Guard&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  Guard(const Guard&) = delete;
  Guard& operator=(const Guard&) = delete;
  Guard& operator=(Guard&&) = delete;
  [[gnu::always_inline]] ~Guard() {
    if (handle_ != nullptr) {
      handle_->end_operation();
    }
  }

  // Loads `link`, mark bits included. The target stays allocated until `index` is used again or the
  // guard ends, provided that it was still reachable at or after the load: a caller that reads a
  // link of a node that may be unlinked must validate before it dereferences.
  // `parent` is the object that holds the link, protected under another index, or null for a root.
  template <class Link>
  [[gnu::always_inline]] auto protect(const Link& link, std::size_t index,
                                      const typename Handle::Header* parent) {
    return handle_->protect(link, index, parent);
  }

  // Returns search(reader), where `reader` has protect(), uninterrupted() and restarts(). What the
  // search protects stays protected afterwards. Most schemes simply call it.
  //
  // A scheme that restarts() may abandon the search at any instruction, and call it again. So the
  // search must only read: no shared write, allocation, retire(), lock, exception or destructor,
  // and nothing in another domain.
  template <class Search>
  [[gnu::always_inline]] auto read_phase(const Search& search) {
    if constexpr (RunsReadPhases<Handle>) {
      return handle_->read_phase(search);
    } else {
      return search(*this);
    }
  }

  // For the effects of a search: `work` runs to its end, and the search may restart just after it.
  // It must not touch the objects that the search has found.
  template <class Work>
  [[gnu::always_inline]] void uninterrupted(const Work& work) {
    if constexpr (RunsReadPhases<Handle>) {
      handle_->uninterrupted(work);
    } else {
      work();
    }
  }

  [[nodiscard, gnu::always_inline]] bool restarts() const { return smr::restarts(*handle_); }

 private:
  Handle* handle_;
};

// Under a wait-free scheme, another thread may still read a link that protect() was given, after
// that call has returned. Call this before you free such a link yourself: before you destroy a
// root, or delete an object instead of retiring it. It waits for the threads that are helping now.
template <class Domain>
void wait_for_helpers([[maybe_unused]] Domain& domain) {
  if constexpr (requires { domain.wait_for_helpers(); }) {
    domain.wait_for_helpers();
  }
}

// Domains and handles are referred to by address, so they neither copy nor move.
struct Immovable {
  Immovable() = default;
  Immovable(const Immovable&) = delete;
  Immovable(Immovable&&) = delete;
  Immovable& operator=(const Immovable&) = delete;
  Immovable& operator=(Immovable&&) = delete;
  ~Immovable() = default;
};

template <class S>
concept Scheme = std::constructible_from<S, Options, Disposer<typename S::Header>> &&
                 std::is_trivially_destructible_v<typename S::Header> &&
                 requires(S domain, typename S::Handle handle, typename S::Header* object,
                          const typename S::Platform::template Atomic<typename S::Header*>& link) {
                   { S::traits } -> std::convertible_to<Traits>;
                   { S::bound(Options{}) } -> std::same_as<std::optional<Bound>>;
                   // Throws std::length_error when max_threads handles are attached already.
                   { domain.attach() } -> std::same_as<typename S::Handle>;
                   // Frees all that is retired. No handle may be attached. The destructor drains
                   // too.
                   domain.drain();
                   { domain.counters() } -> std::same_as<Counters>;
                   // Once for each object, before any other thread can reach it. To free one
                   // without retire(), see wait_for_helpers().
                   handle.born(object);
                   // Once for each object, after a seq_cst write unlinks it; in a guard or not.
                   handle.retire(object);
                   // Outside a guard, before the thread blocks. It reclaims what no reader holds.
                   handle.park();
                   { handle.enter().protect(link, 0, object) } -> std::same_as<typename S::Header*>;
                 };

// A scheme that takes no notice of indices is compiled for one number of them.
template <template <std::size_t, class> class Scheme, std::size_t Indices,
          class Platform = NativePlatform>
using WithIndices = Scheme<Scheme<1, Platform>::traits.indexed ? Indices : 1, Platform>;

}  // namespace smr
