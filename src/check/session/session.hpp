// One run of `check` on one plug-in or built-in scheme, from its source to its cases.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/case_result.hpp"
#include "host/programs.hpp"

namespace smrstress::check {

struct CheckOptions {
  std::vector<std::size_t> structures;  // places in built_in_structures()
  bool names_structures = false;
  bool names_pairs = false;  // neither list is `all`, so a pair that cannot work is reported
  Nanos time = 0;
  std::optional<std::uint64_t> executions;  // in place of the time
  std::uint64_t seed = 0;
  std::optional<std::string> replay;
  bool counts_costs = false;
  bool weakens = false;
};

// The code under test, ready to load.
struct Target {
  std::string scheme;             // as a result names it
  std::filesystem::path library;  // empty if there are blind spots in a built-in scheme
  std::string compiler;
  Words blind_spots;
  Words arguments;       // that name it to `smrstress check`
  Words compiler_flags;  // that follow the others
};

// Where the instrumented modules are.
std::filesystem::path data_directory();

// Both throw an InputError or an EnvironmentError.
Target built_in_target(const std::string& scheme);
Target compiled_target(const Words& inputs, const Words& flags, const ScratchDirectory& scratch);

// Called often, with what is being done and about how many seconds of it are left.
using CheckListener = std::function<void(std::string_view doing, double seconds_left)>;

// One case for each structure; or only one, if the search stopped at a fault or could not start.
std::vector<CaseResult> check_target(const Target& target, CheckOptions options,
                                     const ScratchDirectory& scratch,
                                     const CheckListener& listener);

}  // namespace smrstress::check
