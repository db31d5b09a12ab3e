// Splits a sweep among runs that never hear from each other.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "config/plan.hpp"
#include "core/result.hpp"

namespace smrstress {

// Takes I/N, auto or auto/N, and reads the scheduler's variables for the last two. Throws an
// InputError.
Shard parse_shard(std::string_view text);

// Leaves the shard's cases in `plan`, numbered, and names the sweep in `shard`. Neither depends on
// the machine, unless thread counts that differ elsewhere are equal on it.
void keep_shard(std::span<const Settings> configs, std::vector<Case>& plan, Shard& shard);

}  // namespace smrstress
