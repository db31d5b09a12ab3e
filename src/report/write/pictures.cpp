#include "report/write/pictures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/latency.hpp"
#include "core/text.hpp"

namespace smrstress {
namespace {

constexpr std::size_t most_pictures = 30;  // beyond this the HTML report is the better place

using Heights = std::vector<double>;  // from 0 to 1

std::string bars(const Heights& heights, bool unicode) {
  constexpr std::array blocks{"▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
  constexpr std::array letters{"_", ".", ":", "-", "=", "+", "*", "#"};
  std::string text;
  for (const double height : heights) {
    text +=
        (unicode
             ? blocks
             : letters)[static_cast<std::size_t>(std::lround(std::clamp(height, 0.0, 1.0) * 7))];
  }
  return text;
}

std::vector<Nanos> tail_points(const Histogram& histogram) {
  std::vector<Nanos> points;
  if (histogram.count != 0) {
    for (const Percentile& percentile : percentiles) {
      points.push_back(std::max<Nanos>(locate(histogram, percentile).high, 1));
    }
    points.push_back(std::max<Nanos>(histogram.max, 1));
  }
  return points;
}

std::uint64_t memory_top(const MemoryFigures& memory) {
  std::uint64_t top = memory.unreclaimed_peak.value_or(0);
  for (const TimelinePoint& point : memory.timeline) {  // a container may have no peak in objects
    top = std::max(top, point.unreclaimed);
  }
  return top;
}

std::string memory_top_text(const MemoryFigures& memory) {
  return memory.heap && !memory.unreclaimed_peak
             ? brief_bytes(memory_top(memory) * timeline_unit(memory.heap->entry_bytes))
             : brief_count(static_cast<double>(memory_top(memory)));
}

Heights memory_heights(const Figures& figures, std::size_t memory_cells) {
  const auto& timeline = figures.memory.timeline;
  const auto peak = static_cast<double>(std::max<std::uint64_t>(memory_top(figures.memory), 1));
  Heights heights;
  auto point = timeline.begin();
  double latest = 0;
  while (!timeline.empty() && heights.size() < memory_cells) {
    const Nanos end = heights.size() + 1 == memory_cells
                          ? UINT64_MAX
                          : figures.elapsed / memory_cells * (heights.size() + 1);
    double highest = point != timeline.end() && point->time <= end ? 0 : latest;
    for (; point != timeline.end() && point->time <= end; ++point) {
      latest = static_cast<double>(point->unreclaimed) / peak;
      highest = std::max(highest, latest);
    }
    heights.push_back(highest);
  }
  return heights;
}

std::string main_causes(const Tail& tail, std::size_t most) {
  std::array<Cause, cause_names.size()> causes{};
  for (std::size_t cause = 0; cause < causes.size(); ++cause) {
    causes[cause] = static_cast<Cause>(cause);
  }
  std::sort(causes.begin(), causes.end(), [&](Cause one, Cause other) {
    return std::pair(tail.time_share(one), other) > std::pair(tail.time_share(other), one);
  });
  std::vector<std::string> parts;
  for (const Cause cause : std::span(causes).first(most)) {
    if (tail.time_share(cause) >= 0.005) {
      parts.push_back(
          fmt::format("{} {:.0f}%", cause_names[index_of(cause)], 100 * tail.time_share(cause)));
    }
  }
  return joined(parts);
}

Row group_row(const GroupFigures& group) {
  const auto figure = [](const Histogram& histogram, const Percentile& percentile) {
    return histogram.count >= percentile.one_in ? brief_time(locate(histogram, percentile).high)
                                                : no_data;
  };
  const Histogram& latency = group.latency.all;
  const Histogram response = group.response ? group.response->all : Histogram{};
  return {group.name,
          std::to_string(group.threads),
          group.ops_per_s ? brief_count(*group.ops_per_s) : no_data,
          figure(latency, percentiles[2]),
          figure(latency, percentiles[4]),
          group.rate ? brief_count(group.rate->target) : no_data,
          figure(response, percentiles[2]),
          figure(response, percentiles[4])};
}

std::string restarts_per_op(const GroupFigures& group) {
  if (!group.restarts || group.ops == 0) {
    return group.is_starved() ? "starved" : no_data;
  }
  const double each = static_cast<double>(*group.restarts) / static_cast<double>(group.ops);
  return each >= 100 ? brief_count(each) : fmt::format("{:.2f}", each);
}

bool has_picture(const CaseResult* one) {
  return one->figures && one->figures->elapsed != 0 && !one->figures->verified;
}

}  // namespace

Table picture_table(Cases cases, const ShownNames& names, Style style) {
  std::vector<const CaseResult*> pictured;
  std::copy_if(cases.begin(), cases.end(), std::back_inserter(pictured), has_picture);
  if (pictured.size() > most_pictures) {
    return {};
  }
  Nanos low = UINT64_MAX;
  Nanos high = 0;
  for (const CaseResult* one : pictured) {
    for (const Nanos point : tail_points(one->figures->gated())) {
      low = std::min(low, point);
      high = std::max(high, point);
    }
  }
  const auto above_low = [&](Nanos time) {
    return std::log(static_cast<double>(time) / static_cast<double>(low));
  };
  const bool is_narrow = style.width < 100;
  LabelledRows rows("", {"p50..max", "memory over time", "top", "time in the tail"}, "<<><");
  for (const CaseResult* one : pictured) {
    const Figures& figures = *one->figures;
    Heights tail;
    for (const Nanos point : tail_points(figures.gated())) {
      tail.push_back(high == low ? 0 : above_low(point) / above_low(high));
    }
    rows.add(row_label(*one, names),
             {bars(tail, style.unicode),
              bars(memory_heights(figures, is_narrow ? 16 : 20), style.unicode),
              memory_top_text(figures.memory),
              figures.tail ? main_causes(*figures.tail, is_narrow ? 1 : 2) : no_data});
  }
  Table table = rows.table();
  remove_shared_labels(table);
  const std::string least = bars({0}, style.unicode);
  const std::string most = bars({1}, style.unicode);
  table.note = fmt::format("Scale: {}memory (linear) {} 0 to {} top.",
                           high == 0 ? ""
                                     : fmt::format("times (log) {} {} to {} {}; ", least,
                                                   brief_time(low), most, brief_time(high)),
                           least, most);
  return table;
}

Table group_table(Cases cases, const ShownNames& names) {
  Row headings{"group",  "workers", "ops/s",        "p99",
               "p99.99", "target",  "response p99", "response p99.99"};
  if (std::none_of(cases.begin(), cases.end(),
                   [](const CaseResult* one) { return one->figures && one->figures->rate; })) {
    headings.resize(5);
  }
  const std::size_t usual = headings.size();
  if (std::any_of(cases.begin(), cases.end(), [](const CaseResult* one) {
        return one->figures && one->figures->has_interruptions();
      })) {
    headings.emplace_back("restarts/op");
  }
  LabelledRows rows("", headings, std::string("<").append(headings.size() - 1, '>'));
  for (const CaseResult* one : cases) {
    if (!one->figures) {
      continue;
    }
    const Figures& figures = *one->figures;
    std::vector<GroupFigures> groups = figures.groups;
    if (groups.empty() && figures.rate) {
      groups.push_back({"all", one->threads, figures.ops, figures.ops_per_s(), 0, figures.rate,
                        figures.latency, figures.response});
    }
    for (const GroupFigures& group : groups) {
      Row cells = group_row(group);
      cells.resize(usual);
      cells.push_back(restarts_per_op(group));
      cells.resize(headings.size());
      rows.add(row_label(*one, names), cells);
    }
  }
  Table table = rows.table();
  remove_shared_labels(table);
  ++table.labels;  // the group
  return table;
}

}  // namespace smrstress
