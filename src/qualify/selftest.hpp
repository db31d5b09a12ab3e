// The cases that show each detector firing, and the real schemes passing.
#pragma once

#include <vector>

#include "config/settings.hpp"

namespace smrstress::qualify {

// `window` is the duration of each case that is meant to pass.
std::vector<Settings> selftest_configs(Nanos window);

inline constexpr Nanos selftest_window = 400 * millisecond;

}  // namespace smrstress::qualify
