// A result's tables, for the terminal, Markdown and HTML alike.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "report/tables/table.hpp"

namespace smrstress {

// The cases by name, with the settings of a sweep and the repeats of each next to each other.
std::vector<std::vector<const CaseResult*>> in_reading_order(const std::vector<CaseResult>& cases);

// Those that have something to explain, the gravest first.
std::vector<const CaseResult*> cases_with_reasons(const std::vector<CaseResult>& cases);

// For the cases of one name.
Table case_table(Cases cases, const ShownNames& names);

// All else that has a verdict, and the hosts side by side. None is empty.
std::vector<Table> other_tables(const RunResult& run);

std::vector<std::pair<std::string, std::string>> facts_of(const HostFacts& host);
Table host_table(const HostFacts& host);

// Sentences on what differs between compared runs, and on each comparison that did not pass.
std::vector<std::string> comparison_notes(const RunResult& run);

// Each of the cases' warnings once, with plug-ins named as in the tables.
std::vector<std::string> warnings_of(const RunResult& run, const ShownNames& names);

}  // namespace smrstress
