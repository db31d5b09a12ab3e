// Sets the hosts of a merged result side by side.
#pragma once

#include <vector>

#include "core/result.hpp"

namespace smrstress {

// Each figure that two hosts or more have for the same config or check. From three on, a host
// stands out if it is further from the median than the others' spread explains.
std::vector<FleetFigure> side_by_side(const RunResult& all);

}  // namespace smrstress
