// One row for each case and check or, after compare, for each comparison.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "core/latency.hpp"
#include "core/text.hpp"
#include "judge/frontier.hpp"
#include "report/tables/tables.hpp"
#include "report/write/csv.hpp"

namespace smrstress {
namespace {

// The cells of a summary row, each beside its column's name. No data is an empty cell.
class Cells {
 public:
  template <class Number>
  void add(std::string_view column, const Number& number) {
    cells.emplace_back(column, blank ? "" : fmt::format("{}", number));
  }

  template <class Number>
  void add(std::string_view column, const std::optional<Number>& number) {
    add(column, number ? fmt::format("{}", *number) : "");
  }

  bool blank = false;
  std::vector<std::pair<std::string, std::string>> cells;
};

void add_identity(Cells& cells, const auto& one) {
  cells.add("name", csv_text(one.name));
  cells.add("scheme", csv_text(one.scheme));
  cells.add("structure", csv_text(one.structure));
  cells.add("threads", one.threads);
}

void add_latency(Cells& cells, std::string_view prefix, const Histogram& latency) {
  const auto add = [&](std::string_view figure, auto value) {
    cells.add(fmt::format("{}{}_ns", prefix, figure),
              latency.count == 0 ? std::nullopt : std::optional(value));
  };
  add("min", latency.min);
  add("mean", latency.mean);
  for (const Percentile& percentile : percentiles) {
    add(percentile.key, latency.count == 0 ? 0 : locate(latency, percentile).high);
  }
  add("max", latency.max);
}

Cells case_cells(const CaseResult& result, const RunResult& run) {
  static const Figures nothing;
  const Figures& figures = result.figures ? *result.figures : nothing;
  const MemoryFigures& memory = figures.memory;
  const auto counter = [&](std::uint64_t smr::Counters::* member) {
    return figures.counters ? std::optional(*figures.counters.*member) : std::nullopt;
  };
  Cells cells;
  add_identity(cells, result);
  cells.add("repeat", result.repeat);
  cells.add("verdict", name_of(result.verdict));
  cells.blank = !result.figures;
  cells.add("elapsed_s", to_seconds(figures.elapsed));
  cells.add("ops", figures.ops);
  cells.add("ops_per_s", figures.ops_per_s());
  cells.add("threads_started", figures.threads_started);
  cells.add("timed_ops", figures.latency.all.count);
  add_latency(cells, "", figures.latency.all);
  cells.add("target_per_s", figures.rate ? std::optional(figures.rate->target) : std::nullopt);
  add_latency(cells, "response_", figures.response ? figures.response->all : Histogram{});
  cells.add("allocated", memory.allocated);
  cells.add("retired", memory.retired);
  cells.add("freed", memory.freed);
  cells.add("leaked", memory.leaked);
  cells.add("bound", memory.bound);
  cells.add("unreclaimed_mean", memory.unreclaimed_mean);
  cells.add("unreclaimed_peak", memory.unreclaimed_peak);
  cells.add("unreclaimed_peak_bytes", memory.unreclaimed_peak_bytes);
  cells.add("rss_peak_bytes", memory.rss_peak_bytes);
  cells.add("foreign_share", figures.balance.foreign_share());
  cells.add("max_burst", figures.balance.max_burst);
  cells.add("slow_paths", counter(&smr::Counters::slow_paths));
  cells.add("helps", counter(&smr::Counters::helps));
  cells.blank = false;
  cells.add("reason", csv_text(result.reason));
  cells.add("run_verdict", name_of(run.conclusion.verdict));
  cells.add("host", csv_text(run.host_of(result.origin).name));
  return cells;
}

Cells check_cells(const Check& check, const RunResult& run) {
  Cells cells;
  cells.add("name", csv_text(check.name));
  cells.add("verdict", name_of(check.verdict));
  cells.add("elapsed_s", to_seconds(check.elapsed));
  cells.add("reason", csv_text(check.reason));
  cells.add("run_verdict", name_of(run.conclusion.verdict));
  cells.add("cpus", csv_text(check.cpus));
  for (const auto& [fact, value] : facts_of(run.host_of(check.origin))) {
    cells.add(fact, csv_text(value));
  }
  return cells;
}

Cells comparison_cells(const ComparedFigure& one, const RunResult& run) {
  Cells cells;
  add_identity(cells, one);
  cells.add("figure", csv_text(one.figure));
  cells.add("verdict", name_of(one.verdict));
  cells.add("limit", one.limit);
  cells.blank = !one.ratio;
  const Ratio ratio = one.ratio.value_or(Ratio{});
  cells.add("ratio", ratio.estimate);
  cells.add("low", ratio.low);
  cells.add("high", ratio.high);
  cells.blank = false;
  cells.add("reason", csv_text(one.reason));
  cells.add("run_verdict", name_of(run.conclusion.verdict));
  cells.add("differences", csv_text(joined(run.comparison->differences, "; ")));
  return cells;
}

void add_sweep(Cells& cells, const Sweep& sweep, const SweptKeys& keys) {
  for (const std::string& key : keys) {
    cells.add(csv_sweep_heading(key), csv_sweep_cell(sweep, key));
  }
}

// The columns that only some runs have.
class CaseExtras {
 public:
  explicit CaseExtras(const RunResult& run) : keys_(swept_keys(run.cases)) {
    for (const auto& cases : in_reading_order(run.cases)) {
      best_.merge(frontier_of(cases).best);
    }
    for (const CaseResult& one : run.cases) {
      is_sweep_ |= !one.sweep.values.empty();
      has_bursts_ |= one.figures && one.figures->recovery;
      has_interruptions_ |= one.figures && one.figures->has_interruptions();
    }
  }

  void add_to(Cells& cells, const CaseResult& result) const {
    add_sweep(cells, result.sweep, keys_);
    if (is_sweep_) {
      cells.add("best", best_.contains(&result));
    }
    if (has_bursts_) {
      const Recovery recovery =
          result.figures ? result.figures->recovery.value_or(Recovery{}) : Recovery{};
      cells.add("recovery_ratio", recovery.ratio());
    }
    if (has_interruptions_) {
      const auto counters = result.figures ? result.figures->counters : std::nullopt;
      cells.blank = !counters;
      cells.add("restarts", counters.value_or(smr::Counters{}).restarts);
      cells.add("signals", counters.value_or(smr::Counters{}).signals);
    }
  }

 private:
  SweptKeys keys_;
  std::set<const CaseResult*> best_;
  bool is_sweep_ = false;
  bool has_bursts_ = false;
  bool has_interruptions_ = false;
};

// Has every column that any row has, in the order in which they first come.
class Sheet {
 public:
  void add_columns(const Cells& row) {
    for (const auto& [column, value] : row.cells) {
      if (places_.try_emplace(column, headings_.size()).second) {
        headings_.push_back(column);
      }
    }
  }

  [[nodiscard]] std::string head() const { return joined(headings_, ",") + "\r\n"; }

  [[nodiscard]] std::string line(const Cells& row) const {
    std::vector<std::string_view> values(headings_.size());
    for (const auto& [column, value] : row.cells) {
      values[places_.at(column)] = value;
    }
    return joined(values, ",") + "\r\n";
  }

 private:
  std::map<std::string, std::size_t> places_;
  std::vector<std::string> headings_;
};

}  // namespace

std::string summary_csv(const RunResult& run) {
  Sheet sheet;
  sheet.add_columns(run.comparison ? comparison_cells({}, run) : case_cells({}, run));
  std::vector<Cells> rows;
  if (run.comparison) {
    const SweptKeys keys = swept_keys(run.comparison->figures);
    for (const ComparedFigure& one : run.comparison->figures) {
      add_sweep(rows.emplace_back(comparison_cells(one, run)), one.sweep, keys);
    }
  } else {
    for (const Check& check : run.checks) {
      rows.push_back(check_cells(check, run));
    }
    const CaseExtras extras(run);
    for (const CaseResult& one : run.cases) {
      extras.add_to(rows.emplace_back(case_cells(one, run)), one);
    }
  }
  for (const Cells& row : rows) {
    sheet.add_columns(row);
  }
  std::string text = sheet.head();
  for (const Cells& row : rows) {
    text += sheet.line(row);
  }
  return text;
}

}  // namespace smrstress
