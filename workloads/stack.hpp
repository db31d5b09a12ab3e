// Treiber's stack (1986). Protecting the top is also what keeps its CAS free of ABA.
#pragma once

#include <cstddef>
#include <optional>
#include <string_view>
#include <utility>

#include "workloads/chain.hpp"
#include "workloads/client.hpp"

namespace workloads {

template <class Client>
class TreiberStack {
  struct Node : Client::Object {
    Ref<Node> below;
  };

 public:
  TreiberStack(Client& /*client*/, const Shape& /*shape*/) {}

  // A push follows no pointer, so it needs no guard.
  bool insert(Client& client, Key /*key*/, Value value) {
    const Ref<Node> fresh = client.template create<Node>(value);
    Ref<Node> top = top_.load(std::memory_order_relaxed);
    do {
      fresh->below = top;
    } while (!top_.compare_exchange_weak(top, fresh));
    return true;
  }

  std::optional<Value> remove(Client& client, Key /*key*/) {
    auto guard = client.enter();
    while (const Ref<Node> top = guard.protect(top_, 0, nullptr)) {
      Ref<Node> expected = top;
      if (top_.compare_exchange_strong(expected, top->below)) {
        const Value value = client.read(top);
        client.retire(top);
        return value;
      }
    }
    return std::nullopt;
  }

  template <class Wait>
  bool hold(Client& client, const Wait& wait) {
    return client.hold(top_, wait);
  }

  [[nodiscard]] std::string_view broken_invariant() const {
    const Ref<Node> top = top_.load();
    if (top && !last_in_chain(top, [](Ref<Node> node) { return node->below; })) {
      return "the links run in a circle";
    }
    return {};
  }

  std::size_t clear(Client& client) {
    std::size_t entries = 0;
    for (Ref<Node> node = top_.exchange({}); node; ++entries) {
      client.discard(std::exchange(node, Ref<Node>(node->below)));
    }
    return entries;
  }

 private:
  alignas(smr::cache_line) typename Client::template Link<Node> top_{};
};

struct Stack {
  static constexpr StructureInfo info{
      .name = "stack",
      .summary = "Treiber's stack",
      .traits = {.family = Family::stack, .indices = 1, .restartable = true}};
  template <class Client>
  using Type = TreiberStack<Client>;
};

}  // namespace workloads
