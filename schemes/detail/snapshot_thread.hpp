// What the schemes that scan for each object share: the retired list, the scan, and thread exit.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "chain.hpp"
#include "free_queue.hpp"
#include "registry.hpp"
#include "snapshot.hpp"

namespace smr::detail {

// A scan leaves only what its snapshot pins. A thread adds retire_freq objects before the next one,
// which may adopt what one other scan left. Idle threads do not scan, so the slots add up.
// With a free queue, the object being retired comes a moment before those that it frees.
constexpr Bound snapshot_bound(const Options& options, std::size_t reservations_per_slot,
                               Bound pinned_by_one) {
  const auto slots = static_cast<double>(options.max_threads);
  const double reservations = 2 * slots * slots * static_cast<double>(reservations_per_slot);
  return {.fixed = (slots *
                    static_cast<double>(options.retire_freq + (options.free_budget == 0 ? 0 : 1))) +
                   (reservations * pinned_by_one.fixed),
          .per_live = reservations * pinned_by_one.per_live};
}

// For a scheme whose every scan signals other threads, and which therefore scans less often.
constexpr Options scanning_patiently(const Traits& traits, Options options) {
  const std::size_t patience = patience_of(traits, options);
  options.retire_freq = std::min(options.retire_freq, SIZE_MAX / 4 / patience) * patience;
  return options;
}

template <class Node>
struct RetiredList {
  Chain<Node> unchecked;
  Snapshot<Node> pinned;

  [[nodiscard]] bool empty() const { return unchecked.empty() && pinned.empty(); }
};

// One thread's side of such a scheme. `Domain` has registry_, options_, dispose_, span_of(object),
// and read_reservations(snapshot), which adds at most reservations_per_slot for each slot. That may
// take the caller's slot as well.
template <class Domain>
class SnapshotThread : Immovable {
 public:
  using Platform = typename Domain::Platform;
  using Header = typename Domain::Header;

  explicit SnapshotThread(Domain& domain)
      : domain_(domain),
        fence_(domain.options_.fence),
        registration_(domain.registry_),
        free_queue_(domain.options_, domain.dispose_) {
    // So that scan() cannot throw.
    const std::size_t reservations = domain.options_.max_threads * Domain::reservations_per_slot;
    snapshot_.reserve(reservations);
    registration_.backlog().pinned.reserve(reservations);
  }
  ~SnapshotThread() { scan(); }

  void park() {
    if (behind_) {
      scan();
    }
    domain_.registry_.while_adopting([&] {
      free_queue_.flush();
      return scan();
    });
    free_queue_.flush();
  }

  // With no other handle attached, nothing is reserved.
  void drain() { park(); }

 protected:
  [[nodiscard]] Domain& domain() const { return domain_; }
  [[nodiscard]] const Options& options() const { return domain_.options_; }
  [[nodiscard]] auto& slot() const { return registration_.slot(); }
  [[nodiscard]] Fence fence_kind() const { return fence_; }

  void operation_ended() { free_queue_.operation_ended(); }

  void add_retired(Header* object) {
    free_queue_.retiring();
    registration_.backlog().unchecked.push(object);
    if (++retirements_ >= domain_.options_.retire_freq) {
      // The end of a stall lets go of much at once, and even checking it all would be a spike.
      scan(free_queue_.enabled() ? 4 * domain_.options_.retire_freq : SIZE_MAX);
    }
  }

 private:
  // Checks at most `most` objects, oldest first. Returns whether it adopted a backlog.
  [[gnu::noinline]] bool scan(std::size_t most = SIZE_MAX) {
    retirements_ = 0;
    RetiredList<Header>& retired = registration_.backlog();
    // First, since the snapshot must follow its unlinking. Adopting while objects wait to be
    // checked or freed could pile them up without limit.
    const auto orphan =
        free_queue_.waiting().empty() && !behind_ ? domain_.registry_.adopt() : nullptr;
    if (retired.empty() && !orphan) {
      return false;
    }
    slot().scans.add();
    Platform::fence(fence_);  // pairs with the publish of each reservation
    if constexpr (requires { domain_.read_reservations(snapshot_); }) {
      domain_.read_reservations(snapshot_);
    } else {
      domain_.read_reservations(snapshot_, slot());
    }
    Platform::reach(Step::reservations_scanned);
    snapshot_.sort();

    snapshot_.inherit(retired.pinned, retired.unchecked);
    if (orphan) {  // its thread scanned as it left, so all of it is filed
      snapshot_.inherit(orphan->pinned, retired.unchecked);
    }
    for (; most != 0 && !retired.unchecked.empty(); --most) {
      Header* object = retired.unchecked.pop();
      if (!snapshot_.try_keep(object, Domain::span_of(object))) {
        free_queue_.free(object);
      }
    }
    behind_ = !retired.unchecked.empty();
    snapshot_.drop_unused();
    std::swap(snapshot_, retired.pinned);
    return orphan != nullptr;
  }

  Domain& domain_;
  Fence fence_;
  typename Domain::Registry::Registration registration_;
  FreeQueue<Header, Chain<Header>> free_queue_;
  std::size_t retirements_ = 0;
  bool behind_ = false;
  Snapshot<Header> snapshot_;  // empty between scans
};

}  // namespace smr::detail
