// The sorted linked list of Harris, in Michael's form (SPAA 2002).
//
// A node is removed by marking its link, and unlinked by whoever passes next. Nobody steps through
// a marked node: an unmarked link proves that its node, and so its target, was still in the list.
#pragma once

#include <cstddef>
#include <optional>
#include <string_view>
#include <utility>

#include "workloads/client.hpp"

namespace workloads {

template <class Client>
class SortedList {
  struct Node;
  using Link = typename Client::template Link<Node>;
  using Guard = typename Client::Guard;

  struct Node : Client::Object {
    std::uint32_t key = 0;
    Link next{};
  };

 public:
  SortedList() = default;
  SortedList(Client& /*client*/, const Shape& /*shape*/) {}

  [[gnu::always_inline]] std::optional<Value> get(Client& client, Key key) {
    auto guard = client.enter();
    const Position at = find(client, guard, key);
    return at.found ? std::optional(client.read(at.node)) : std::nullopt;
  }

  [[gnu::always_inline]] bool insert(Client& client, Key key, Value value) {
    auto guard = client.enter();
    Ref<Node> fresh;
    while (true) {
      const Position at = find(client, guard, key);
      if (at.found) {
        client.discard(fresh);
        return false;
      }
      fresh = fresh ? fresh : create(client, key, value);
      if (link_before(at, fresh)) {
        return true;
      }
    }
  }

  // Returns the value that it replaced.
  [[gnu::always_inline]] std::optional<Value> put(Client& client, Key key, Value value) {
    auto guard = client.enter();
    const Ref<Node> fresh = create(client, key, value);
    while (true) {
      const Position at = find(client, guard, key);
      if (!at.found) {
        if (link_before(at, fresh)) {
          return std::nullopt;
        }
        continue;
      }
      // One CAS removes the old node and links the new one behind it, so the key is never absent.
      fresh->next.store(at.next, std::memory_order_relaxed);
      if (const auto replaced = take(client, guard, at, fresh)) {
        return replaced;
      }
    }
  }

  [[gnu::always_inline]] std::optional<Value> remove(Client& client, Key key) {
    auto guard = client.enter();
    while (true) {
      const Position at = find(client, guard, key);
      if (!at.found) {
        return std::nullopt;
      }
      if (const auto removed = take(client, guard, at, at.next)) {
        return removed;
      }
    }
  }

  // Calls visit(key, value) for the entries with keys from `from` to below `end`, in order. A walk
  // that must start again passes over the keys that it has had.
  template <class Visit>
  void scan(Client& client, Key from, Key end, const Visit& visit) {
    auto guard = client.enter();
    find(client, guard, end, [&](auto& reader, Ref<Node> node) {
      if (const Key key = node->key; key >= from) {
        const Value value = client.read(node);
        reader.uninterrupted([&] {
          from = key + 1;
          visit(key, value);
        });
      }
    });
  }

  template <class Wait>
  bool hold(Client& client, const Wait& wait) {
    return client.hold(head_, wait);
  }

  [[nodiscard]] std::string_view broken_invariant() const {
    return broken_invariant([](Key /*key*/) { return true; });
  }

  // Keys must rise, so a circle ends the walk too.
  template <class Belongs>
  [[nodiscard]] std::string_view broken_invariant(const Belongs& belongs) const {
    Ref<Node> previous;
    for (Ref<Node> node = head_.load(); node != Ref<Node>(); node = node->next.load()) {
      if (node.marked()) {
        return "a removed node is still linked";
      }
      if (previous && previous->key >= node->key) {
        return "keys are out of order";
      }
      if (!belongs(node->key)) {
        return "a key is in the wrong bucket";
      }
      previous = node;
    }
    return {};
  }

  std::size_t clear(Client& client) {
    std::size_t entries = 0;
    for (Ref<Node> node = head_.exchange({}); node;) {
      const Ref<Node> next = node->next.load();
      entries += next.marked() ? 0U : 1U;
      client.discard(std::exchange(node, next));
    }
    return entries;
  }

 private:
  // `node` is the first whose key is not below the one sought. It and the owner of `link` are
  // protected. `next` is set when `found`, and marked if `node` must be unlinked first.
  struct Position {
    Link* link;
    Ref<Node> node;
    Ref<Node> next;
    bool found;
  };

  static Ref<Node> create(Client& client, Key key, Value value) {
    const Ref<Node> node = client.template create<Node>(value);
    node->key = static_cast<std::uint32_t>(key);
    return node;
  }

  static bool link_before(const Position& at, Ref<Node> fresh) {
    Ref<Node> expected = at.node;
    fresh->next.store(expected, std::memory_order_relaxed);
    return at.link->compare_exchange_strong(expected, fresh);
  }

  // Removes at.node, leaving `successor` in its place. The node is unlinked when this succeeds.
  [[gnu::always_inline]] std::optional<Value> take(Client& client, Guard& guard, const Position& at,
                                                   Ref<Node> successor) {
    // Both are about to be written, and their misses can overlap with that of the first CAS.
    smr::prefetch_for_write(at.node.get());
    smr::prefetch_for_write(at.link);
    Ref<Node> expected = at.next;
    if (!at.node->next.compare_exchange_strong(expected, successor.with_marks())) {
      return std::nullopt;
    }
    const Value value = client.read(at.node);
    if (!unlink(client, *at.link, at.node, successor)) {
      find_again(client, guard, at.node->key);
    }
    return value;
  }

  static bool unlink(Client& client, Link& link, Ref<Node> node, Ref<Node> successor) {
    Ref<Node> expected = node;
    if (!link.compare_exchange_strong(expected, successor)) {
      return false;
    }
    client.retire(node);
    return true;
  }

  [[gnu::noinline]] void find_again(Client& client, Guard& guard, Key key) {
    find(client, guard, key);
  }

  [[gnu::always_inline]] Position find(Client& client, Guard& guard, Key key) {
    return find(client, guard, key, [](auto& /*reader*/, Ref<Node> /*node*/) {});
  }

  // `passing` gets each node on the way, which was in the list when its link was read.
  template <class Passing>
  [[gnu::always_inline]] Position find(Client& client, Guard& guard, Key key,
                                       const Passing& passing) {
    const auto search = [&](auto& reader) __attribute__((always_inline)) {
      return walk(client, reader, key, passing);
    };
    while (true) {
      Position at = guard.read_phase(search);  // GCC would copy a const one through memory
      if (!guard.restarts() || !at.next.marked()) {
        return at;
      }
      unlink(client, *at.link, at.node, at.next.unmarked());
    }
  }

  // A walk that may be restarted must not write, so it stops at a marked node. Any other unlinks
  // it. Protection cannot move between indices, so the three indices change roles instead.
  template <class Passing>
  [[gnu::always_inline]] Position walk(Client& client, auto& reader, Key key,
                                       const Passing& passing) {
    std::size_t node_index = 0;
    std::size_t next_index = 1;
    std::size_t previous_index = 2;
    Link* link = &head_;
    Ref<Node> node = reader.protect(head_, node_index, nullptr);
    while (node) {
      // Where the search ends, `next` is never followed and needs no protection. If its address is
      // reused, a CAS that still finds it in the link has found the true successor.
      const Key node_key = node->key;
      const Ref<Node> next =
          node_key < key ? reader.protect(node->next, next_index, node.get()) : node->next.load();
      if (next.marked()) [[unlikely]] {
        if (reader.restarts()) {
          return {link, node, next, false};
        }
        // A marked link never changes, and its target cannot leave the list before this node does.
        const Ref<Node> successor = reader.protect(node->next, next_index, node.get()).unmarked();
        if (unlink(client, *link, node, successor)) {
          node = successor;
          std::swap(node_index, next_index);
        } else {
          link = &head_;
          node = reader.protect(head_, node_index, nullptr);
        }
      } else if (node_key >= key) {
        return {link, node, next, node_key == key};
      } else {
        passing(reader, node);
        link = &node->next;
        node = next;
        previous_index = std::exchange(node_index, std::exchange(next_index, previous_index));
      }
    }
    return {link, {}, {}, false};
  }

  Link head_{};
};

struct List {
  static constexpr StructureInfo info{.name = "list",
                                      .summary = "Harris-Michael sorted list",
                                      .traits = {.family = Family::map,
                                                 .indices = 3,
                                                 .fill_descending = true,
                                                 .scans = true,
                                                 .restartable = true}};
  template <class Client>
  using Type = SortedList<Client>;
};

}  // namespace workloads
