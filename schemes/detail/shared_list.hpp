// The list of batches of Hyaline and Hyaline-S, which any number of threads are inside at once.
//
// The head is a pair: how many threads are inside, and the newest node. Nobody can know how many
// threads hold a node until it stops being the newest. So until then it carries one reference of a
// great weight, which whoever displaces it trades for one reference for each thread that is inside.
#pragma once

#include <atomic>
#include <bit>
#include <cstdint>

#include "batch.hpp"

namespace smr::detail {

// With `CountsDebt` it knows how many references its threads have still to drop.
template <class Platform, bool CountsDebt>
class SharedList {
  using Node = BatchNode<Platform>;

 public:
  // More than any number of threads, so that those who drop early cannot bring a count to zero.
  static constexpr std::uint64_t weight = std::uint64_t{1} << 32U;

  [[nodiscard]] bool active() const { return head_.first.load(std::memory_order_seq_cst) != 0; }
  [[nodiscard]] std::int64_t debt() const { return debt_.load(std::memory_order_relaxed); }

  // Returns the oldest node that the caller may come to hold, or null for all. The CAS pairs with
  // the fence in try_publish(): that scan sees us, or we see the unlinking.
  Node* enter() {
    Pair seen = read();
    while (!head_.compare_and_swap(seen, {seen.first + 1, seen.second})) {
      seen = read();
    }
    return node_of(seen);
  }

  // Drops the nodes that were displaced since enter(). The last to leave also empties the list.
  [[gnu::always_inline]] void leave(Node* oldest, const auto& make_freer) {
    Pair seen{};
    Node* displaced = nullptr;
    do {
      seen = read();
      // While we are inside, since the newest node may be freed as soon as we are not.
      displaced = node_of(seen) != oldest ? after(node_of(seen)) : nullptr;
    } while (!head_.compare_and_swap(seen, {seen.first - 1, seen.first == 1 ? 0 : seen.second}));
    Node* emptied = seen.first == 1 ? node_of(seen) : nullptr;
    if (emptied != nullptr || displaced != nullptr) {
      drop(emptied, displaced, oldest, make_freer());
    }
  }

  void deliver(Node* member, const auto& free_batch) {
    for (Pair seen = read(); seen.first != 0; seen = read()) {
      member->next().store(seen.second, std::memory_order_relaxed);
      if (head_.compare_and_swap(seen, {seen.first, std::bit_cast<std::uint64_t>(member)})) {
        if (Node* displaced = node_of(seen)) {
          add_debt(static_cast<std::int64_t>(seen.first));
          displaced->drop_reference(free_batch, weight - seen.first);
        }
        return;
      }
    }
    member->drop_reference(free_batch, weight);
  }

 private:
  // The halves may not belong together, in which case a CAS fails.
  [[nodiscard]] Pair read() const {
    return {head_.first.load(std::memory_order_acquire),
            head_.second.load(std::memory_order_acquire)};
  }

  static Node* node_of(Pair head) { return std::bit_cast<Node*>(head.second); }
  static Node* after(Node* node) {
    return std::bit_cast<Node*>(node->next().load(std::memory_order_relaxed));
  }

  [[gnu::noinline]] void drop(Node* emptied, Node* displaced, Node* oldest,
                              const auto& free_batch) {
    if (emptied != nullptr) {
      emptied->drop_reference(free_batch, weight);
    }
    std::int64_t dropped = 0;
    for (Node* node = displaced; node != nullptr; ++dropped) {
      Node* older = node != oldest ? after(node) : nullptr;
      node->drop_reference(free_batch);
      node = older;
    }
    add_debt(-dropped);
  }

  void add_debt([[maybe_unused]] std::int64_t references) {
    if constexpr (CountsDebt) {
      debt_.fetch_add(references, std::memory_order_relaxed);
    }
  }

  typename Platform::AtomicPair head_;
  typename Platform::template Atomic<std::int64_t> debt_{0};
};

}  // namespace smr::detail
