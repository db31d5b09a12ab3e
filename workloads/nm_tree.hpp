// The external search tree of Natarajan and Mittal (PPoPP 2014), with the validation of Arovi and
// Nikolaev (SCOT, 2025) that makes it safe under hazard pointers and eras.
//
// Entries are leaves. One is removed by flagging its edge. The sibling's edge is then tagged, and
// the parent is cut out along with any tagged chain above it. A marked edge never changes, and a
// fork leaves the tree only with both edges marked. So a clean edge proves that its target was in
// the tree, while a marked one proves nothing until the last clean edge above it is found
// unchanged.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "workloads/client.hpp"

namespace workloads {

// The most forks that one cut removes. Without a limit, every thread could stall holding an
// unretired chain with a fork for every other thread.
inline constexpr std::size_t longest_tree_cut = 4;

template <class Client>
class ExternalTree {
  struct Node;
  using Link = typename Client::template Link<Node>;
  using Guard = typename Client::Guard;

  static constexpr std::uintptr_t flag = 1;  // the leaf below is removed
  static constexpr std::uintptr_t tag = 2;   // the fork above is leaving

  struct Node : Client::Object {
    Key key = 0;
    std::array<Link, 2> children{};  // null in a leaf

    [[nodiscard]] std::size_t side_of(Key sought) const { return sought < key ? 0 : 1; }
    Link& toward(Key sought) { return children[side_of(sought)]; }
    [[nodiscard]] bool is_leaf() const { return !children[0].load(std::memory_order_relaxed); }
  };

 public:
  // One leaf above every key stays for good, so each entry has a parent.
  ExternalTree(Client& client, const Shape& /*shape*/) : root_(create(client, key_limit, 0)) {}

  std::optional<Value> get(Client& client, Key key) {
    auto guard = client.enter();
    const Path path = seek(guard, key);
    return path.holds(key) ? std::optional(client.read(path.leaf)) : std::nullopt;
  }

  bool insert(Client& client, Key key, Value value) {
    auto guard = client.enter();
    Ref<Node> fresh;
    while (true) {
      const Path path = seek(guard, key);
      if (path.holds(key)) {
        client.discard(fresh);
        return false;
      }
      fresh = fresh ? fresh : create(client, key, value);
      if (add_beside(client, path, key, fresh)) {
        return true;
      }
    }
  }

  // Returns the value that it replaced.
  std::optional<Value> put(Client& client, Key key, Value value) {
    auto guard = client.enter();
    const Ref<Node> fresh = create(client, key, value);
    while (true) {
      const Path path = seek(guard, key);
      if (!path.holds(key)) {
        if (add_beside(client, path, key, fresh)) {
          return std::nullopt;
        }
      } else if (swing(client, path, key, fresh)) {
        const Value replaced = client.read(path.leaf);
        client.retire(path.leaf);
        return replaced;
      }
    }
  }

  std::optional<Value> remove(Client& client, Key key) {
    auto guard = client.enter();
    Path path;
    do {
      path = seek(guard, key);
      if (!path.holds(key)) {
        return std::nullopt;
      }
    } while (!swing(client, path, key, path.leaf.with_marks(flag)));
    const Value value = client.read(path.leaf);
    // A new seek gives up the leaf, whose address may then be reused. Its key and flag are compared
    // instead, and at worst we finish a later removal as well.
    while (!cut(client, path, key)) {
      path = seek(guard, key);
      if (!path.flagged() || path.leaf->key != key) {
        break;
      }
    }
    return value;
  }

  // The leaf with the lowest key.
  template <class Wait>
  bool hold(Client& client, const Wait& wait) {
    return client.hold_found([&](auto& reader) { return walk(reader, 0).leaf; }, wait);
  }

  // Each step down narrows the range of keys, so a circle ends the walk too.
  [[nodiscard]] std::string_view broken_invariant() const {
    struct Subtree {
      Ref<Node> top;
      Key least;
      Key most;
    };
    for (std::vector<Subtree> pending{{root_.load(), 0, key_limit}}; !pending.empty();) {
      const auto [node, least, most] = pending.back();
      pending.pop_back();
      if (node.marked()) {
        return "an edge is still flagged or tagged";
      }
      const Ref<Node> left = node->children[0].load();
      const Ref<Node> right = node->children[1].load();
      if (!left != !right) {
        return "a fork has only one child";
      }
      if (node->key < least || node->key > most || (left && node->key == least)) {
        return "a key is outside the range that leads to it";
      }
      if (left) {
        pending.push_back({right, node->key, most});
        pending.push_back({left, least, node->key - 1});
      } else if (most == key_limit && node->key != key_limit) {
        return "the last leaf is not the sentinel";
      }
    }
    return {};
  }

  std::size_t clear(Client& client) {
    std::size_t leaves = 0;
    for (std::vector<Ref<Node>> pending{root_.exchange({})}; !pending.empty();) {
      const Ref<Node> node = pending.back();
      pending.pop_back();
      if (node->is_leaf()) {
        ++leaves;
      } else {
        pending.push_back(node->children[0].load());
        pending.push_back(node->children[1].load());
      }
      client.discard(node);
    }
    return leaves - 1;
  }

 private:
  // All four nodes are protected. A null ancestor or parent stands for the owner of root_.
  struct Path {
    Ref<Node> ancestor;   // owns the last clean edge above the parent
    Ref<Node> successor;  // that edge's target; only tagged edges lead from it to the parent
    Ref<Node> parent;
    Ref<Node> leaf;
    std::uintptr_t marks = 0;  // on the leaf's edge
    std::size_t forks = 0;     // from the successor to the parent, both included

    [[nodiscard]] bool flagged() const { return (marks & flag) != 0; }
    [[nodiscard]] bool holds(Key key) const { return !flagged() && leaf->key == key; }
  };

  static Ref<Node> create(Client& client, Key key, Value value) {
    const Ref<Node> node = client.template create<Node>(value);
    node->key = key;
    return node;
  }

  Link& edge(Ref<Node> owner, Key key) { return owner ? owner->toward(key) : root_; }

  [[gnu::noinline]] Path seek(Guard& guard, Key key) {
    return guard.read_phase([&](auto& reader)
                                __attribute__((always_inline)) { return walk(reader, key); });
  }

  // Protection cannot move between indices, so each step takes one that the path does not use.
  [[gnu::always_inline]] Path walk(auto& reader, Key key) {
    Path path;
    unsigned anchor_indices = 0;  // as bits: the ancestor's and the successor's
    unsigned parent_index = 0;    // as a bit
    while (true) {
      const auto index = static_cast<unsigned>(std::countr_one(anchor_indices | parent_index));
      const Ref<Node> child = reader.protect(edge(path.parent, key), index, path.parent.get());
      if (child.marked() && edge(path.ancestor, key).load() != path.successor) {
        path = {};
        anchor_indices = parent_index = 0;
        continue;
      }
      if (child->is_leaf()) {
        path.leaf = child.unmarked();
        path.marks = child.marks();
        return path;
      }
      if (!child.marked()) {
        path.ancestor = path.parent;
        path.successor = child;
        path.forks = 0;
        anchor_indices = parent_index | (1U << index);
      }
      path.parent = child.unmarked();
      parent_index = 1U << index;
      ++path.forks;
    }
  }

  // Changes the leaf's edge if it is clean and still the leaf's. If it is marked, helps instead.
  bool swing(Client& client, const Path& path, Key key, Ref<Node> target) {
    Ref<Node> found = path.leaf;
    if (edge(path.parent, key).compare_exchange_strong(found, target)) {
      return true;
    }
    if (found.marked()) {
      cut(client, path, key);
    }
    return false;
  }

  [[gnu::noinline]] bool add_beside(Client& client, const Path& path, Key key, Ref<Node> fresh) {
    const Ref<Node> fork = create(client, std::max(key, path.leaf->key), 0);
    const std::size_t side = fork->side_of(key);
    fork->children[side].store(fresh, std::memory_order_relaxed);
    fork->children[1 - side].store(path.leaf, std::memory_order_relaxed);
    if (swing(client, path, key, fork)) {
      return true;
    }
    client.discard(fork);
    return false;
  }

  // The parent's edge toward `key` is marked. Returns whether this call cut the parent out.
  [[gnu::noinline]] bool cut(Client& client, const Path& path, Key key) {
    const Ref<Node> last = path.forks <= longest_tree_cut ? path.parent : path.successor;
    // A tag without a flag means that the removed leaf is the one on the other side.
    std::size_t kept_side = last->side_of(key);
    if ((last->children[kept_side].load().marks() & flag) != 0) {
      kept_side = 1 - kept_side;
    }
    Ref<Node> kept = last->children[kept_side].load();
    while ((kept.marks() & tag) == 0 &&
           !last->children[kept_side].compare_exchange_strong(kept, kept.with_marks(tag))) {
    }
    Ref<Node> expected = path.successor;
    if (!edge(path.ancestor, key)
             .compare_exchange_strong(expected, kept.unmarked().with_marks(kept.marks() & flag))) {
      return false;
    }
    // Nobody else can retire the chain, so it needs no protection.
    for (Ref<Node> fork = path.successor; fork != last;) {
      fork = retire_fork(client, fork, fork->side_of(key));
    }
    retire_fork(client, last, kept_side);
    return last == path.parent;
  }

  // Retires a fork with its flagged leaf, and returns its other child.
  static Ref<Node> retire_fork(Client& client, Ref<Node> fork, std::size_t kept_side) {
    const Ref<Node> kept = fork->children[kept_side].load().unmarked();
    client.retire(fork->children[1 - kept_side].load());
    client.retire(fork);
    return kept;
  }

  alignas(smr::cache_line) Link root_;
};

struct NmTree {
  // An entry is a leaf and a fork. A thread has one such pair that it is adding or has flagged, and
  // one for each fork of a chain that it has cut and not yet retired.
  static constexpr StructureInfo info{.name = "nm-tree",
                                      .summary = "Natarajan-Mittal external search tree",
                                      .traits = {.family = Family::map,
                                                 .indices = 4,
                                                 .nodes_per_entry = 2,
                                                 .nodes_per_thread = 2 * (1 + longest_tree_cut),
                                                 .fixed_nodes = 1,
                                                 .restartable = true}};
  template <class Client>
  using Type = ExternalTree<Client>;
};

}  // namespace workloads
