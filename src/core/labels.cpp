#include "core/labels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "core/text.hpp"

namespace smrstress {
namespace {

std::string at_host(const Origin& origin) {
  return origin.host.empty() ? "" : " at " + origin.host;
}

std::string work_of(const auto& one, const ShownNames& names) {
  const std::string settings = settings_label(one.sweep);
  return fmt::format("{} on {} with {}{}{}", names.of(one.scheme), names.of(one.structure),
                     counted(one.threads, "thread"), settings.empty() ? "" : ", ", settings);
}

}  // namespace

std::string swept_text(const SweptValue& value) {
  if (value.json == "null") {
    return "unset";
  }
  return value.json.starts_with('"') ? nlohmann::json::parse(value.json).get<std::string>()
                                     : value.json;
}

std::string settings_label(const Sweep& sweep) {
  std::vector<std::string> parts;
  for (const SweptValue& value : sweep.values) {
    if (!is_case_field(value.key)) {
      parts.push_back(fmt::format("{}={}", value.key, swept_text(value)));
    }
  }
  return joined(parts);
}

std::string work_label(const CaseResult& result, const ShownNames& names) {
  return work_of(result, names);
}

std::string of_group(std::string_view group) {
  return group.empty() ? "" : fmt::format(" of group {}", group);
}

std::string case_label(const CaseResult& result, const ShownNames& names) {
  return fmt::format("{}{}{}", work_of(result, names),
                     result.repeat > 1 ? fmt::format(", repeat {}", result.repeat) : "",
                     at_host(result.origin));
}

std::string check_label(const Check& check) { return check.name + at_host(check.origin); }

std::string compared_label(const ComparedFigure& compared, const ShownNames& names) {
  return fmt::format("{}{}{}", compared.figure, compared.figure.empty() ? "" : " of ",
                     work_of(compared, names));
}

std::string figure_text(std::string_view name, double value) {
  if (std::isnan(value)) {  // the mean of an edited file's figures can be
    return "-";
  }
  const auto whole = static_cast<std::uint64_t>(std::clamp(value + 0.5, 0.0, 0x1p63));
  if (name.ends_with("_ns")) {
    return brief_time(whole);
  }
  if (name.ends_with("_share")) {
    return fmt::format("{:.2g}%", 100 * value);
  }
  return name.ends_with("_bytes") ? brief_bytes(whole) : brief_count(value);
}

std::string ratio_text(double ratio) {
  return ratio >= 0.1 && ratio < 10 ? fmt::format("{:.3f}", ratio) : fmt::format("{:.3g}", ratio);
}

std::string interval_text(const Ratio& ratio) {
  return fmt::format("{} to {}", ratio_text(ratio.low), ratio_text(ratio.high));
}

}  // namespace smrstress
