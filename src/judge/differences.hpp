// What is not alike in two runs, apart from their figures. Each is a sentence.
#pragma once

#include <string>
#include <vector>

#include "core/result.hpp"

namespace smrstress {

std::vector<std::string> differences_between(const RunResult& base, const RunResult& latest);

// Of config and allocator.
std::vector<std::string> differences_between(const CaseResult& base, const CaseResult& latest);

// Equal for configs that differ only in their seeds and in how their JSON is laid out.
std::string without_seed(const std::string& config_json);

}  // namespace smrstress
