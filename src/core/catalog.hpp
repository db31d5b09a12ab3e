// What this binary can run. The tables are built from the registries in run/catalog.cpp.in.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "schemes/traits.hpp"
#include "workloads/structure.hpp"

namespace smrstress {

class Arena;
class Subject;

// One scheme on one structure.
struct Pairing {
  std::optional<smr::Bound> (*bound)(const smr::Options&);
  std::unique_ptr<Subject> (*make)(Arena&);
};

struct SchemeEntry {
  smr::Traits traits;
  std::size_t header_words;
  std::vector<Pairing> pairings;  // in the order of structure_catalog()
};

// The real schemes, the planted faults, and last the one that stands for every plug-in.
std::span<const SchemeEntry> scheme_catalog();
std::span<const SchemeEntry> real_schemes();
inline std::span<const SchemeEntry> built_in_schemes() {
  return scheme_catalog().first(scheme_catalog().size() - 1);
}
std::span<const workloads::StructureInfo> structure_catalog();

}  // namespace smrstress
