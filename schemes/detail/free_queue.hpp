// Objects that may be freed now, and wait only so that no one operation frees many.
//
// Each operation ends by freeing Options::free_budget of them, and each retirement frees two. So
// while any wait, retiring only shrinks what a thread holds, even if it never takes a guard.
#pragma once

#include <cstddef>
#include <cstdint>

#include "../scheme.hpp"

namespace smr::detail {

// Under a scheme with batches, a thread can be left with the others' objects faster than it works
// them off. Once this many batches' worth wait, it frees the next list that it lets go of at once.
inline constexpr std::size_t most_waiting_batches = 2048;

// `Waiting` has empty() and pop().
template <class Node, class Waiting>
class FreeQueue : Immovable {
 public:
  FreeQueue(const Options& options, Disposer<Node> dispose)
      : budget_(options.free_budget), dispose_(dispose) {}
  ~FreeQueue() { flush(); }

  [[nodiscard]] bool enabled() const { return budget_ != 0; }
  [[nodiscard]] Waiting& waiting() { return waiting_; }
  [[nodiscard]] const Disposer<Node>& disposer() const { return dispose_; }

  // These free at once or by way of the queue. They are for a `Waiting` that is a Chain.
  void free(Waiting& objects) {
    if (enabled()) {
      waiting_.splice(objects);
    } else {
      objects.consume(dispose_);
    }
  }

  void free(Node* object) {
    if (enabled()) {
      waiting_.push(object);
    } else {
      dispose_(object);
    }
  }

  void operation_ended() { free_some(budget_); }
  void retiring() { free_some(2); }
  void flush() { free_some(SIZE_MAX); }

 private:
  [[gnu::always_inline]] void free_some(std::size_t count) {
    if (!waiting_.empty()) [[unlikely]] {
      free_waiting(count);
    }
  }

  [[gnu::noinline]] void free_waiting(std::size_t count) {
    for (; count != 0 && !waiting_.empty(); --count) {
      dispose_(waiting_.pop());
    }
  }

  Waiting waiting_;
  std::size_t budget_;
  Disposer<Node> dispose_;
};

}  // namespace smr::detail
