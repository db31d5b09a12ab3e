// Runs the rounds of a relative gate.
#pragma once

#include <span>
#include <vector>

#include "judge/relative.hpp"
#include "run/supervisor.hpp"

namespace smrstress {

using FailureListener = std::function<void(const Case& round, const Failure& failure)>;

// One standing for each of the `entrants`. The listener is given the time that all rounds have
// taken.
std::vector<Standing> hold_contest(std::span<const Case> entrants, const Clock& clock,
                                   const ProgressListener& listener,
                                   const FailureListener& on_failure);

}  // namespace smrstress
