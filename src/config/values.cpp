#include "config/values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <set>

#include "config/scheme_names.hpp"
#include "config/units.hpp"
#include "core/catalog.hpp"
#include "core/errors.hpp"
#include "core/json_text.hpp"
#include "core/text.hpp"

namespace smrstress::values {
namespace {

using Type = Element::Type;

constexpr Nanos longest_time = Nanos{365} * 24 * 3600 * second;
constexpr std::size_t longest_name = 1000;

[[noreturn]] void wrong_type(const Element& element, std::string_view wanted) {
  constexpr std::array<std::string_view, 6> types{"null",     "true or false", "a number",
                                                  "a string", "a list",        "an object"};
  throw InputError(fmt::format("expected {}, found {}", wanted, types[index_of(element.type)]));
}

template <class Value, class Kind>
Value within(Value value, Value least, Value most, const Element& element, const Kind& kind) {
  if (value < least || value > most) {
    throw InputError(
        fmt::format("{} is out of range: it takes {}", in_quotes(element.text), kind.syntax()));
  }
  return value;
}

std::vector<std::string_view> items(const Element& element, std::string_view wanted) {
  if (element.type != Type::list) {
    return {scalar(element, wanted)};
  }
  if (element.children.empty()) {
    throw InputError("the list is empty, so nothing would run");
  }
  std::vector<std::string_view> texts;
  texts.reserve(element.children.size());
  for (const Element& child : element.children) {
    texts.emplace_back(scalar(child, wanted));
  }
  return texts;
}

std::string one_or_list(const std::vector<std::string>& written) {
  return written.size() == 1 ? written.front() : fmt::format("[{}]", joined(written));
}

template <class Item>
void add_once(std::vector<Item>& list, const Item& item) {
  if (std::find(list.begin(), list.end(), item) == list.end()) {
    list.push_back(item);
  }
}

}  // namespace

std::string json_of(const Element& element) {
  std::vector<std::string> parts;
  parts.reserve(element.children.size());
  for (const Element& child : element.children) {
    parts.push_back((element.type == Type::object ? json_string(child.key) + ": " : "") +
                    json_of(child));
  }
  switch (element.type) {
    case Type::null:
      return "null";
    case Type::string:
      return json_string(element.text);
    case Type::list:
      return fmt::format("[{}]", joined(parts));
    case Type::object:
      return fmt::format("{{{}}}", joined(parts));
    default:
      return element.text;
  }
}

const std::string& scalar(const Element& element, std::string_view wanted) {
  if (element.type != Type::number && element.type != Type::string) {
    wrong_type(element, wanted);
  }
  return element.text;
}

std::vector<std::string_view> structure_names() {
  std::vector<std::string_view> names;
  for (const Structure& structure : built_in_structures()) {
    names.emplace_back(structure.name);
  }
  return names;
}

std::string Text::read(const Element& element) const {
  if (element.type != Type::string) {
    wrong_type(element, "a string");
  }
  if (element.text.size() > longest_name || find_invalid_utf8(element.text) != std::string::npos) {
    throw InputError(fmt::format("{} is not {}", in_quotes(element.text), syntax()));
  }
  return element.text;
}
std::string Text::write(const std::string& text) const { return json_string(text); }
std::string Text::syntax() const {
  return fmt::format("UTF-8 text of up to {} bytes", longest_name);
}

bool Flag::read(const Element& element) const {
  if (element.type != Type::boolean && element.type != Type::string) {
    wrong_type(element, syntax());
  }
  constexpr std::array<std::string_view, 2> names{"false", "true"};
  return choose_name(element.text, names, "value") == 1;
}
std::string Flag::write(bool flag) const { return flag ? "true" : "false"; }
std::string Flag::syntax() const { return "true or false"; }

std::uint64_t Count::read(const Element& element) const {
  return within(parse_count(scalar(element, "a whole number")), least, most, element, *this);
}
// Above 2^53 a JSON number does not survive tools that read doubles.
std::string Count::write(std::uint64_t count) const {
  return count >> 53U == 0 ? std::to_string(count) : json_string(std::to_string(count));
}
std::string Count::syntax() const {
  return most == UINT64_MAX ? fmt::format("a whole number from {}", least)
                            : fmt::format("a whole number from {} to {}", least, most);
}

AutoOr CountPerCpu::read(const Element& element) const {
  const std::string_view text = trimmed(scalar(element, "a whole number"));
  if (text.ends_with('x') || text.ends_with('X')) {
    const Count each{range.least, std::min<std::uint64_t>(range.most, UINT64_MAX / max_cpus)};
    return {each.read(Element::of_string(text.substr(0, text.size() - 1))), true};
  }
  return {range.read(element)};
}
std::string CountPerCpu::write(const AutoOr& count) const {
  return count.per_cpu ? fmt::format(R"("{}x")", *count.number) : range.write(*count.number);
}
std::string CountPerCpu::syntax() const { return range.syntax() + ", or Nx for N on each CPU"; }

double Number::read(const Element& element) const {
  if (is_ratio && trimmed(element.text).ends_with('%')) {
    throw InputError("expected a ratio, such as 0.9 for 10% less or 1.5 for 50% more");
  }
  return within(parse_number(scalar(element, "a number")), least, most, element, *this);
}
std::string Number::write(double number) const { return fmt::format("{}", number); }
std::string Number::syntax() const { return fmt::format("a number from {} to {}", least, most); }

Nanos Time::read(const Element& element) const {
  const Nanos time = parse_time(scalar(element, "a time such as \"250ms\""),
                                bare_is_seconds ? BareNumber::is_seconds : BareNumber::is_refused);
  return within(time, least, longest_time, element, *this);
}
std::string Time::write(Nanos time) const { return json_string(exact_time(time)); }
std::string Time::syntax() const {
  return fmt::format("a time from {} to 365d", exact_time(least));
}

Moment TimeOrShare::read(const Element& element) const {
  const std::string_view text = trimmed(scalar(element, syntax()));
  if (!text.ends_with('%')) {
    return {Time{0}.read(element), {}};
  }
  return {0, Number{0, 100}.read(Element::of_string(text.substr(0, text.size() - 1)))};
}
std::string TimeOrShare::write(const Moment& moment) const {
  return moment.percent ? fmt::format(R"("{}%")", *moment.percent) : Time{0}.write(moment.time);
}
std::string TimeOrShare::syntax() const { return "a time, or a share of the duration such as 25%"; }

std::uint64_t Size::read(const Element& element) const {
  return within(parse_size(scalar(element, "a size such as \"1MiB\"")), least, most, element,
                *this);
}
std::string Size::write(std::uint64_t bytes) const { return Count{least, most}.write(bytes); }
std::string Size::syntax() const {
  return most == UINT64_MAX
             ? fmt::format("a size from {}", brief_bytes(least))
             : fmt::format("a size from {} to {}", brief_bytes(least), brief_bytes(most));
}

std::string SchemeName::read(const Element& element) const {
  return scheme_named(scalar(element, "a scheme"));
}
std::string SchemeName::write(const std::string& scheme) const { return json_string(scheme); }
std::string SchemeName::syntax() const { return "a scheme, or plugin:PATH"; }

bool AllOrNot::read(const Element& element) const {
  const auto typed = items(element, "a name or a list of names");
  return std::any_of(typed.begin(), typed.end(),
                     [](std::string_view name) { return folded(name) == "all"; });
}

std::vector<std::string> SchemeList::read(const Element& element) const {
  std::vector<std::string> schemes;
  for (const std::string_view typed : items(element, "a name or a list of names")) {
    if (folded(typed) != "all") {
      add_once(schemes, scheme_named(typed));
      continue;
    }
    for (const SchemeEntry& scheme : real_schemes()) {
      add_once(schemes, std::string(scheme.traits.name));
    }
  }
  return schemes;
}

std::string SchemeList::write(const std::vector<std::string>& schemes) const {
  std::vector<std::string> written;
  std::transform(schemes.begin(), schemes.end(), std::back_inserter(written), json_string);
  return one_or_list(written);
}

std::string SchemeList::syntax() const { return "a scheme, plugin:PATH, a list of them, or all"; }

std::vector<Structure> StructureList::read(const Element& element) const {
  std::vector<std::string_view> choices = structure_names();
  choices.emplace_back("all");
  std::vector<Structure> structures;
  for (const std::string_view typed : items(element, "a name or a list of names")) {
    if (const auto plugin = plugin_named(typed, "structure")) {
      add_once(structures, {*plugin, "", {}, ContainerTraits{}});
      continue;
    }
    const std::string_view chosen = choices[choose_name(
        typed, choices, "structure", "; a container is plugin:NAME or plugin:PATH")];
    for (const Structure& structure : built_in_structures()) {
      if (chosen == structure.name || chosen == "all") {
        add_once(structures, structure);
      }
    }
  }
  return structures;
}

std::string StructureList::write(const std::vector<Structure>& structures) const {
  std::vector<std::string> written;
  written.reserve(structures.size());
  for (const Structure& structure : structures) {
    written.push_back(json_string(structure.name));
  }
  return one_or_list(written);
}

std::string StructureList::syntax() const {
  return "a structure, plugin:PATH, a list of them, or all";
}

std::vector<ThreadCount> ThreadList::read(const Element& element) const {
  std::vector<ThreadCount> counts;
  for (const std::string_view text : items(element, "a thread count or a list of them")) {
    for (const std::string& one : expand_range(text)) {
      counts.push_back(parse_threads(one));
    }
  }
  return counts;
}

std::string ThreadList::write(const std::vector<ThreadCount>& counts) const {
  std::vector<std::string> written;
  written.reserve(counts.size());
  for (const ThreadCount count : counts) {
    written.push_back(count.per_cpu ? fmt::format("\"{}x\"", count.amount)
                                    : fmt::format("{}", count.amount));
  }
  return one_or_list(written);
}

std::string ThreadList::syntax() const {
  return fmt::format("a count up to {}, Nx, a range such as 1..8, or a list of them", max_threads);
}

CpuList Cpus::read(const Element& element) const {
  return parse_cpu_list(joined(items(element, syntax()), ","));
}
std::string Cpus::write(const CpuList& cpus) const {
  return cpus.empty() ? "" : json_string(cpu_list_text(cpus));
}
std::string Cpus::syntax() const { return R"(a CPU list such as "0-3,8")"; }

std::vector<Element> Variants::read(const Element& element) const {
  if (element.type != Type::object) {
    wrong_type(element, R"(an object such as {"crowded": {"threads": "8x"}})");
  }
  std::set<std::string_view> names;
  for (const Element& variant : element.children) {
    if (variant.key.empty() || !names.insert(variant.key).second) {
      throw InputError(
          fmt::format("{} is not a name of its own for a variant", in_quotes(variant.key)));
    }
    if (variant.type != Type::object) {
      located(in_quotes(variant.key),
              [&] { wrong_type(variant, "an object with the keys that differ"); });
    }
  }
  return element.children;
}

std::string Variants::write(const std::vector<Element>& variants) const {
  Element all;
  all.type = Type::object;
  all.children = variants;
  return variants.empty() ? "" : json_of(all);
}

std::string Variants::syntax() const { return "an object from name to the keys that differ"; }

Expectations::Map Expectations::read(const Element& element) const {
  if (element.type != Type::object) {
    wrong_type(element, R"(an object such as {"ebr": "memory_bound"})");
  }
  Map expectations;
  for (const Element& member : element.children) {
    const std::string scheme = scheme_named(member.key);
    const auto kind = static_cast<FailureKind>(
        choose_name(scalar(member, "a failure kind"), failure_names, "failure kind"));
    if (!expectations.emplace(scheme, kind).second) {
      throw InputError(fmt::format("duplicate key {}", in_quotes(member.key)));
    }
  }
  return expectations;
}

std::string Expectations::write(const Map& expectations) const {
  std::vector<std::string> members;
  members.reserve(expectations.size());
  for (const auto& [scheme, kind] : expectations) {
    members.push_back(fmt::format(R"({}: "{}")", json_string(scheme), name_of(kind)));
  }
  return members.empty() ? "" : fmt::format("{{{}}}", joined(members));
}

std::string Expectations::syntax() const { return "an object from scheme to failure kind"; }

}  // namespace smrstress::values
