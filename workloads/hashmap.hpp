// Michael's hash map (SPAA 2002): a fixed array of sorted lists.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "workloads/list.hpp"

namespace workloads {

template <class Client>
class BucketMap {
 public:
  BucketMap(Client& /*client*/, const Shape& shape) : buckets_(shape.buckets) {}

  [[gnu::always_inline]] std::optional<Value> get(Client& client, Key key) {
    return bucket(key).get(client, key);
  }
  [[gnu::always_inline]] std::optional<Value> remove(Client& client, Key key) {
    return bucket(key).remove(client, key);
  }

  [[gnu::always_inline]] bool insert(Client& client, Key key, Value value) {
    return bucket(key).insert(client, key, value);
  }

  [[gnu::always_inline]] std::optional<Value> put(Client& client, Key key, Value value) {
    return bucket(key).put(client, key, value);
  }

  template <class Wait>
  bool hold(Client& client, const Wait& wait) {
    return std::any_of(buckets_.begin(), buckets_.end(),
                       [&](auto& list) { return list.hold(client, wait); });
  }

  [[nodiscard]] std::string_view broken_invariant() const {
    std::string_view broken;
    for (std::size_t at = 0; at < buckets_.size() && broken.empty(); ++at) {
      broken = buckets_[at].broken_invariant([&](Key key) { return bucket_index(key) == at; });
    }
    return broken;
  }

  std::size_t clear(Client& client) {
    std::size_t entries = 0;
    for (auto& list : buckets_) {
      entries += list.clear(client);
    }
    return entries;
  }

 private:
  // Fibonacci hashing, then a multiplication in place of a remainder.
  [[nodiscard]] std::size_t bucket_index(Key key) const {
    const std::uint64_t hash = (key * 0x9E3779B97F4A7C15U) >> 32U;
    return (hash * buckets_.size()) >> 32U;
  }

  SortedList<Client>& bucket(Key key) { return buckets_[bucket_index(key)]; }

  std::vector<SortedList<Client>> buckets_;
};

struct HashMap {
  static constexpr StructureInfo info{.name = "hashmap",
                                      .summary = "Michael's hash map: an array of sorted lists",
                                      .traits = {.family = Family::map,
                                                 .indices = List::info.traits.indices,
                                                 .fill_descending = true,
                                                 .restartable = true}};
  template <class Client>
  using Type = BucketMap<Client>;
};

}  // namespace workloads
