// A libFuzzer target for the text that the project parses itself: encodings, comments, times,
// sizes, thread counts, CPU lists and --set. Input is a config, then a \x01 before each assignment.
#include <array>
#include <cstdlib>

#include "config/options.hpp"
#include "config/plan.hpp"
#include "core/errors.hpp"
#include "core/text.hpp"

namespace smrstress {

// Names are all that the reader needs of the catalog, and the schemes take minutes to compile.
std::span<const SchemeEntry> scheme_catalog() {
  static const auto all = [] {
    std::array<SchemeEntry, 3> named{};
    named[0].traits.name = "crystalline-w";
    named[1].traits.name = "ebr";
    return named;
  }();
  return all;
}

std::span<const SchemeEntry> real_schemes() { return built_in_schemes(); }

std::span<const workloads::StructureInfo> structure_catalog() {
  static constexpr std::array all{
      workloads::StructureInfo{"hashmap", "", workloads::Family::map, 1},
      workloads::StructureInfo{"stack", "", workloads::Family::stack, 1}};
  return all;
}

namespace {

std::string first_effective_config(std::string_view input) {
  const auto parts = split(input, '\x01');
  Settings settings("fuzz", "fuzz");
  settings.load(parts.front());
  for (const std::string_view assignment : std::span(parts).subspan(1)) {
    settings.assign(assignment, "--set");
  }
  settings.assign("repeat=1", "--repeat");
  return config_json(make_plan({&settings, 1}, {4, true, {0, 1, 2, 3}}).front().config);
}

}  // namespace
}  // namespace smrstress

// Input is refused with an InputError, or it gives a config that reads back as itself.
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  std::string effective;
  try {
    effective = smrstress::first_effective_config({data, size});
  } catch (const smrstress::InputError&) {
    return 0;
  }
  if (smrstress::first_effective_config(effective) != effective) {
    std::abort();
  }
  return 0;
}
