// The parts of the summary that go beyond its table: tails, memory, groups and rates.
#pragma once

#include "report/write/terminal_table.hpp"

namespace smrstress {

// Each is for the cases of one name, has no title, and may have no rows.
Table picture_table(Cases cases, const ShownNames& names, Style style);
Table group_table(Cases cases, const ShownNames& names);

}  // namespace smrstress
