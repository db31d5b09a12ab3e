// One thread's access to a structure: its scheme handle, and the heap that its nodes come from.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <new>
#include <type_traits>

#include "schemes/scheme.hpp"
#include "workloads/ref.hpp"
#include "workloads/structure.hpp"

namespace workloads {

// What every node carries beside its scheme's header. A node's first 32-bit member fills its tail.
struct Stamp {
  Value value = 0;
  std::uint16_t node_bytes = 0;  // without the payload
  std::uint16_t retirer = 0;     // the heap's to use
};

// A `wait` for hold() that sleeps before its search has ended, as a preempted reader would. A
// scheme that restarts may then take the node away.
template <class Sleep>
struct InReadPhase {
  Sleep sleep;
};
template <class Sleep>
InReadPhase(Sleep) -> InReadPhase<Sleep>;

// A heap provides:
//   void* allocate(bytes)               never null
//   void retiring(Stamp&)               the node goes to the scheme next
//   auto in_retire()                    optional: a value that lives while the scheme takes it
//   void discard(void* block, Stamp&)   frees a node that was never retired
//   static void reclaim(void* block, Stamp&, void* context)   frees a retired node, on any thread
//   static void touch(const Stamp&)     the node is about to be accessed
//   void payload_changed(const Stamp&)  a read found other bytes than were written
template <class SchemeType, class Heap>
class Client {
 public:
  using Scheme = SchemeType;
  using Header = typename Scheme::Header;
  using Guard = smr::Guard<typename Scheme::Handle>;
  template <class T>
  using Atomic = typename Scheme::Platform::template Atomic<T>;
  template <class Node>
  using Link = Atomic<Ref<Node>>;

  // The base of every node. The payload is the last bytes of the allocation.
  struct Object : Header, Stamp {
    void touch() const { Heap::touch(*this); }
  };

  static smr::Disposer<Header> disposer(void* heap_context) {
    return {[](Header* header, void* context) {
              auto* object = static_cast<Object*>(header);
              Heap::reclaim(object, *object, context);
            },
            heap_context};
  }

  // No two clients that exist at one time may share a `slot`.
  Client(Scheme& domain, Heap& heap, std::size_t slot, std::size_t payload_bytes)
      : handle_(domain), heap_(heap), slot_(slot), payload_bytes_(payload_bytes) {}

  Guard enter() { return handle_.enter(); }
  void park() { handle_.park(); }
  [[nodiscard]] bool restarts() const { return smr::restarts(handle_); }
  [[nodiscard]] std::size_t slot() const { return slot_; }

  // `extra_bytes` follow the node, for the structure to use.
  template <class Node>
  Ref<Node> create(Value value, std::size_t extra_bytes = 0) {
    static_assert(std::is_trivially_destructible_v<Node>);
    const std::size_t node_bytes = sizeof(Node) + extra_bytes;
    auto* node = new (heap_.allocate(node_bytes + payload_bytes_)) Node;
    node->node_bytes = static_cast<std::uint16_t>(node_bytes);
    node->value = value;
    if (payload_bytes_ != 0) {
      std::memset(reinterpret_cast<std::byte*>(node) + node_bytes, filler(value), payload_bytes_);
    }
    handle_.born(node);
    return Ref<Node>(node);
  }

  // Reads the whole payload and returns the value.
  template <class Node>
  Value read(Ref<Node> node) {
    if (payload_bytes_ != 0) {
      check_payload(*node.get());
    }
    return node->value;
  }

  template <class Node>
  void retire(Ref<Node> node) {
    heap_.retiring(*node.get());
    if constexpr (requires { heap_.in_retire(); }) {
      [[maybe_unused]] const auto scope = heap_.in_retire();
      handle_.retire(node.get());
    } else {
      handle_.retire(node.get());
    }
  }

  // For a node that no other thread has seen or, at teardown, can see again. Null is allowed.
  template <class Node>
  void discard(Ref<Node> node) {
    if (node) {
      heap_.discard(node.get(), *node.get());
    }
  }

  // Calls wait(node) while a guard protects the target of `root`. False if there is none.
  // A `wait` that takes more is also given the guard and the root, to go on with the operation.
  template <class Root, class Wait>
  bool hold(const Root& root, const Wait& wait) {
    return hold_found([&](auto& reader) { return reader.protect(root, 0, nullptr); }, wait, root);
  }

  // The same for the node that find(reader) returns.
  template <class Find, class Wait, class... Root>
  bool hold_found(const Find& find, const Wait& wait, const Root&... root) {
    auto guard = enter();
    const auto node = guard.read_phase(find);
    if (node) {
      if constexpr (requires {
                      requires sizeof...(Root) != 0;
                      wait(node, guard, root...);
                    }) {
        wait(node, guard, root...);
      } else {
        wait(node);
      }
    }
    return static_cast<bool>(node);
  }

  template <class Find, class Sleep, class... Root>
  bool hold_found(const Find& find, const InReadPhase<Sleep>& wait, const Root&... /*root*/) {
    auto guard = enter();
    bool slept = false;
    return guard.read_phase([&](auto& reader) {
      if (const auto node = find(reader); node && !slept) {
        const Value value = read(node);
        reader.uninterrupted([&] {
          slept = true;
          wait.sleep();
        });
        if (read(node) != value) {
          heap_.payload_changed(*node.get());
        }
      }
      return slept;
    });
  }

 private:
  static std::uint8_t filler(Value value) { return static_cast<std::uint8_t>(value | 1U); }

  [[gnu::noinline]] void check_payload(const Object& object) {
    object.touch();
    const auto* payload = reinterpret_cast<const std::uint8_t*>(&object) + object.node_bytes;
    // All bytes equal the first exactly when the payload equals itself shifted by one.
    if (payload[0] != filler(object.value) ||
        std::memcmp(payload, payload + 1, payload_bytes_ - 1) != 0) {
      heap_.payload_changed(object);
    }
  }

  typename Scheme::Handle handle_;
  Heap& heap_;
  std::size_t slot_;
  std::size_t payload_bytes_;
};

}  // namespace workloads
