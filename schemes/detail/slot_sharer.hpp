// A thread of Hyaline or Hyaline-S. It reads under a slot that need not be the one that it owns.
#pragma once

#include <algorithm>
#include <cstddef>
#include <thread>

#include "hyaline_core.hpp"
#include "shared_list.hpp"

namespace smr::detail {

inline std::size_t shared_slots_of(const Options& options) {
  return options.shared_slots != 0 ? options.shared_slots
                                   : std::max(std::thread::hardware_concurrency(), 1U);
}

// `Domain` is as HyalineThread needs it, with a SharedList in each slot and open_slots().
template <class Domain>
class SlotSharer : public HyalineThread<Domain> {
 public:
  explicit SlotSharer(Domain& domain) : HyalineThread<Domain>(domain) {
    for (auto& slot : domain.registry_.used((this->slot().place % domain.open_slots()) + 1)) {
      shared_ = &slot;
    }
  }

 protected:
  void begin_operation() {
    oldest_ = shared_->batches.enter();
    Domain::Platform::reach(Step::reservation_published);
  }

  [[gnu::always_inline]] void end_operation() {
    shared_->batches.leave(oldest_, [this] { return this->free_queue().freer(); });
    this->free_queue().operation_ended();
  }

  typename Domain::Registry::Slot* shared_ = nullptr;

 private:
  typename Domain::Header* oldest_ = nullptr;
};

}  // namespace smr::detail
