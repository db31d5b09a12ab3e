// Runs a plan from its first case to its last output.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "config/plan.hpp"

namespace smrstress {

Machine this_machine();

// The number of cases, and the time that their warm-ups, windows and rounds add up to.
std::string estimate(std::span<const Case> plan);

// Returns the exit code. No output may overwrite one of the `inputs`.
int run_campaign(std::span<const Case> plan, const CampaignArguments& arguments,
                 std::span<const std::string> inputs = {}, const std::optional<Shard>& shard = {});

}  // namespace smrstress
