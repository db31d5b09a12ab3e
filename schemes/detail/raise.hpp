// An atomic maximum.
#pragma once

#include <atomic>
#include <cstdint>

namespace smr::detail {

// Afterwards `word` is at least `least`, as if a seq_cst access had found or made it so.
void raise_to(auto& word, std::uint64_t least) {
  std::uint64_t found = word.load(std::memory_order_seq_cst);
  while (found < least && !word.compare_exchange_weak(found, least, std::memory_order_seq_cst)) {
  }
}

}  // namespace smr::detail
