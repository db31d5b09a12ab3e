// A copy of every thread's reservations, and the retired objects that each of them holds back.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "chain.hpp"

namespace smr::detail {

// A closed range of eras, or one address. A reservation pins the objects whose spans it overlaps.
struct Span {
  std::uint64_t first;
  std::uint64_t last;
};

inline Span span_at(const void* address) {
  return {std::bit_cast<std::uintptr_t>(address), std::bit_cast<std::uintptr_t>(address)};
}

// Each pinned object is filed under one reservation that overlaps it. While that reservation lasts,
// its objects pass from one snapshot to the next as a whole, so a stall causes no rescanning.
template <class Node>
class Snapshot {
 public:
  [[nodiscard]] bool empty() const { return pins_.empty(); }
  [[gnu::noinline]] void reserve(std::size_t reservations) { pins_.reserve(reservations); }
  [[gnu::noinline]] void add(Span reservation) { pins_.push_back({reservation, {}}); }

  // Drops each reservation that lies inside another. Both ends of the rest then ascend, so those
  // that overlap a span are adjacent.
  [[gnu::noinline]] void sort() {
    std::sort(pins_.begin(), pins_.end(), [](const Pin& left, const Pin& right) {
      return left.span.first != right.span.first ? left.span.first < right.span.first
                                                 : left.span.last > right.span.last;
    });
    auto end = pins_.begin();
    for (const Pin& pin : pins_) {
      if (end == pins_.begin() || pin.span.last > (end - 1)->span.last) {
        *end++ = pin;
      }
    }
    pins_.erase(end, pins_.end());
  }

  // Empties `older`. The objects of reservations that have ended go to `unchecked`.
  [[gnu::noinline]] void inherit(Snapshot& older, Chain<Node>& unchecked) {
    for (Pin& old : older.pins_) {
      const auto pin = first_reaching(old.span.last);
      const bool lasts = pin != pins_.end() && pin->span.first <= old.span.first;
      (lasts ? pin->objects : unchecked).splice(old.objects);
    }
    older.pins_.clear();
  }

  // Files `object` if it is pinned. Always choosing the oldest reservation would check an object
  // once for each of n that end in order. Spreading the choice makes that about ln n times.
  bool try_keep(Node* object, Span span) {
    const auto begin = first_reaching(span.first);
    if (begin == pins_.end() || begin->span.first > span.last) {
      return false;
    }
    const auto end = std::partition_point(
        begin + 1, pins_.end(), [&](const Pin& pin) { return pin.span.first <= span.last; });
    spread_ += golden_ratio;
    begin[(spread_ * (end - begin)) >> 32U].objects.push(object);
    return true;
  }

  [[gnu::noinline]] void drop_unused() {
    std::erase_if(pins_, [](const Pin& pin) { return pin.objects.empty(); });
  }

 private:
  struct Pin {
    Span span;
    Chain<Node> objects;
  };

  static constexpr std::uint32_t golden_ratio = 0x9E3779B9U;

  auto first_reaching(std::uint64_t point) {
    return std::partition_point(pins_.begin(), pins_.end(),
                                [&](const Pin& pin) { return pin.span.last < point; });
  }

  std::vector<Pin> pins_;
  std::uint32_t spread_ = 0;  // a fraction of 2^32
};

}  // namespace smr::detail
