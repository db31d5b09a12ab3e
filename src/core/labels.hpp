// How every output names a case, a comparison and a ratio.
#pragma once

#include <string>

#include "core/result.hpp"

namespace smrstress {

// "ebr on hashmap with 8 threads"
std::string work_label(std::string_view scheme, std::string_view structure, std::uint64_t threads);

// The same, with the repeat from the second on, and the host if there are several.
std::string case_label(const CaseResult& result);

// " of group writers", or nothing for no name.
std::string of_group(std::string_view group);

std::string check_label(const Check& check);
std::string compared_label(const ComparedFigure& compared);

// By the unit that ends its name: _ns, _bytes, _share, or else a count.
std::string figure_text(std::string_view name, double value);

std::string ratio_text(double ratio);
std::string interval_text(const Ratio& ratio);  // "0.94 to 1.02"

}  // namespace smrstress
