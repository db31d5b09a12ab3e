#pragma once

#include <span>
#include <vector>

#include "core/result.hpp"

namespace smrstress {

// All their cases and checks, under the gravest of their verdicts and the first one's host. A shard
// that is missing or doubled keeps it from passing. Throws an InputError; and not for no runs.
RunResult merged(std::vector<RunResult> runs);

// Empty if each sweep has each of its shards once.
std::string flaws_in_shards(std::span<const RunHead> runs);

}  // namespace smrstress
