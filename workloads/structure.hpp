// The plain values that describe a structure. docs/extending.md gives the contract.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "schemes/traits.hpp"

namespace workloads {

using Key = std::uint64_t;
using Value = std::uint64_t;

// Keys are below this, which leaves the values above it for sentinels.
inline constexpr Key key_limit = Key{1} << 32U;

enum class Family : std::uint8_t {
  map,    // get, put, insert and remove, by key
  cell,   // the same on one entry, whatever the key
  queue,  // insert and remove, first in first out; keys are ignored
  stack,  // insert and remove, last in first out; keys are ignored
};

constexpr bool is_keyed(Family family) { return family == Family::map || family == Family::cell; }

struct StructureTraits {
  Family family = Family::map;
  std::size_t indices = 1;  // protections that one operation holds at a time
  // Nodes that are born and not retired: at most this many for each entry, for each of the
  // Shape's threads, running or not, and for the empty structure.
  std::size_t nodes_per_entry = 1;
  std::size_t nodes_per_thread = 2;
  std::size_t fixed_nodes = 0;
  bool fill_descending = false;  // any other order would take quadratic time
  bool scans = false;            // it has scan()
  // Each search is one protect() or is in a read_phase(), so it suits the schemes that restart.
  bool restartable = false;
};

constexpr bool suits(const StructureTraits& structure, const smr::Traits& scheme) {
  return structure.restartable || !scheme.restarts;
}

struct StructureInfo {
  std::string_view name;
  std::string_view summary;
  StructureTraits traits;
};

struct Shape {
  std::size_t threads = 1;  // every client's slot() is below this
  Key key_range = 1;
  std::size_t buckets = 1;
};

}  // namespace workloads
