// The reference-counted batches of the Hyaline family (Nikolaev and Ravindran, PLDI 2021).
//
// The first object retired into a batch is its leader and holds the count. Each other member can
// stand for the whole batch on one reservation's list. Whoever drops the count to zero frees it.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <utility>

#include "era_clock.hpp"

namespace smr::detail {

template <class PlatformType>
struct BatchNode {
  using Platform = PlatformType;
  template <class T>
  using Atomic = typename Platform::template Atomic<T>;

  // Leader: the reference count. Member: the next member.
  Atomic<std::uint64_t> count_or_sibling{0};
  // The birth era. Once retired, a member some way ahead; if chosen while publishing, its
  // reservation, and then the next node on that one's list.
  Atomic<std::uint64_t> birth_or_next{0};
  // Leader: the first member. Member: the leader.
  Atomic<BatchNode*> relative{nullptr};

  auto& next() { return birth_or_next; }
  void set_birth(Era era) { birth_or_next.store(era, std::memory_order_relaxed); }
  [[nodiscard]] Era birth() const { return birth_or_next.load(std::memory_order_relaxed); }

  [[nodiscard]] BatchNode* sibling() const {
    return std::bit_cast<BatchNode*>(count_or_sibling.load(std::memory_order_relaxed));
  }

  // The thread that frees a batch finds it in another core's cache, and would wait for each member
  // before it knew the next. For one that has been on a list this is no hint, and does no harm.
  void prefetch_ahead() const {
    prefetch_for_write(std::bit_cast<const void*>(birth_or_next.load(std::memory_order_relaxed)));
  }

  // Visits the batch that this node leads, itself last. `visit` may free each node.
  template <class Visit>
  void for_each_in_batch(const Visit& visit) {
    for (BatchNode* member = relative.load(std::memory_order_relaxed); member != nullptr;) {
      member->prefetch_ahead();
      visit(std::exchange(member, member->sibling()));
    }
    visit(this);
  }

  // Drops the reference that this member stands for. acq_rel: the thread that frees sees every
  // other holder's accesses.
  template <class Free>
  void drop_reference(const Free& free_batch, std::uint64_t weight = 1) {
    BatchNode* leader = relative.load(std::memory_order_relaxed);
    if (leader->count_or_sibling.fetch_sub(weight, std::memory_order_acq_rel) == weight) {
      free_batch(leader);
    }
  }
};

// A batch that one thread is still filling.
template <class Platform>
class Batch {
 public:
  using Node = BatchNode<Platform>;

  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] Era oldest_birth() const { return oldest_birth_; }

  // The objects added since the last attempt to publish.
  [[nodiscard]] std::size_t untried() const { return size_ - tried_; }

  void add(Node* node) { add(node, node->birth()); }

  // Empties `other`, which is not empty. Its members' own births are overwritten by now.
  void absorb(Batch& other) {
    other.leader_->relative.store(other.members_, std::memory_order_relaxed);
    other.leader_->for_each_in_batch([&](Node* node) { add(node, other.oldest_birth_); });
    other = {};
  }

  // Gives each target one member, and leaves the batch empty. With too few members it does nothing.
  //   for_each_target(choose) calls choose(Target&) for each, and stops when that returns false.
  //   deliver(Target&, Node*) passes on one member and, with it, one reference of `Weight`.
  template <class Target, std::uint64_t Weight = 1, class ForEachTarget, class Deliver, class Free>
  void try_publish(const ForEachTarget& for_each_target, const Deliver& deliver,
                   const Free& free_batch) {
    Node* unassigned = members_;
    std::size_t targets = 0;
    for_each_target([&](Target& target) {
      if (++targets == size_) {
        return false;
      }
      unassigned->birth_or_next.store(std::bit_cast<std::uint64_t>(&target),
                                      std::memory_order_relaxed);
      unassigned = unassigned->sibling();
      return true;
    });
    if (targets >= size_) {
      tried_ = size_;
      for (Node* member = members_; member != nullptr; member = member->sibling()) {
        member->birth_or_next.store(0, std::memory_order_relaxed);  // no hint at a reader's line
      }
      return;
    }
    Platform::reach(Step::reservations_scanned);

    // The one reference beyond the targets' is ours: it keeps the members readable meanwhile.
    leader_->relative.store(members_, std::memory_order_relaxed);
    leader_->count_or_sibling.store((targets + 1) * Weight, std::memory_order_relaxed);
    for (Node* member = members_; member != unassigned; member = member->sibling()) {
      deliver(*std::bit_cast<Target*>(member->birth_or_next.load(std::memory_order_relaxed)),
              member);
    }
    Node* leader = std::exchange(*this, Batch{}).leader_;
    if (leader->count_or_sibling.fetch_sub(Weight, std::memory_order_acq_rel) == Weight) {
      free_batch(leader);
    }
  }

 private:
  void add(Node* node, Era birth) {
    oldest_birth_ = std::min(oldest_birth_, birth);
    if (size_++ == 0) {
      leader_ = node;
      return;
    }
    node->relative.store(leader_, std::memory_order_relaxed);
    node->count_or_sibling.store(std::bit_cast<std::uint64_t>(members_), std::memory_order_relaxed);
    members_ = node;
    const Node* ahead = std::exchange(recent_[size_ % recent_.size()], node);
    node->birth_or_next.store(std::bit_cast<std::uint64_t>(ahead), std::memory_order_relaxed);
  }

  Node* leader_ = nullptr;
  Node* members_ = nullptr;
  std::size_t size_ = 0;
  std::size_t tried_ = 0;
  Era oldest_birth_ = std::numeric_limits<Era>::max();
  std::array<const Node*, 8> recent_{};
};

}  // namespace smr::detail
