// A lock-free skip list after Fraser (2004), with each level a list in Michael's form.
//
// The bottom level is the map, and the others only shorten searches. A node is linked from the
// bottom up and marked from the top down. Nobody steps through a marked link, along or down, so an
// unmarked link proves that its node, and so its target, was still on that level.
//
// Each level is linked after a search of its own. Two indices are then enough, where keeping the
// neighbours from one search would take two for every level.
//
// A node counts the claims on it: one for each level that it is on or may yet join, and one for an
// inserter that is still raising it. Whoever drops the last claim retires it.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <optional>
#include <string_view>
#include <utility>

#include "workloads/client.hpp"

namespace workloads {

template <class Client>
class TowerList {
  struct Node;
  using Link = typename Client::template Link<Node>;
  using Guard = typename Client::Guard;
  using Level = std::uint32_t;

  static constexpr Level most_levels = 16;  // each holds a quarter of the one below: 2^32 keys

  // `height` links follow the node.
  struct Node : Client::Object {
    Key key = 0;
    Level height = 0;
    typename Client::template Atomic<Level> claims{0};

    Link* tower() { return reinterpret_cast<Link*>(this + 1); }
    Link& next(Level level) { return *std::launder(tower() + level); }
  };
  static_assert(alignof(Link) <= alignof(Node));

 public:
  TowerList(Client& /*client*/, const Shape& shape)
      : levels_(
            std::min(most_levels, (static_cast<Level>(std::bit_width(shape.key_range)) / 2) + 1)) {}

  std::optional<Value> get(Client& client, Key key) {
    auto guard = client.enter();
    const Position at = find(client, guard, key, 0);
    return at.found ? std::optional(client.read(at.node)) : std::nullopt;
  }

  bool insert(Client& client, Key key, Value value) {
    auto guard = client.enter();
    const Level height = height_of(key, value);
    Ref<Node> fresh;
    while (true) {
      const Position at = find(client, guard, key, 0);
      if (at.found) {
        client.discard(fresh);
        return false;
      }
      fresh = fresh ? fresh : create(client, key, value, height);
      if (link_before(at, fresh)) {
        raise(client, guard, fresh, height);
        return true;
      }
    }
  }

  // Returns the value that it replaced.
  std::optional<Value> put(Client& client, Key key, Value value) {
    auto guard = client.enter();
    const Level height = height_of(key, value);
    const Ref<Node> fresh = create(client, key, value, height);
    std::optional<Value> replaced;
    for (bool linked = false; !linked;) {
      const Position at = find(client, guard, key, 0);
      if (at.found) {
        // One CAS removes the old node and links the new one behind it, so the key is never absent.
        fresh->next(0).store(at.next, std::memory_order_relaxed);
        replaced = take(client, guard, at, fresh);
        linked = replaced.has_value();
      } else {
        linked = link_before(at, fresh);
      }
    }
    raise(client, guard, fresh, height);
    return replaced;
  }

  std::optional<Value> remove(Client& client, Key key) {
    auto guard = client.enter();
    while (true) {
      const Position at = find(client, guard, key, 0);
      if (!at.found) {
        return std::nullopt;
      }
      if (const auto removed = take(client, guard, at, at.next)) {
        return removed;
      }
    }
  }

  // Calls visit(key, value) for the entries with keys from `from` to below `end`, in order. A walk
  // that must give up descends again, to the first key that it has not had.
  template <class Visit>
  void scan(Client& client, Key from, Key end, const Visit& visit) {
    auto guard = client.enter();
    const auto goes_past = [&](auto& reader, Ref<Node> node) {
      const Key key = node->key;
      if (key >= from && key < end) {
        const Value value = client.read(node);
        reader.uninterrupted([&] {
          from = key + 1;
          visit(key, value);
        });
      }
      return key < end;
    };
    while (!descend(client, guard, from, 0, goes_past)) {
    }
  }

  template <class Wait>
  bool hold(Client& client, const Wait& wait) {
    return client.hold(head_[0], wait);
  }

  // Walks only the bottom level, where keys must rise, so a circle ends the walk too.
  [[nodiscard]] std::string_view broken_invariant() const {
    constexpr std::string_view stray = "a level does not hold exactly the nodes that reach it";
    std::array<Ref<Node>, most_levels> due;  // the next node on each level
    std::transform(head_.begin(), head_.end(), due.begin(),
                   [](const Link& head) { return head.load(); });
    for (Ref<Node> previous, node = due[0]; node; previous = std::exchange(node, due[0])) {
      if (previous && previous->key >= node->key) {
        return "keys are out of order";
      }
      if (node->height == 0 || node->height > levels_ || node->claims.load() != node->height) {
        return "a node does not have one claim for each of its levels";
      }
      for (Level level = 0; level < node->height; ++level) {
        if (std::exchange(due[level], node->next(level).load()) != node) {
          return stray;
        }
        if (due[level].marked()) {
          return "a removed node is still linked";
        }
      }
    }
    return due == decltype(due){} ? "" : stray;
  }

  // A marked node is off every level by the time the operations on it have returned.
  std::size_t clear(Client& client) {
    std::size_t entries = 0;
    for (Ref<Node> node = head_[0].exchange({}); node; ++entries) {
      client.discard(std::exchange(node, node->next(0).load()));
    }
    return entries;
  }

 private:
  // On one level, `node` is the first whose key is not below the one sought. It and `previous`,
  // which is null for the head, are protected. `next` is not, and is never followed.
  struct Position {
    Ref<Node> previous;
    Ref<Node> node;
    Ref<Node> next;
    bool found;
    Level level;
  };

  // The high bits of a product depend on all the bits below, so those decide.
  [[nodiscard]] Level height_of(Key key, Value value) const {
    constexpr std::uint64_t golden_ratio = 0x9E3779B97F4A7C15U;
    std::uint64_t hash = (((key + 1) * golden_ratio) + value) * golden_ratio;
    hash = (hash ^ (hash >> 32U)) * golden_ratio;
    return std::min(levels_, (static_cast<Level>(std::countl_zero(hash)) / 2) + 1);
  }

  [[gnu::noinline]] static Ref<Node> create(Client& client, Key key, Value value, Level height) {
    const Ref<Node> node = client.template create<Node>(value, height * sizeof(Link));
    node->key = key;
    node->height = height;
    node->claims.store(height == 1 ? 1 : height + 1, std::memory_order_relaxed);
    std::uninitialized_value_construct_n(node->tower(), height);
    return node;
  }

  static void drop_claims(Client& client, Ref<Node> node, Level claims) {
    if (node->height == 1 || node->claims.fetch_sub(claims) == claims) {
      client.retire(node);
    }
  }

  Link& link(Ref<Node> owner, Level level) { return owner ? owner->next(level) : head_[level]; }

  bool swing(Ref<Node> owner, Level level, Ref<Node> from, Ref<Node> to) {
    return link(owner, level).compare_exchange_strong(from, to);
  }

  bool link_before(const Position& at, Ref<Node> fresh) {
    fresh->next(0).store(at.node, std::memory_order_relaxed);
    return swing(at.previous, 0, at.node, fresh);
  }

  // Links the upper levels. A node of height 1 has no inserter's claim, and may be gone already.
  [[gnu::noinline]] void raise(Client& client, Guard& guard, Ref<Node> node, Level height) {
    if (height == 1) {
      return;
    }
    Level level = 1;
    while (level < height) {
      const Position at = find(client, guard, node->key, level);
      // A node is marked throughout before another with its key appears. So if this link is still
      // unmarked after the search, at.node has a greater key, and no upper level repeats a key.
      const Ref<Node> stale = node->next(level).load();
      if (stale.marked() || !swing(node, level, stale, at.node)) {
        break;
      }
      level += swing(at.previous, level, at.node, node) ? 1U : 0U;
    }
    // A remover's search may have passed a level before we linked it.
    if (node->next(height - 1).load().marked()) {
      find(client, guard, node->key, 0);
    }
    drop_claims(client, node, height - level + 1);
  }

  // Removes at.node, leaving `successor` in its place, and unlinks it wherever it is linked by
  // then.
  [[gnu::noinline]] std::optional<Value> take(Client& client, Guard& guard, const Position& at,
                                              Ref<Node> successor) {
    const Level height = at.node->height;
    for (Level level = height - 1; level > 0; --level) {
      Ref<Node> next = at.node->next(level).load();
      while (!next.marked() &&
             !at.node->next(level).compare_exchange_strong(next, next.with_marks())) {
      }
    }
    if (!swing(at.node, 0, at.next, successor.with_marks())) {
      return std::nullopt;
    }
    const Value value = client.read(at.node);
    if (height == 1 && swing(at.previous, 0, at.node, successor)) {
      drop_claims(client, at.node, 1);
    } else {
      find(client, guard, at.node->key, 0);
    }
    return value;
  }

  [[gnu::noinline]] Position find(Client& client, Guard& guard, Key key, Level lowest) {
    while (true) {
      if (const auto at = descend(client, guard, key, lowest,
                                  [](auto& /*reader*/, Ref<Node> /*node*/) { return false; })) {
        return *at;
      }
    }
  }

  // `key` is read anew if the walk is restarted.
  template <class GoesPast>
  std::optional<Position> descend(Client& client, Guard& guard, const Key& key, Level lowest,
                                  const GoesPast& goes_past) {
    std::optional<Position> at = guard.read_phase(
        [&](auto& reader) { return walk(client, reader, key, lowest, goes_past); });
    if (guard.restarts() && at && at->next.marked()) {
      unlink(client, *at);
      return std::nullopt;
    }
    return at;
  }

  // `next` needs no protection, since it cannot leave this level before `node` does.
  void unlink(Client& client, const Position& at) {
    if (swing(at.previous, at.level, at.node, at.next.unmarked())) {
      drop_claims(client, at.node, 1);
    }
  }

  // Unlinks the marked nodes on its way, or stops at the first if it may be restarted and so must
  // not write. Gives up when the node that it stands on turns out marked.
  // Protection cannot move between indices, so the two indices change roles instead.
  // On the lowest level it walks on beyond `key` for as long as goes_past(reader, node).
  template <class GoesPast>
  std::optional<Position> walk(Client& client, auto& reader, Key key, Level lowest,
                               const GoesPast& goes_past) {
    std::size_t node_index = 0;
    std::size_t previous_index = 1;
    Ref<Node> previous;
    for (Level level = levels_ - 1;;) {
      const Ref<Node> node = reader.protect(link(previous, level), node_index, previous.get());
      if (node.marked()) {
        return std::nullopt;
      }
      const Ref<Node> next = node ? node->next(level).load() : Ref<Node>();
      if (next.marked()) {
        const Position marked{previous, node, next, false, level};
        if (reader.restarts()) {
          return marked;
        }
        unlink(client, marked);
      } else if (node && (node->key < key || (level == lowest && goes_past(reader, node)))) {
        previous = node;
        std::swap(previous_index, node_index);
      } else if (level == lowest) {
        return Position{previous, node, next, node && node->key == key, level};
      } else {
        --level;
      }
    }
  }

  Level levels_;
  alignas(smr::cache_line) std::array<Link, most_levels> head_{};
};

struct SkipList {
  // A thread can keep three removed nodes from being retired: the one that it is raising, the one
  // that it replaced, and one that it has just unlinked for another thread.
  static constexpr StructureInfo info{.name = "skiplist",
                                      .summary = "lock-free skip list",
                                      .traits = {.family = Family::map,
                                                 .indices = 2,
                                                 .nodes_per_thread = 3,
                                                 .scans = true,
                                                 .restartable = true}};
  template <class Client>
  using Type = TowerList<Client>;
};

}  // namespace workloads
