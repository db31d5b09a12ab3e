#pragma once

#include <string>

#include "core/figures.hpp"

namespace smrstress {

// HdrHistogram's compressed V2 encoding, in base 64. With two significant digits its buckets are
// exactly ours, so nothing is rounded.
std::string hdr_encoded(const Histogram& histogram);

}  // namespace smrstress
