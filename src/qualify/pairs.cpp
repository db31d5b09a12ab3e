#include "qualify/pairs.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace smrstress::qualify {

PairSampler::PairSampler(std::vector<std::uint32_t> order, std::size_t pairs_at_once)
    : order_(std::move(order)),
      pairs_at_once_(std::max<std::size_t>(pairs_at_once, 1)),
      levels_(std::bit_width(order_.size() - 1)) {}

std::vector<CpuPair> PairSampler::next() {
  if (waiting_.empty()) {
    pair_up();
  }
  const auto first =
      waiting_.end() - static_cast<std::ptrdiff_t>(std::min(pairs_at_once_, waiting_.size()));
  std::vector<CpuPair> pairs(first, waiting_.end());
  waiting_.erase(first, waiting_.end());
  return pairs;
}

std::vector<CpuPair> PairSampler::pairs_by_level() const {
  std::vector<CpuPair> pairs;
  for (std::size_t distance = 1; distance < order_.size(); distance *= 2) {
    for (std::size_t place = 0; place < order_.size(); ++place) {
      if ((place & distance) != 0) {
        pairs.push_back({order_[place - distance], order_[place]});
      }
    }
  }
  return pairs;
}

std::size_t PairSampler::calls_for_all_levels() const {
  return levels_ * (((order_.size() / 2) + pairs_at_once_ - 1) / pairs_at_once_);
}

void PairSampler::pair_up() {
  // Beyond the last level nobody has a partner at that distance.
  const std::size_t distance = std::size_t{1} << (pairings_++ % (2 * levels_));
  std::vector<std::uint32_t> single;
  for (std::size_t place = 0; place < order_.size(); ++place) {
    const std::size_t partner = place ^ distance;
    if (partner >= order_.size()) {
      single.push_back(order_[place]);
    } else if (place < partner) {
      waiting_.push_back({order_[place], order_[partner]});
    }
  }
  for (std::size_t left = single.size(); left > 1; --left) {
    std::swap(single[left - 1], single[random_.below(left)]);
  }
  for (std::size_t place = 0; place + 1 < single.size(); place += 2) {
    waiting_.push_back({single[place], single[place + 1]});
  }
}

}  // namespace smrstress::qualify
