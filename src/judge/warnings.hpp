// What a reader of a case's figures should know, though it changes no verdict.
#pragma once

#include <string>
#include <vector>

#include "config/plan.hpp"
#include "core/result.hpp"

namespace smrstress {

std::vector<std::string> config_warnings(const Case& one);
std::vector<std::string> figure_warnings(const Case& one, const Figures& figures);

}  // namespace smrstress
