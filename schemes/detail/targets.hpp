// The slots that one scan has signalled, each with the count that it had at the time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

namespace smr::detail {

template <class Slot>
class Targets {
 public:
  struct Target {
    Slot* slot;
    std::uint64_t count;
  };

  // When a thread attaches, so that retiring cannot throw.
  [[gnu::cold]] void make_room(std::size_t slots) {
    if (!room_) {
      room_ = std::make_unique_for_overwrite<Room>(slots);
    }
  }

  void clear() { size_ = 0; }
  void add(Slot& slot, std::uint64_t count) { room_[size_++] = {&slot, count}; }
  [[nodiscard]] std::span<const Target> all() const { return {room_.get(), size_}; }

 private:
  using Room = Target[];  // NOLINT(*-avoid-c-arrays): a vector would touch every page

  std::unique_ptr<Room> room_;
  std::size_t size_ = 0;
};

}  // namespace smr::detail
