#include "judge/merged_sweep.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <nlohmann/json.hpp>
#include <set>
#include <tuple>

#include "config/options.hpp"

namespace smrstress {
namespace {

using ConfigValues = std::map<std::string, std::string>;  // compact JSON, by key

void add_config_values(const nlohmann::json& value, const std::string& key, ConfigValues& values) {
  const auto is_named = [](const nlohmann::json& group) {
    return group.contains("name") && group["name"].is_string();
  };
  if (value.is_object()) {
    for (auto member = value.begin(); member != value.end(); ++member) {
      add_config_values(*member, key.empty() ? member.key() : key + '.' + member.key(), values);
    }
  } else if (key == "groups" && value.is_array() &&
             std::all_of(value.begin(), value.end(), is_named)) {
    for (nlohmann::json group : value) {
      const auto name = group["name"].get<std::string>();
      group.erase("name");
      add_config_values(group, "groups." + name, values);
    }
  } else if (!is_case_field(key) && key != "repeat") {
    values[key] = value.dump();
  }
}

// Planning fills these in from other keys, or from the scheme, the structure or the repeat.
bool follows_from_others(const std::string& key) {
  constexpr std::array sections{
      "keys.prefill", "keys.buckets", "keys.scan_length",        "keys.theta",
      "grace",        "evidence",     "tuning.callback_threads", "gates.relative",
      "expect",       "seed",         "tuning.patience",         "tuning.shared_slots"};
  return std::any_of(sections.begin(), sections.end(),
                     [&](std::string_view section) { return is_within(key, section); });
}

struct MergedCase {
  CaseResult* result;
  std::string source;  // the shards of one sweep are one source
  const ConfigValues* config;

  [[nodiscard]] std::string value_of(const std::string& key) const {
    const auto found = config->find(key);
    return found == config->end() ? "null" : found->second;
  }
};

using MergedCases = std::vector<MergedCase>;

// A key that varies in the same way within each source is no difference between them.
std::vector<std::string> keys_that_differ(const MergedCases& cases) {
  std::set<std::string> keys;
  for (const MergedCase& one : cases) {
    for (const auto& [key, value] : *one.config) {
      keys.insert(key);
    }
  }
  std::erase_if(keys, [&](const std::string& key) {
    std::map<std::string_view, std::set<std::string>> by_source;
    for (const MergedCase& one : cases) {
      by_source[one.source].insert(one.value_of(key));
    }
    return std::all_of(by_source.begin(), by_source.end(), [&](const auto& entry) {
      return entry.second == by_source.begin()->second;
    });
  });
  return {keys.begin(), keys.end()};
}

// Whether two cases that have the same label so far differ in the key.
bool tells_apart(const std::string& key, const MergedCases& cases) {
  using Label =
      std::tuple<std::string, std::string, std::uint64_t, std::uint64_t, std::string, Sweep>;
  std::map<Label, std::string> values;
  return std::any_of(cases.begin(), cases.end(), [&](const MergedCase& one) {
    const CaseResult& result = *one.result;
    const Label label{result.scheme, result.structure,   result.threads,
                      result.repeat, result.origin.host, settings_in(result.sweep)};
    return values.try_emplace(label, one.value_of(key)).first->second != one.value_of(key);
  });
}

void label_by(const std::string& key, const MergedCases& cases) {
  for (const MergedCase& one : cases) {
    std::vector<SweptValue>& values = one.result->sweep.values;
    if (std::none_of(values.begin(), values.end(),
                     [&](const SweptValue& value) { return is_within(key, value.key); })) {
      values.push_back({key, one.value_of(key)});
    }
  }
}

void label_cases(const MergedCases& cases, std::size_t most_keys) {
  std::vector<std::string> keys = keys_that_differ(cases);
  std::sort(keys.begin(), keys.end(), [](const std::string& left, const std::string& right) {
    return std::pair(follows_from_others(left), left) <
           std::pair(follows_from_others(right), right);
  });
  const auto rest = std::find_if(keys.begin(), keys.end(), follows_from_others);
  if (static_cast<std::size_t>(rest - keys.begin()) <= most_keys) {
    for (auto key = keys.begin(); key != keys.end(); ++key) {
      if (key < rest || tells_apart(*key, cases)) {
        label_by(*key, cases);
      }
    }
  }
}

}  // namespace

void label_by_differences(RunResult& merged) {
  std::map<std::string_view, ConfigValues> configs;
  std::map<std::string_view, MergedCases> by_name;
  std::map<std::string, std::set<std::string_view>> names_by_source;
  MergedCases all;
  for (CaseResult& one : merged.cases) {
    if (one.explored) {
      continue;
    }
    const auto [config, is_new] = configs.try_emplace(one.config_json);
    if (is_new) {
      add_config_values(nlohmann::json::parse(one.config_json), "", config->second);
    }
    const auto& shard = merged.runs[*one.origin.run].shard;
    all.push_back(
        {&one, shard ? "sweep " + shard->sweep : std::to_string(*one.origin.run), &config->second});
    by_name[one.name].push_back(all.back());
    names_by_source[all.back().source].insert(one.name);
  }
  for (const auto& [name, cases] : by_name) {
    label_cases(cases, SIZE_MAX);
  }
  // Copies of one config under several names. Workloads that differ in more have their names only.
  if (by_name.size() > 1 &&
      std::all_of(names_by_source.begin(), names_by_source.end(),
                  [](const auto& entry) { return entry.second.size() == 1; })) {
    label_cases(all, 3);
  }
}

}  // namespace smrstress
