#include "report/tables/tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <map>
#include <set>
#include <tuple>

#include "core/catalog.hpp"
#include "core/labels.hpp"
#include "core/latency.hpp"
#include "core/text.hpp"
#include "judge/frontier.hpp"
#include "judge/statistics.hpp"
#include "report/tables/exploration_tables.hpp"
#include "report/tables/fleet_tables.hpp"

namespace smrstress {
namespace {

constexpr std::array<Percentile, 3> shown{percentiles[0], percentiles[2], percentiles[4]};

Row figures_of(const CaseResult& result) {
  static const Figures nothing;
  const Figures& figures = result.figures ? *result.figures : nothing;
  const Histogram& latency = figures.gated();
  const auto rate = figures.ops_per_s();
  const auto peak = figures.memory.unreclaimed_peak;
  Row row{rate ? brief_count(*rate) : no_data};
  for (const Percentile& percentile : shown) {
    // With fewer samples it would only be the maximum under another name.
    row.push_back(latency.count >= percentile.one_in ? brief_time(locate(latency, percentile).high)
                                                     : no_data);
  }
  row.push_back(latency.count != 0 ? brief_time(latency.max) : no_data);
  const auto bytes = figures.memory.unreclaimed_peak_bytes;
  if (figures.memory.heap && bytes) {
    row.push_back(brief_bytes(*bytes));
  } else {
    row.push_back(peak ? brief_count(static_cast<double>(*peak)) : no_data);
  }
  return row;
}

// Rows that go to several tables, by their titles.
class TitledTables {
 public:
  LabelledRows& operator()(const std::string& title, const Row& headings,
                           const std::string& alignments) {
    const auto found = std::find_if(
        all_.begin(), all_.end(), [&](const LabelledRows& rows) { return rows.title() == title; });
    return found != all_.end() ? *found : all_.emplace_back(title, headings, alignments);
  }

  [[nodiscard]] std::vector<Table> tables() const {
    std::vector<Table> tables(all_.size());
    std::transform(all_.begin(), all_.end(), tables.begin(), std::mem_fn(&LabelledRows::table));
    return tables;
  }

 private:
  std::vector<LabelledRows> all_;
};

// Every repeat of a case carries the same rounds.
void add_relative_gates(const CaseResult& one, const RowLabel& label, TitledTables& titled) {
  for (const GateResult& gate : one.gates) {
    if (gate.rounds && one.repeat == 1) {
      const Ratio& ratio = gate.rounds->ratio;
      titled(fmt::format("{}, against {}", one.name, gate.rounds->to),
             {"gate", "limit", "ratio", "interval", "rounds", "verdict"}, "<>>>><")
          .add(label,
               {gate.key.substr(gate.key.rfind('.') + 1) + of_group(gate.rounds->group),
                fmt::format("{}", gate.limit.value_or(0)), ratio_text(ratio.estimate),
                interval_text(ratio), std::to_string(gate.rounds->own.size()),
                std::string(name_of(gate.verdict))},
               gate.verdict);
    }
  }
}

std::vector<Table> comparison_tables(const Comparison& comparison, const ShownNames& names) {
  TitledTables titled;
  for (const ComparedFigure& one : comparison.figures) {
    const auto level = [&](const std::vector<double>& values) {
      return values.empty() ? no_data : figure_text(one.figure, geometric_mean(values));
    };
    titled(one.name + ", NEW against BASE",
           {"figure", "BASE", "NEW", "interval", "limit", "verdict"}, "<>>>><")
        .add({"", names.of(one.scheme), names.of(one.structure), one.threads, one.sweep},
             {one.figure.empty() ? no_data : one.figure, level(one.base), level(one.latest),
              one.ratio ? interval_text(*one.ratio) : no_data,
              one.limit ? fmt::format("{:.6g}", *one.limit) : no_data,
              std::string(name_of(one.verdict))},
             one.verdict);
  }
  return titled.tables();
}

void add_freezes(const CaseResult& one, const RowLabel& label, TitledTables& titled) {
  if (!one.figures || !one.figures->freezes || one.figures->freezes->time == 0) {
    return;
  }
  const Freezes& freezes = *one.figures->freezes;
  titled(one.name + ", the others while one worker was frozen",
         {"declared", "freezes", "went on", "stopped", "ops/s", "memory grew"}, "<>>>>>")
      .add(
          label,
          {one.progress, grouped(freezes.count), grouped(freezes.went_on), grouped(freezes.stopped),
           brief_count(static_cast<double>(freezes.ops) / to_seconds(freezes.time)),
           freezes.most_growth_bytes ? brief_bytes(*freezes.most_growth_bytes) : no_data},
          one.verdict);
}

void add_recovery(const CaseResult& one, const RowLabel& label, TitledTables& titled) {
  if (!one.figures || !one.figures->recovery) {
    return;
  }
  const Recovery& recovery = *one.figures->recovery;
  Row cells;
  for (const auto& cost : {recovery.before, recovery.during, recovery.after}) {
    cells.push_back(cost ? figure_text("cost_ns", *cost) : no_data);
  }
  const auto ratio = recovery.ratio();
  const char* const answer = recovery.recovered().value_or(false) ? "yes" : "no";
  cells.insert(cells.end(),
               {ratio ? fmt::format("{:.2f}", *ratio) : no_data, ratio ? answer : "unknown"});
  titled(one.name + ", the time for an operation around the burst",
         {"before", "during", "after", "ratio", "recovered"}, ">>>><")
      .add(label, cells, one.verdict);
}

void add_interruptions(const CaseResult& one, const RowLabel& label, TitledTables& titled) {
  if (one.figures && one.figures->has_interruptions()) {
    const smr::Counters& counters = *one.figures->counters;
    titled(one.name + ", signals and restarts", {"signals", "restarts"}, ">>")
        .add(label, {grouped(counters.signals), grouped(counters.restarts)}, one.verdict);
  }
}

// Of many hosts' checks, only those that need a look.
Table check_table(const RunResult& run) {
  Table table{"checks", {"check", "verdict", "finding"}, "<<<", {}, {}};
  for (const Check& check : run.checks) {
    if (check.origin.host.empty() || check.verdict != Verdict::pass) {
      table.add({check_label(check), std::string(name_of(check.verdict)), check.reason},
                check.verdict);
    }
  }
  return table;
}

}  // namespace

std::vector<std::vector<const CaseResult*>> in_reading_order(const std::vector<CaseResult>& cases) {
  std::map<std::string_view, std::size_t> names;
  std::map<std::tuple<std::string_view, std::string_view, std::string_view, std::uint64_t>,
           std::size_t>
      kinds;
  std::map<std::pair<std::string_view, Sweep>, std::size_t> settings;
  std::multimap<std::pair<std::size_t, std::size_t>, const CaseResult*> sorted;
  for (const CaseResult& one : cases) {
    names.try_emplace(one.name, names.size());
    sorted.emplace(
        std::pair(
            kinds.try_emplace({one.name, one.scheme, one.structure, one.threads}, kinds.size())
                .first->second,
            settings.try_emplace({one.name, settings_in(one.sweep)}, settings.size())
                .first->second),
        &one);
  }
  std::vector<std::vector<const CaseResult*>> order(names.size());
  for (const auto& [kind, one] : sorted) {
    order[names[one->name]].push_back(one);
  }
  return order;
}

std::vector<const CaseResult*> cases_with_reasons(const std::vector<CaseResult>& cases) {
  std::multimap<std::pair<std::ptrdiff_t, bool>, const CaseResult*> sorted;
  for (const CaseResult& one : cases) {
    if (!one.reason.empty()) {
      sorted.emplace(std::pair(std::find(by_gravity.begin(), by_gravity.end(), one.verdict) -
                                   by_gravity.begin(),
                               !one.found_unsafe()),
                     &one);
    }
  }
  std::vector<const CaseResult*> order(sorted.size());
  std::transform(sorted.begin(), sorted.end(), order.begin(),
                 [](const auto& entry) { return entry.second; });
  return order;
}

Table case_table(Cases cases, const ShownNames& names) {
  if (cases[0]->explored) {
    return exploration_table(cases);
  }
  const Frontier frontier = frontier_of(cases);
  const std::size_t marks = frontier.tail != nullptr ? 1 : 0;
  Row headings{"ops/s"};
  for (const Percentile& percentile : shown) {
    headings.emplace_back(percentile.label);
  }
  headings.insert(headings.end(), {"max", "unreclaimed"});
  headings.insert(headings.end(), marks, "best");
  headings.emplace_back("verdict");
  const bool paced = std::any_of(cases.begin(), cases.end(), [](const CaseResult* one) {
    return one->figures && one->figures->response;
  });
  LabelledRows rows(cases[0]->name + (paced ? " (open loop: times are responses)" : ""), headings,
                    std::string(6, '>').append(marks + 1, '<'));
  for (const CaseResult* one : cases) {
    Row cells = figures_of(*one);
    cells.insert(cells.end(), marks, frontier.best.contains(one) ? "yes" : "");
    cells.emplace_back(one->failed_as_expected() ? "pass*" : name_of(one->verdict));
    rows.add(row_label(*one, names), cells, one->verdict);
  }
  Table table = rows.table();
  if (frontier.tail != nullptr) {
    const bool repeats = std::any_of(cases.begin(), cases.end(),
                                     [](const CaseResult* one) { return one->repeat > 1; });
    table.note =
        fmt::format("Best: it passed, and no other setting beats it on both {} and unreclaimed{}.",
                    frontier.tail->label, repeats ? ", by the medians of the repeats" : "");
  }
  return table;
}

std::vector<Table> other_tables(const RunResult& run) {
  const ShownNames names(run.cases);
  if (run.comparison) {
    return comparison_tables(*run.comparison, names);
  }
  TitledTables titled;
  for (const auto add : {add_relative_gates, add_freezes, add_recovery, add_interruptions}) {
    for (const auto& cases : in_reading_order(run.cases)) {
      for (const CaseResult* one : cases) {
        add(*one, row_label(*one, names), titled);
      }
    }
  }
  std::vector<Table> tables = titled.tables();
  tables.push_back(check_table(run));
  tables.push_back(weakening_table(run));
  for (Table& table : fleet_tables(run)) {
    tables.push_back(std::move(table));
  }
  std::erase_if(tables, [](const Table& table) { return table.rows.empty(); });
  return tables;
}

std::vector<std::pair<std::string, std::string>> facts_of(const HostFacts& host) {
  return {{"host", host.name},
          {"cpu", host.cpu},
          {"microcode", host.microcode},
          {"topology", host.topology},
          {"kernel", host.kernel},
          {"governor", host.governor},
          {"mitigations", host.mitigations},
          {"virtualisation", host.virtualisation},
          {"limits", host.limits}};
}

Table host_table(const HostFacts& host) {
  Table table{"the machine", {"fact", "value"}, "<<", {}, {}};
  for (const auto& [name, value] : facts_of(host)) {
    if (!value.empty()) {
      table.add({name, value});
    }
  }
  return table;
}

std::vector<std::string> comparison_notes(const RunResult& run) {
  std::vector<std::string> notes;
  if (run.comparison) {
    for (const std::string& difference : run.comparison->differences) {
      notes.push_back("The runs differ: " + difference);
    }
    const ShownNames names(run.cases);
    for (const ComparedFigure& one : run.comparison->figures) {
      if (!one.reason.empty()) {
        notes.push_back(fmt::format("{}: {}", compared_label(one, names), one.reason));
      }
    }
  }
  return notes;
}

std::vector<std::string> warnings_of(const RunResult& run, const ShownNames& names) {
  std::vector<std::string> warnings;
  std::set<std::string> seen;
  for (const CaseResult& one : run.cases) {
    const std::string& subject = one.scheme == own_scheme ? one.structure : one.scheme;
    for (std::string warning : one.warnings) {
      if (const std::size_t at = warning.find(subject); at != std::string::npos) {
        warning.replace(at, subject.size(), names.of(subject));
      }
      if (seen.insert(warning).second) {
        warnings.push_back(std::move(warning));
      }
    }
  }
  return warnings;
}

}  // namespace smrstress
