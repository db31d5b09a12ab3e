// Epochs, and a thread's retired objects that wait for two of them to pass.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "chain.hpp"

namespace smr::detail {

using Epoch = std::uint64_t;

// Returns an epoch after `epoch`, for a caller that has found no reader behind it.
Epoch advance_from(auto& global, Epoch epoch) {
  return global.compare_exchange_strong(epoch, epoch + 1, std::memory_order_seq_cst) ? epoch + 1
                                                                                     : epoch;
}

// Each call takes an epoch that has been reached, none earlier than the call before it, and adds to
// `expired` what has waited long enough by then.
class Limbo {
 public:
  using Objects = Chain<ChainNode>;
  static constexpr Epoch grace = 2;

  [[nodiscard]] std::size_t size() const { return unsealed_.size + bags_[0].size + bags_[1].size; }
  [[nodiscard]] bool empty() const { return size() == 0; }

  void add(ChainNode* object) {
    unsealed_.objects.push(object);
    ++unsealed_.size;
  }

  [[gnu::noinline]] void expire(Epoch now, Objects& expired) {
    for (Bag& bag : bags_) {
      if (bag.seal + grace <= now) {
        bag.empty_into(expired);
      }
    }
  }

  // `now` was read after the unlinking of all that has been added. A departed thread's seals are
  // kept: sealing anew at each thread exit could put off freeing for ever.
  [[gnu::noinline]] void seal(Epoch now, Limbo* departed, Objects& expired) {
    expire(now, expired);
    if (departed != nullptr) {
      departed->expire(now, expired);
      for (Bag& bag : departed->bags_) {
        keep(bag, bag.seal);
      }
      keep(departed->unsealed_, now);
    }
    keep(unsealed_, now);
  }

  // For a scheme that has another way to tell what is in use.
  void take_sealed(Objects& all) {
    for (Bag& bag : bags_) {
      bag.empty_into(all);
    }
  }

 private:
  struct Bag {
    Epoch seal = 0;
    std::size_t size = 0;
    Objects objects;

    std::size_t empty_into(Objects& other) {
      other.splice(objects);
      return std::exchange(size, 0);
    }
  };

  // Only the last two seals are unexpired, so each has a bag of its own.
  void keep(Bag& bag, Epoch seal) {
    if (bag.size != 0) {
      Bag& kept = bags_[seal % grace];
      kept.seal = seal;
      kept.size += bag.empty_into(kept.objects);
    }
  }

  Bag unsealed_;
  std::array<Bag, grace> bags_;
};

}  // namespace smr::detail
