// The retirer's side of the four Hyalines, and the list of batches of Hyaline-1 and Hyaline-1S.
#pragma once

#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "batch_list.hpp"
#include "batch_queue.hpp"
#include "registry.hpp"

namespace smr::detail {

// The batches retired during a thread's operation. One word is both the list and the sign that the
// thread is active, so no batch can arrive after it has left.
template <class Platform>
class OperationList {
  using Node = BatchNode<Platform>;

 public:
  static constexpr std::uint64_t weight = 1;

  [[nodiscard]] bool active() const { return head_.load(std::memory_order_seq_cst) != inactive; }

  // Pairs with the fence in try_publish(): that scan sees us, or we see the unlinking.
  void activate(Fence fence) { Platform::publish(head_, std::uint64_t{0}, fence); }

  // Acquires the batches from deliver(), and releases the operation to whoever finds it over.
  Node* deactivate() {
    return std::bit_cast<Node*>(head_.exchange(inactive, std::memory_order_acq_rel));
  }

  void deliver(Node* member, const auto& free_batch) {
    std::uint64_t rest = head_.load(std::memory_order_acquire);
    while (rest != inactive) {
      member->birth_or_next.store(rest, std::memory_order_relaxed);
      if (head_.compare_exchange_weak(rest, std::bit_cast<std::uint64_t>(member),
                                      std::memory_order_acq_rel, std::memory_order_acquire)) {
        return;
      }
    }
    member->drop_reference(free_batch);
  }

 private:
  static constexpr std::uint64_t inactive = 1;

  typename Platform::template Atomic<std::uint64_t> head_{inactive};
};

// One thread's side of a scheme. `Domain` has registry_, options_, dispose_ and readers(), which
// gives slots that have `batches` and may_hold(oldest birth).
template <class Domain>
class HyalineThread : Immovable {
 public:
  using Platform = typename Domain::Platform;
  using Header = BatchNode<Platform>;

  explicit HyalineThread(Domain& domain)
      : domain_(domain),
        fence_(domain.options_.fence),
        registration_(domain.registry_),
        free_queue_(domain.options_, domain.dispose_) {}

  // A batch with too few members to publish stays parked in the slot.
  ~HyalineThread() { try_publish(); }

  void park() {
    domain_.registry_.while_adopting([&] { return try_publish() && adopt(); });
    try_publish();
    free_queue_.flush();
  }

  void retire(Header* object) {
    free_queue_.retiring();
    registration_.backlog().add(object);
    if (registration_.backlog().untried() >= domain_.options_.retire_freq) {
      reclaim();
    }
  }

  // With no other handle attached, no list is active and every batch publishes.
  void drain() { park(); }

 protected:
  [[nodiscard]] Domain& domain() const { return domain_; }
  [[nodiscard]] auto& slot() const { return registration_.slot(); }
  [[nodiscard]] Fence fence_kind() const { return fence_; }

  [[nodiscard]] BatchQueue<Platform>& free_queue() { return free_queue_; }

  void begin_operation() {
    slot().batches.activate(fence_);
    Platform::reach(Step::reservation_published);
  }

  [[gnu::always_inline]] void end_operation() {
    if (Header* members = slot().batches.deactivate()) {
      drop(members);
    }
    free_queue_.operation_ended();
  }

 private:
  [[gnu::noinline]] void drop(Header* member) {
    const auto free_batch = free_queue_.freer();
    while (member != nullptr) {
      std::exchange(member, CasLinking<Header>::step_past(member))->drop_reference(free_batch);
    }
  }

  [[gnu::noinline]] void reclaim() {
    if (try_publish()) {
      adopt();
    }
  }

  bool adopt() {
    const auto orphan = domain_.registry_.adopt();
    if (orphan) {
      registration_.backlog() = *orphan;
    }
    return orphan != nullptr;
  }

  // Returns whether the batch is empty afterwards.
  bool try_publish() {
    Batch<Platform>& batch = registration_.backlog();
    if (batch.empty()) {
      return true;
    }
    slot().scans.add();
    Platform::fence(fence_);  // pairs with the publish in activate(), and with that of an era
    using List = decltype(slot().batches);
    const auto for_each_holder = [&](const auto& choose) {
      for (auto& other : domain_.readers()) {
        if (other.batches.active() && other.may_hold(batch.oldest_birth()) &&
            !choose(other.batches)) {
          return;
        }
      }
    };
    const auto deliver = [&](List& list, Header* member) {
      list.deliver(member, free_queue_.freer());
    };
    batch.template try_publish<List, List::weight>(for_each_holder, deliver, free_queue_.freer());
    return batch.empty();
  }

  Domain& domain_;
  Fence fence_;
  typename Domain::Registry::Registration registration_;
  BatchQueue<Platform> free_queue_;
};

}  // namespace smr::detail
