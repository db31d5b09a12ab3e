// The queue of Michael and Scott (PODC 1996).
//
// The head is a node whose value has been taken. It never passes the tail, so neither root ever
// points to a retired node. A node's own link goes stale without a mark, and so proves nothing.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>
#include <utility>

#include "workloads/chain.hpp"
#include "workloads/client.hpp"

namespace workloads {

template <class Client>
class MichaelScottQueue {
  struct Node;
  using Link = typename Client::template Link<Node>;

  struct Node : Client::Object {
    Link next{};
  };

 public:
  MichaelScottQueue(Client& client, const Shape& /*shape*/)
      : head_(client.template create<Node>(0)), tail_(head_.load()) {}

  bool insert(Client& client, Key /*key*/, Value value) {
    const Ref<Node> fresh = client.template create<Node>(value);
    auto guard = client.enter();
    while (true) {
      const Ref<Node> tail = guard.protect(tail_, 0, nullptr);
      Ref<Node> next = tail->next.load();
      if (!next && tail->next.compare_exchange_strong(next, fresh)) {
        advance(tail_, tail, fresh);
        return true;
      }
      advance(tail_, tail, next);
    }
  }

  std::optional<Value> remove(Client& client, Key /*key*/) {
    auto guard = client.enter();
    while (true) {
      const auto [head, next] = guard.read_phase([&](auto& reader) __attribute__((always_inline)) {
        const Ref<Node> first = reader.protect(head_, 0, nullptr);
        return std::array{first, reader.protect(first->next, 1, first.get())};
      });
      if (!next) {
        return std::nullopt;
      }
      if (head_.load() != head) {  // or `next` may have left the queue before it was protected
        continue;
      }
      // Only the tail gets a successor. So the tail's cache line is left alone unless it is near.
      if (!next->next.load() && tail_.load() == head) {
        advance(tail_, head, next);
      }
      if (advance(head_, head, next)) {
        const Value value = client.read(next);
        client.retire(head);
        return value;
      }
    }
  }

  template <class Wait>
  bool hold(Client& client, const Wait& wait) {
    return client.hold(head_, wait);
  }

  [[nodiscard]] std::string_view broken_invariant() const {
    const auto last = last_in_chain(head_.load(), [](Ref<Node> node) { return node->next.load(); });
    if (!last) {
      return "the links run in a circle";
    }
    return last == tail_.load() ? "" : "the tail is not the last node after the head";
  }

  std::size_t clear(Client& client) {
    std::size_t nodes = 0;
    for (Ref<Node> node = head_.exchange({}); node; ++nodes) {
      client.discard(std::exchange(node, node->next.load()));
    }
    return nodes - 1;
  }

 private:
  // `to` needs no protection: it cannot be retired while the root still holds `from`.
  static bool advance(Link& root, Ref<Node> from, Ref<Node> to) {
    return root.compare_exchange_strong(from, to);
  }

  alignas(smr::cache_line) Link head_;
  alignas(smr::cache_line) Link tail_;
};

struct MsQueue {
  static constexpr StructureInfo info{.name = "ms-queue",
                                      .summary = "Michael-Scott lock-free queue",
                                      .traits = {.family = Family::queue,
                                                 .indices = 2,
                                                 .nodes_per_thread = 1,
                                                 .fixed_nodes = 1,
                                                 .restartable = true}};
  template <class Client>
  using Type = MichaelScottQueue<Client>;
};

}  // namespace workloads
