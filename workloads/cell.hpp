// One published object that readers check and writers replace: the classic use of RCU.
//
// It is a map of one entry, whatever the key. A writer needs no guard, because the exchange that
// takes an object out makes it the only thread that can retire that object.
#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "workloads/client.hpp"

namespace workloads {

template <class Client>
class PublishedCell {
  struct Node : Client::Object {};

 public:
  PublishedCell(Client& /*client*/, const Shape& /*shape*/) {}

  std::optional<Value> get(Client& client, Key /*key*/) {
    auto guard = client.enter();
    const Ref<Node> node = guard.protect(current_, 0, nullptr);
    return node ? std::optional(client.read(node)) : std::nullopt;
  }

  bool insert(Client& client, Key /*key*/, Value value) {
    if (current_.load()) {
      return false;
    }
    const Ref<Node> fresh = client.template create<Node>(value);
    Ref<Node> empty;
    if (current_.compare_exchange_strong(empty, fresh)) {
      return true;
    }
    client.discard(fresh);
    return false;
  }

  std::optional<Value> put(Client& client, Key /*key*/, Value value) {
    return replace(client, client.template create<Node>(value));
  }

  std::optional<Value> remove(Client& client, Key /*key*/) { return replace(client, {}); }

  template <class Wait>
  bool hold(Client& client, const Wait& wait) {
    return client.hold(current_, wait);
  }

  // One object has no shape to break. The heap still checks that it has not been freed.
  [[nodiscard]] std::string_view broken_invariant() const {
    if (const Ref<Node> node = current_.load()) {
      node.get()->touch();
    }
    return {};
  }

  std::size_t clear(Client& client) {
    const Ref<Node> node = current_.exchange({});
    client.discard(node);
    return node ? 1 : 0;
  }

 private:
  std::optional<Value> replace(Client& client, Ref<Node> fresh) {
    const Ref<Node> old = current_.exchange(fresh);
    if (!old) {
      return std::nullopt;
    }
    const Value value = client.read(old);
    client.retire(old);
    return value;
  }

  alignas(smr::cache_line) typename Client::template Link<Node> current_{};
};

struct Cell {
  static constexpr StructureInfo info{
      .name = "cell",
      .summary = "one object that readers check and writers replace",
      .traits = {.family = Family::cell, .indices = 1, .nodes_per_thread = 1, .restartable = true}};
  template <class Client>
  using Type = PublishedCell<Client>;
};

}  // namespace workloads
