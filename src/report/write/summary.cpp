#include "report/write/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "core/labels.hpp"
#include "core/text.hpp"
#include "report/tables/failure_details.hpp"
#include "report/tables/tables.hpp"
#include "report/write/pictures.hpp"

namespace smrstress {
namespace {

// With many hosts, the terminal gets only so many rows of a table, and so many notes.
constexpr std::size_t most_of_a_fleet = 24;

std::string all_tables(const RunResult& run, const ShownNames& names, Style style) {
  const bool fleet = run.has_several_hosts();
  const bool shows_cases =
      !run.comparison && (run.fleet.empty() || run.cases.size() <= most_of_a_fleet);
  std::string text = run.checks.empty() || fleet ? "" : terminal_table(host_table(run.host), style);
  for (const auto& cases : in_reading_order(run.cases)) {
    if (shows_cases) {
      text += terminal_table(case_table(cases, names), style);
      text += fleet || cases[0]->explored
                  ? ""
                  : terminal_table(group_table(cases, names), style) +
                        terminal_table(picture_table(cases, names, style), style);
    }
  }
  for (const Table& table : other_tables(run)) {
    text += terminal_table(shortened(table, fleet ? most_of_a_fleet : SIZE_MAX), style);
  }
  return text;
}

// Broken only before a flag and outside quotes, with a backslash, so that it can be pasted.
std::string command_lines(std::string_view command, Style style) {
  std::string text = "    ";
  std::size_t line_start = 0;
  std::size_t last_break = 0;
  bool quoted = false;
  for (std::size_t at = 0; at < command.size(); ++at) {
    if (command[at] == '\'' && (quoted || at == 0 || command[at - 1] != '\\')) {
      quoted = !quoted;
    }
    last_break = !quoted && command.substr(at).starts_with(" --") ? text.size() : last_break;
    text += command[at];
    if (text.size() - line_start + 2 > style.width && last_break > line_start + 6) {
      text.insert(last_break, " \\\n     ");
      line_start = last_break + 3;
    }
  }
  return text + '\n';
}

std::string finding_details(const Failure& failure, Style style) {
  std::string text;
  const auto* thread = failure.find<std::uint64_t>("thread");
  const auto* cpu = failure.find<std::uint64_t>("cpu");
  const auto* op = failure.find<std::string>("op");
  if (thread != nullptr && cpu != nullptr && op != nullptr) {
    text += paragraph(fmt::format("    thread {} on CPU {}, in {}", *thread, *cpu, *op), 6, style);
  }
  if (const auto* history = failure.find<std::vector<std::string>>("history")) {
    for (const std::string& line : *history) {
      // A trace is in columns, which must not wrap.
      text += failure.trace.empty() ? paragraph("    " + line, 6, style)
                                    : "  " + printable(line) + '\n';
    }
  }
  for (const std::string& line : stack_lines(failure)) {
    text += "    " + printable(line) + '\n';
  }
  if (const auto* command = failure.find<std::string>("command")) {
    text += "    to run it again:\n" + command_lines(printable(*command), style);
  }
  return text;
}

std::string notes_on(const CaseResult& result, const ShownNames& names, Style style) {
  if (result.reason.empty()) {
    return {};
  }
  const std::string_view mark = result.verdict == Verdict::pass ? "* " : "";
  std::string text =
      paragraph(fmt::format("{}{}: {}", mark, case_label(result, names), result.reason), 2, style);
  for (const Failure& failure : result.failures) {
    if (!result.reason.ends_with(failure.message)) {
      text +=
          paragraph(fmt::format("  also {}: {}", name_of(failure.kind), failure.message), 4, style);
    }
    text += failure.expected ? "" : finding_details(failure, style);
  }
  return text;
}

std::string coverage(const std::vector<CaseResult>& cases, Style style) {
  VerifyCounts sum;
  smr::Counters counters;
  for (const CaseResult& one : cases) {
    if (one.figures && one.figures->verified) {
      const VerifyCounts& each = *one.figures->verified;
      sum = {sum.operations + each.operations, sum.undecided + each.undecided,
             sum.accesses + each.accesses, sum.reclaimed + each.reclaimed,
             sum.delays + each.delays};
      counters.slow_paths += one.figures->counters.value_or(smr::Counters{}).slow_paths;
      counters.helps += one.figures->counters.value_or(smr::Counters{}).helps;
    }
  }
  if (sum.accesses == 0 && sum.operations == 0) {
    return {};
  }
  const std::string undecided =
      sum.undecided == 0 ? "" : fmt::format(" ({} for conservation only)", grouped(sum.undecided));
  if (sum.accesses == 0) {  // containers, whose nodes the tool does not know
    return paragraph(
        fmt::format("Checked {}{}, with {} reclaimed.", counted(sum.operations, "operation"),
                    undecided, counted(sum.reclaimed, "object")),
        2, style);
  }
  return paragraph(
      fmt::format(
          "Checked {}{} and {} accesses to nodes, with {} reclaimed, {} injected, {} and {}.",
          counted(sum.operations, "operation"), undecided, grouped(sum.accesses),
          counted(sum.reclaimed, "node"), counted(sum.delays, "delay"),
          counted(counters.slow_paths, "slow path"), counted(counters.helps, "help")),
      2, style);
}

}  // namespace

std::string summary(const RunResult& run, Style style) {
  const ShownNames names(run.cases);
  std::string notes;
  for (const std::string& note : comparison_notes(run)) {
    notes += paragraph(note, 2, style);
  }
  const auto noted = cases_with_reasons(run.cases);
  const std::size_t shown =
      run.fleet.empty() ? noted.size() : std::min(noted.size(), most_of_a_fleet);
  for (const CaseResult* one : std::span(noted).first(shown)) {
    notes += notes_on(*one, names, style);
  }
  if (shown < noted.size()) {
    notes += fmt::format("and {}; --html and --json have them all\n",
                         counted(noted.size() - shown, "more note"));
  }
  for (const std::string& warning : warnings_of(run, names)) {
    notes += paragraph("Warning: " + warning, 2, style);
  }
  notes += coverage(run.cases, style);
  return all_tables(run, names, style) + notes + (notes.empty() ? "" : "\n") +
         verdict_line(run.conclusion, style);
}

std::string verdict_line(const Conclusion& conclusion, Style style) {
  std::string verdict(name_of(conclusion.verdict));
  std::transform(verdict.begin(), verdict.end(), verdict.begin(),
                 [](char letter) { return static_cast<char>(std::toupper(letter)); });
  return painted(verdict, conclusion.verdict, style) +
         paragraph(fmt::format("{}: {}", verdict, conclusion.reason), 2, style)
             .substr(verdict.size());
}

}  // namespace smrstress
