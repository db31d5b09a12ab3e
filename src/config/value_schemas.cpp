// The JSON Schema of each kind of value. The reader takes more spellings than these.
#include <fmt/format.h>

#include <algorithm>

#include "config/scheme_names.hpp"
#include "config/values.hpp"
#include "core/json_text.hpp"

namespace smrstress::values {
namespace {

constexpr std::string_view decimal = R"([0-9]+(\.[0-9]+)?)";

std::string matching(std::string_view pattern) {
  return fmt::format(R"({{"type": "string", "pattern": {}}})",
                     json_string(fmt::format("^{}$", pattern)));
}

std::string one_or_more(const std::string& item) {
  return any_of({item, fmt::format(R"({{"type": "array", "minItems": 1, "items": {}}})", item)});
}

}  // namespace

std::string any_of(const std::vector<std::string>& schemas) {
  return fmt::format(R"({{"anyOf": [{}]}})", joined(schemas));
}

std::string one_of_names(const std::vector<std::string_view>& names) {
  std::vector<std::string> quoted;
  std::transform(names.begin(), names.end(), std::back_inserter(quoted), json_string);
  return fmt::format(R"({{"enum": [{}]}})", joined(quoted));
}

std::string Text::schema() const { return R"({"type": "string"})"; }
std::string Flag::schema() const { return R"({"type": "boolean"})"; }

std::string Count::schema() const {
  const std::string number =
      fmt::format(R"({{"type": "integer", "minimum": {}, "maximum": {}}})", least, most);
  return most >> 53U == 0 ? number : any_of({number, matching("[0-9]+")});  // as write() has it
}

std::string CountPerCpu::schema() const { return any_of({range.schema(), matching("[0-9]+x")}); }

std::string Number::schema() const {
  return fmt::format(R"({{"type": "number", "minimum": {}, "maximum": {}}})", least, most);
}

std::string Time::schema() const {
  const std::string text = matching(fmt::format("{} ?(ns|us|ms|s|m|min|h|d)", decimal));
  if (bare_is_seconds) {
    return any_of({text, Number{to_seconds(least), 365.0 * 24 * 3600}.schema()});
  }
  return least == 0 ? any_of({text, R"({"const": 0})"}) : text;
}

std::string TimeOrShare::schema() const {
  return any_of({Time{0}.schema(), matching(fmt::format("{}%", decimal))});
}

std::string Size::schema() const {
  return any_of(
      {Count{least, most}.schema(), matching(fmt::format("{} ?(B|kB|[MGT]B|[KMGT]iB)", decimal))});
}

std::string SchemeName::schema() const {
  return any_of(
      {one_of_names(built_in_scheme_names()), one_of_names({own_scheme}), matching("plugin:.+")});
}

std::string SchemeList::schema() const {
  return one_or_more(any_of({SchemeName{}.schema(), one_of_names({"all"})}));
}

std::string StructureList::schema() const {
  std::vector<std::string_view> names = structure_names();
  names.emplace_back("all");
  return one_or_more(any_of({one_of_names(names), matching("plugin:.+")}));
}

std::string ThreadList::schema() const {
  return one_or_more(any_of({Count{1, max_threads}.schema(), matching(fmt::format("{}x", decimal)),
                             matching(R"(([0-9]+\.\.[0-9]+|[0-9]+x\.\.[0-9]+x))")}));
}

std::string Cpus::schema() const {
  return one_or_more(any_of(
      {Count{0, max_cpus - 1}.schema(), matching("[0-9]+(-[0-9]+)?(, ?[0-9]+(-[0-9]+)?)*")}));
}

// A patch may have null anywhere, which the schema of a config does not allow.
std::string Variants::schema() const {
  return R"({"type": "object", "additionalProperties": {"type": "object"}})";
}

std::string Expectations::schema() const {
  return fmt::format(R"({{"type": "object", "propertyNames": {}, "additionalProperties": {}}})",
                     SchemeName{}.schema(),
                     one_of_names({failure_names.begin(), failure_names.end()}));
}

}  // namespace smrstress::values
