// Which pairs of CPUs a check visits. 512 CPUs have 130,816 pairs, so they are sampled.
//
// A pairing gives every CPU a partner, and its pairs run at the same time. The first pairings join
// the CPUs that are 1, 2, 4... places apart in the topology's order, and so take each CPU through
// every level of it: the same core, cache and package, and another package. Then come as many
// random ones, and it starts again.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/random.hpp"

namespace smrstress::qualify {

using CpuPair = std::array<std::uint32_t, 2>;

class PairSampler {
 public:
  // `order` is compact, and has two CPUs or more.
  PairSampler(std::vector<std::uint32_t> order, std::size_t pairs_at_once);

  // No two of them share a CPU.
  std::vector<CpuPair> next();

  [[nodiscard]] std::vector<CpuPair> pairs_by_level() const;

  // The calls that it takes to get through the pairings by level.
  [[nodiscard]] std::size_t calls_for_all_levels() const;

 private:
  void pair_up();

  std::vector<std::uint32_t> order_;
  std::size_t pairs_at_once_;
  std::size_t levels_;
  std::size_t pairings_ = 0;
  Random random_{1, 0};
  std::vector<CpuPair> waiting_;
};

}  // namespace smrstress::qualify
