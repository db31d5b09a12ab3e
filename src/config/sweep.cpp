#include "config/sweep.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/options.hpp"
#include "config/units.hpp"
#include "config/values.hpp"
#include "core/errors.hpp"
#include "core/json_text.hpp"
#include "core/text.hpp"

namespace smrstress::values {
namespace {

void add_values(const Element& value, Element& axis) {
  if (value.type != Element::Type::string || axis.key == "name") {
    axis.children.push_back(value);
    return;
  }
  for (const std::string& text : expand_range(value.text)) {
    axis.children.push_back(Element::of_string(text));
  }
}

void add_axes(const Element& member, const std::string& prefix, std::vector<Element>& axes) {
  Element axis;
  axis.type = Element::Type::list;
  axis.key = swept_key(prefix + member.key);
  if (member.type == Element::Type::object && !member.children.empty()) {
    for (const Element& inner : member.children) {
      add_axes(inner, axis.key + '.', axes);
    }
    return;
  }
  located(in_quotes(axis.key), [&] {
    if (axis.key == "sweep" || axis.key == "variants") {
      throw InputError("it makes cases itself, and cannot be swept");
    }
    for (const Element& other : axes) {
      if (is_within(other.key, axis.key) || is_within(axis.key, other.key)) {
        throw InputError(fmt::format("{} is swept already", in_quotes(other.key)));
      }
    }
    if (member.type == Element::Type::list || member.type == Element::Type::object) {
      for (const Element& value : member.children) {
        add_values(value, axis);
      }
    } else {
      add_values(member, axis);
    }
    if (axis.children.empty()) {
      throw InputError("it has no values, so nothing would run");
    }
  });
  axes.push_back(std::move(axis));
}

}  // namespace

std::vector<Element> SweepAxes::read(const Element& element) const {
  if (element.type != Element::Type::object) {
    throw InputError(R"(expected an object such as {"tuning.retire_freq": [16, 64, 256]})");
  }
  std::vector<Element> axes;
  for (const Element& member : element.children) {
    add_axes(member, "", axes);
  }
  return axes;
}

std::string SweepAxes::write(const std::vector<Element>& axes) const {
  return Variants{}.write(axes);
}

std::string SweepAxes::syntax() const {
  return "an object from key to a list of values, or to a range such as 1..8";
}

std::string SweepAxes::schema() const {
  return R"({"type": "object", "additionalProperties": {"type": ["array", "string", "object"]}})";
}

std::string swept_key(std::string_view typed) {
  const std::string key = canonical_key(typed);
  const bool has_name = key.starts_with("groups.") || key.starts_with("expect.");
  const std::size_t name = key.find('.') + 1;
  return has_name ? key.substr(0, name).append(trimmed(typed).substr(name)) : key;
}

SweptValue swept_value(const std::string& key, const Element& value) {
  const std::size_t after_group =
      key.starts_with("groups.") ? key.find('.', key.find('.') + 1) + 1 : 0;
  const Option* option = find_option(canonical_key(key.substr(after_group)));
  if (option == nullptr || value.type == Element::Type::null) {
    return {key, compact_json(json_of(value))};
  }
  Workload scratch;
  option->read(value, scratch);
  const std::string written = option->write(scratch);
  return {key, written.empty() ? "null" : compact_json(written)};
}

std::string sweep_advice(const std::string& key, const Element& value) {
  std::vector<std::string_view> texts = split_values(value.text);
  if (value.type == Element::Type::list) {
    texts.clear();
    for (const Element& child : value.children) {
      texts.emplace_back(child.text);
    }
  }
  std::size_t count = 0;
  try {
    for (const std::string_view text : texts) {
      if (text.starts_with("00")) {  // 1,000 is one number
        return {};
      }
      for (const std::string& one : expand_range(text)) {
        swept_value(key, Element::of_string(one));
        ++count;
      }
    }
  } catch (const InputError&) {
    return {};
  }
  return count < 2 ? ""
                   : "; to run each value, use --sweep " +
                         printable(shell_word(fmt::format("{}={}", key, joined(texts, ","))));
}

std::vector<std::string_view> split_values(std::string_view text) {
  std::vector<std::string_view> values;
  std::size_t start = 0;
  follow_nesting(text, [&](std::size_t at, int depth) {
    if (text[at] == ',' && depth == 0) {
      values.push_back(text.substr(start, at - start));
      start = at + 1;
    }
  });
  values.push_back(text.substr(start));
  return values;
}

}  // namespace smrstress::values
