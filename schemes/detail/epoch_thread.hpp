// Epochs with reservations to fall back on: the retirer's side of debra-plus, pebr and epoch-pop.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <functional>
#include <vector>

#include "free_queue.hpp"
#include "limbo.hpp"
#include "registry.hpp"

namespace smr::detail {

// Collecting leaves fewer than `limits` times patience x retire_freq objects, and those that are
// reserved. A thread adds retire_freq before it collects again, and may then adopt as many as
// another left. With a free queue, the object being retired comes a moment before those it frees.
constexpr Bound epoch_bound(const Traits& traits, const Options& options, std::size_t indices,
                            double limits) {
  const auto slots = static_cast<double>(options.max_threads);
  const auto period = static_cast<double>(options.retire_freq);
  const double left = (limits * static_cast<double>(patience_of(traits, options)) * period) +
                      (slots * static_cast<double>(indices));
  return {.fixed = slots * ((2 * left) + period + (options.free_budget == 0 ? 0 : 1))};
}

// The objects that a scan found reserved.
class AddressSet {
 public:
  // It never grows beyond that, so that collecting cannot throw.
  [[gnu::noinline]] explicit AddressSet(std::size_t most) { addresses_.reserve(most); }

  void clear() { addresses_.clear(); }
  [[gnu::noinline]] void add(const ChainNode* object) { addresses_.push_back(object); }
  [[gnu::noinline]] void sort() { std::sort(addresses_.begin(), addresses_.end(), std::less()); }

  [[nodiscard]] bool contains(const ChainNode* object) const {
    return std::binary_search(addresses_.begin(), addresses_.end(), object, std::less());
  }

 private:
  std::vector<const ChainNode*> addresses_;
};

// `Domain` has registry_, options_, dispose_, epoch_, reservations_per_slot, and
// reclaim(thread, seal, expired), which frees what it can of the thread's limbo.
template <class Domain>
class EpochThread : Immovable {
  friend Domain;

 public:
  using Platform = typename Domain::Platform;
  using Header = ChainNode;

  explicit EpochThread(Domain& domain)
      : domain_(domain),
        fence_(domain.options_.fence),
        registration_(domain.registry_),
        free_queue_(domain.options_, domain.dispose_),
        reserved_(domain.options_.max_threads * Domain::reservations_per_slot) {}
  ~EpochThread() { collect(); }

  void born(Header* /*object*/) {}

  void retire(Header* object) {
    free_queue_.retiring();
    limbo().add(object);
    if (++retirements_ >= options().retire_freq) {
      collect();
    }
  }

  void park() {
    domain_.registry_.while_adopting([&] {
      free_queue_.flush();
      return collect();
    });
    for (Epoch passed = 0; passed < Limbo::grace; ++passed) {
      collect();
    }
    free_queue_.flush();
  }

 protected:
  [[nodiscard]] const Options& options() const { return domain_.options_; }
  [[nodiscard]] auto& slot() const { return registration_.slot(); }
  [[nodiscard]] Fence fence_kind() const { return fence_; }
  [[nodiscard]] Epoch epoch() const { return domain_.epoch_.load(std::memory_order_seq_cst); }

  void operation_ended() { free_queue_.operation_ended(); }

 private:
  [[nodiscard]] Limbo& limbo() const { return registration_.backlog(); }

  // How many times the scheme's patience is used up.
  [[nodiscard]] std::size_t overdue() const {
    return limbo().size() / options().retire_freq / patience_of(Domain::traits, options());
  }

  // Returns whether it adopted a backlog.
  [[gnu::noinline]] bool collect() {
    retirements_ = 0;
    // Adopting while objects wait to be freed could pile them up without limit.
    const auto orphan = free_queue_.waiting().empty() ? domain_.registry_.adopt() : nullptr;
    if (limbo().empty() && !orphan) {
      return false;
    }
    slot().scans.add();
    Platform::fence(fence_);  // pairs with the publish of each announcement
    const Epoch seal = epoch();
    Limbo::Objects expired;
    limbo().seal(seal, orphan.get(), expired);
    domain_.reclaim(*this, seal, expired);
    return orphan != nullptr;
  }

  // Frees the objects that for_each_reserved(visit) does not name. The others wait again.
  void free_unreserved(Limbo::Objects& objects, const auto& for_each_reserved) {
    if (objects.empty()) {
      return;
    }
    reserved_.clear();
    for_each_reserved([&](const Header* object) { reserved_.add(object); });
    Platform::reach(Step::reservations_scanned);
    reserved_.sort();
    objects.consume([&](Header* object) {
      if (reserved_.contains(object)) {
        limbo().add(object);
      } else {
        free_queue_.free(object);
      }
    });
  }

  Domain& domain_;
  Fence fence_;
  typename Domain::Registry::Registration registration_;
  FreeQueue<Header, Limbo::Objects> free_queue_;
  std::size_t retirements_ = 0;
  AddressSet reserved_;
};

}  // namespace smr::detail
