// Threads that each have one CPU for a short time.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>

#include "core/vocabulary.hpp"

namespace smrstress::qualify {

class TimeUp {
 public:
  explicit operator bool() const { return up_.load(std::memory_order_relaxed); }
  void declare() { up_.store(true); }

  // Spins until `word` has reached `value`. False if time is up first.
  [[nodiscard]] bool await(const std::atomic<std::uint64_t>& word, std::uint64_t value) const {
    while (word.load(std::memory_order_acquire) < value) {
      if (*this) {
        return false;
      }
    }
    return true;
  }

 private:
  alignas(128) std::atomic<bool> up_{false};
};

using PinnedWork = std::function<void(std::size_t place, const TimeUp& time_up)>;

inline constexpr Nanos usual_patience = 5 * second;

// Starts `work` on all the `cpus` together, and returns when it has on each. Time is up `length`
// after the last has started. Throws an EnvironmentError, as when one is not done `patience` later.
void run_pinned(std::span<const std::uint32_t> cpus, Nanos length, const PinnedWork& work,
                Nanos patience = usual_patience);

}  // namespace smrstress::qualify
