// Spreads the reading and writing of large results over the CPUs.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <exception>
#include <system_error>
#include <thread>
#include <vector>

#include "host/limits.hpp"

namespace smrstress {

// Calls work(0) to work(count - 1), and throws what the lowest of them threw.
template <class Work>
void for_each_in_parallel(std::size_t count, const Work& work) {
  std::vector<std::exception_ptr> errors(count);
  std::atomic<std::size_t> next{0};
  const auto take_turns = [&] {
    for (std::size_t place = next++; place < count; place = next++) {
      try {
        work(place);
      } catch (...) {
        errors[place] = std::current_exception();
        next = count;
      }
    }
  };
  std::vector<std::jthread> helpers;
  try {
    for (std::size_t wanted = count < 16 ? 1 : std::min(usable_cpus(), count / 8); wanted > 1;
         --wanted) {
      helpers.emplace_back(take_turns);
    }
  } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): fewer threads will do
  }
  take_turns();
  helpers.clear();
  for (const std::exception_ptr& error : errors) {
    if (error) {
      std::rethrow_exception(error);
    }
  }
}

}  // namespace smrstress
