#include "config/settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "config/groups.hpp"
#include "config/names.hpp"
#include "config/options.hpp"
#include "config/scheme_names.hpp"
#include "config/source_text.hpp"
#include "config/sweep.hpp"
#include "config/values.hpp"
#include "core/errors.hpp"
#include "core/text.hpp"

namespace smrstress {
namespace {

using Type = Element::Type;
constexpr std::string_view expectation_prefix = "expect.";
constexpr std::string_view group_prefix = "groups.";

std::vector<std::string_view> keys_in(const std::string& section) {
  std::vector<std::string_view> keys;
  for (const Option& option : options()) {
    if (option.key.starts_with(section + '.')) {
      keys.push_back(std::string_view(option.key).substr(section.size() + 1));
    }
  }
  return keys;
}

std::string_view nearest_key(std::string_view typed) {
  std::vector<std::string_view> keys;
  for (const Option& option : options()) {
    keys.push_back(split(option.key, '.').front());
    keys.emplace_back(option.key);
  }
  keys.insert(keys.end(), {"mix.push", "mix.pop"});
  return nearest_name(typed, keys);
}

constexpr std::string_view sweep_flag = "--sweep";

bool reaches_variants(std::string_view key) {
  return is_within(key, "gates") || is_within(key, "evidence") || is_within(key, "interrupt");
}

std::pair<std::string, std::string_view> key_and_text(std::string_view assignment,
                                                      std::string_view flag,
                                                      std::string_view form) {
  const std::size_t equals = assignment.find('=');
  if (equals == std::string_view::npos) {
    throw InputError(
        fmt::format("{}: {} is not of the form {}", flag, in_quotes(assignment), form));
  }
  return {std::string(assignment.substr(0, equals)), assignment.substr(equals + 1)};
}

// By its first line that is no comment.
bool looks_like_yaml(std::string_view text) {
  for (const std::string_view whole : split(text, '\n')) {
    if (const std::string_view line = trimmed(whole); !line.empty() && !line.starts_with('#')) {
      const std::size_t end = line.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_.-");
      return line.starts_with("---") || line.starts_with("%YAML") ||
             (end != 0 && end != std::string_view::npos && line[end] == ':');
    }
  }
  return false;
}

// A flag's value is JSON where it looks like JSON, and otherwise the text as typed.
Element flag_value(std::string_view key, std::string_view text) {
  const std::string_view bare = trimmed(text);
  if (bare.starts_with('"') ||
      (key != "name" && (bare.starts_with('{') || bare.starts_with('[') || bare == "null"))) {
    return parse_document(text);
  }
  if (!takes_list(key)) {
    return Element::of_string(text);
  }
  Element list;
  list.type = Type::list;
  for (const std::string_view item : split(text, ',')) {
    list.children.push_back(Element::of_string(item));
  }
  return list;
}

}  // namespace

Settings::Settings(std::string source, std::string name)
    : source_(std::move(source)), name_(std::move(name)) {}

void Settings::load(std::string_view bytes) {
  const Element root = located(source_, [&] {
    if (bytes.size() > max_config_bytes) {
      throw InputError("larger than the limit of 1 MiB for a config");
    }
    const std::string text = decode_text(bytes);
    if (looks_like_yaml(text)) {
      throw InputError(
          R"(this is YAML, and a config is JSON, such as {"threads": 4}, with // comments if you )"
          "like; smrstress run - reads one that a converter such as yq prints");
    }
    Element document = parse_document(text);
    if (document.type != Type::object) {
      throw InputError(R"(a config is one JSON object, such as {"threads": 4})");
    }
    if (std::any_of(document.children.begin(), document.children.end(),
                    [](const Element& member) { return member.key == "cases_planned"; })) {
      throw InputError("it is a result, not a config; give it to smrstress report");
    }
    return document;
  });
  std::set<std::string> seen;
  for (const Element& member : root.children) {
    if (member.key != "$schema") {  // for editors
      set(member.key, member, {}, seen);
    }
  }
}

void Settings::assign(std::string_view assignment, const std::string& flag) {
  const auto parts = key_and_text(assignment, flag, "key.path=value");
  const std::string key = canonical_key(parts.first);
  replace(parts.first,
          located(fmt::format("{} {}", flag, printable(key)),
                  [&] { return flag_value(key, parts.second); }),
          flag);
  stop_sweeping(values::swept_key(parts.first));
  if (reaches_variants(key)) {
    flags_for_variants_.emplace_back(assignment, flag);
  }
}

void Settings::replace(const std::string& typed_key, const Element& value,
                       const std::string& origin) {
  unset_section(canonical_key(typed_key));
  std::set<std::string> seen;
  set(typed_key, value, origin, seen);
}

void Settings::add_sweep(std::string_view assignment) {
  const auto parts = key_and_text(assignment, sweep_flag, "key.path=A,B,C");
  Element all;
  all.type = Type::object;
  Element& list = all.children.emplace_back();
  list.type = Type::list;
  list.key = values::swept_key(parts.first);
  for (const Axis& axis : axes_) {
    if (axis.values.key == list.key && axis.origin == sweep_flag) {
      list.children = axis.values.children;
    }
  }
  located(fmt::format("{} {}", sweep_flag, printable(list.key)), [&] {
    const auto texts = values::split_values(parts.second);
    for (const std::string_view text : texts) {
      if (trimmed(text).empty()) {
        throw InputError("a value is empty; null leaves the key unset");
      }
      const Element value = flag_value(list.key, text);
      if (value.type == Type::list && (texts.size() == 1 || takes_list(list.key))) {
        list.children.insert(list.children.end(), value.children.begin(), value.children.end());
      } else {
        list.children.push_back(value);
      }
    }
  });
  stop_sweeping(list.key);
  const std::string origin(sweep_flag);
  axes_.push_back({located(origin, [&] { return values::SweepAxes{}.read(all); })[0], origin});
  if (reaches_variants(list.key)) {
    flags_for_variants_.emplace_back(assignment, origin);
  }
}

void Settings::set_sweep(const Element& value, const std::string& origin, bool may_unset) {
  axes_.clear();
  if (value.type == Type::null && may_unset) {
    return;
  }
  const std::string place = origin + ": sweep";
  for (Element& axis : located(place, [&] { return values::SweepAxes{}.read(value); })) {
    if (!may_unset && std::any_of(axis.children.begin(), axis.children.end(),
                                  [](const Element& one) { return one.type == Type::null; })) {
      throw InputError(fmt::format("{}: {}: only a flag or a variant may unset a key with null",
                                   place, printable(axis.key)));
    }
    axes_.push_back({std::move(axis), place});
  }
}

void Settings::stop_sweeping(const std::string& key) {
  std::erase_if(axes_, [&](const Axis& axis) {
    return is_within(axis.values.key, key) || is_within(key, axis.values.key);
  });
}

std::vector<Settings> Settings::swept() const {
  std::vector<Settings> all{*this};
  all[0].axes_.clear();
  for (const auto& [axis, origin] : axes_) {
    if (takes_list(axis.key)) {  // so that a relative gate still pairs the schemes
      for (Settings& settings : all) {
        settings.replace(axis.key, axis, origin);
        settings.sweep_.values.push_back({axis.key, "null"});
      }
      continue;
    }
    if (all.size() * axis.children.size() > max_cases) {
      throw InputError(fmt::format("{}: {}: with the other keys it makes more than the limit of {}",
                                   origin, printable(axis.key), counted(max_cases, "case")));
    }
    for (const Settings& settings : std::exchange(all, {})) {
      std::set<SweptValue> taken;
      for (const Element& value : axis.children) {
        Settings next = settings;
        next.replace(axis.key, value, origin);
        next.sweep_.values.push_back(values::swept_value(axis.key, value));
        if (taken.insert(next.sweep_.values.back()).second) {
          all.push_back(std::move(next));
        }
      }
    }
  }
  return all;
}

void Settings::unset_section(const std::string& section) {
  std::erase_if(settings_,
                [&](const auto& entry) { return entry.first.starts_with(section + '.'); });
}

std::vector<Settings> Settings::variants() const {
  const Workload whole = workload();
  Settings common = *this;
  common.settings_.erase("variants");
  common.settings_.erase("name");
  std::vector<Settings> all;
  for (const Element& patch : whole.variants) {
    Settings& variant = all.emplace_back(common);
    variant.name_ = fmt::format("{}/{}", whole.name, patch.key);
    variant.source_ =
        fmt::format("{}: variant {}", settings_.at("variants").origin, in_quotes(patch.key));
    variant.merge(patch, variant.source_);
    for (const auto& [assignment, flag] : flags_for_variants_) {
      flag == sweep_flag ? variant.add_sweep(assignment) : variant.assign(assignment, flag);
    }
  }
  return all;
}

void Settings::merge(const Element& patch, const std::string& origin) {
  std::set<std::string> seen;
  for (const Element& member : patch.children) {
    const std::string key = canonical_key(member.key);
    if (key == "variants") {
      throw InputError(origin + ": a variant cannot have variants");
    }
    if (key == "threads" || key == "groups") {  // either takes the place of the other
      const std::string other = key == "threads" ? "groups" : "threads";
      if (!seen.contains(other)) {
        settings_.erase(other);
      }
    }
    set(member.key, member, origin, seen);
  }
  // A key of its own is what makes it this variant.
  for (const std::string& key : seen) {
    const bool is_section = find_option(key) == nullptr && !keys_in(key).empty();
    if (!is_section && !seen.contains("sweep")) {
      stop_sweeping(key);
    }
  }
  inherits_expect_ = std::none_of(seen.begin(), seen.end(), [](const std::string& key) {
    return key == "expect" || key.starts_with(expectation_prefix);
  });
}

void Settings::set(const std::string& typed_key, const Element& value, const std::string& flag,
                   std::set<std::string>& seen) {
  const std::string origin = flag.empty() ? fmt::format("{}: line {}", source_, value.line) : flag;
  // Only a flag or a variant may unset. In a file, null is most often a template's variable that
  // had no value, and a gate that vanished that way would pass.
  const bool unsets = value.type == Type::null && !flag.empty();
  const std::string key = canonical_key(typed_key);
  if (!seen.insert(key).second) {
    throw InputError(
        fmt::format("{}: duplicate key {}: {} is set already", origin, in_quotes(typed_key), key));
  }
  if (key == "sweep") {
    set_sweep(value, origin, !flag.empty());
    return;
  }
  if (find_option(key) != nullptr) {
    if (unsets) {
      settings_.erase(key);
    } else {
      set_option(key, value, origin);
    }
    return;
  }
  if (key.starts_with(expectation_prefix) && !flag.empty()) {
    set_expectation(trimmed(typed_key).substr(expectation_prefix.size()), value, origin);
    return;
  }
  if (key.starts_with(group_prefix) && !flag.empty()) {
    Element groups = has("groups") ? settings_["groups"].value : Element{};
    located(origin, [&] {
      values::override_in_group(groups, trimmed(typed_key).substr(group_prefix.size()), value);
    });
    set_option("groups", groups, origin);
    return;
  }
  const auto members = keys_in(key);
  if (members.empty()) {
    throw InputError(fmt::format("{}: unknown key {}; did you mean \"{}\"?", origin,
                                 in_quotes(typed_key), nearest_key(typed_key)));
  }
  if (key == "gates.relative" && value.type == Type::object && value.children.empty()) {
    throw InputError(
        fmt::format(R"({}: {}: it needs a baseline, as in {{"to": "ebr"}})", origin, key));
  }
  if (value.type != Type::object && !unsets) {
    throw InputError(
        fmt::format("{}: {}: expected an object with any of: {}", origin, key, joined(members)));
  }
  if (unsets) {
    unset_section(key);
  }
  for (const Element& member : value.children) {
    set(fmt::format("{}.{}", key, trimmed(member.key)), member, flag, seen);
  }
}

void Settings::set_option(const std::string& key, const Element& value, const std::string& origin) {
  // Checked now, so that a flag does not hide a fault in the file.
  Workload scratch;
  try {
    find_option(key)->read(value, scratch);
  } catch (const InputError& error) {
    throw InputError(
        fmt::format("{}: {}: {}{}", origin, key, error.what(), values::sweep_advice(key, value)));
  }
  settings_[key] = {value, origin};
}

void Settings::set_expectation(std::string_view scheme, Element kind, const std::string& origin) {
  Element all = settings_["expect"].value;
  all.type = Type::object;
  const std::string named = located(origin + ": expect", [&] { return scheme_named(scheme); });
  std::erase_if(all.children, [&](const Element& one) { return scheme_named(one.key) == named; });
  if (kind.type != Type::null) {
    kind.key = scheme;
    all.children.push_back(std::move(kind));
  }
  set_option("expect", all, origin);
}

Workload Settings::workload() const {
  Workload workload = default_workload();
  workload.name = name_;
  workload.inherits_expect = inherits_expect_;
  for (const auto& [key, setting] : settings_) {
    find_option(key)->read(setting.value, workload);
  }
  for (const Axis& axis : axes_) {
    workload.sweep.push_back(axis.values);
  }
  return workload;
}

bool Settings::has_all(const std::string& key) const {
  return has(key) && values::AllOrNot{}.read(settings_.at(key).value);
}

void Settings::refuse(const std::string& key, std::string_view cause) const {
  const auto setting = settings_.lower_bound(key);
  const bool was_set = setting != settings_.end() && setting->first.starts_with(key);
  throw InputError(
      fmt::format("{}: {}: {}", was_set ? setting->second.origin : source_, key, cause));
}

}  // namespace smrstress
