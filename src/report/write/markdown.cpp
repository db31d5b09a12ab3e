#include "report/write/markdown.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "core/labels.hpp"
#include "core/text.hpp"
#include "report/tables/failure_details.hpp"
#include "report/tables/tables.hpp"

namespace smrstress {
namespace {

constexpr std::size_t most_rows = 100;
constexpr std::size_t most_bytes = 400'000;  // for the tables, and again for the notes

// Whether no forge can take the word for markup, a link, a mention or an emoji.
bool is_inert(std::string_view word) {
  const auto is = [&](std::size_t at, int (*kind)(int)) {
    return at < word.size() && kind(static_cast<unsigned char>(word[at])) != 0;
  };
  for (std::size_t at = 0; at < word.size(); ++at) {
    const char letter = word[at];
    const bool last = at + 1 == word.size();
    const bool inert =
        is(at, std::isalnum) || static_cast<unsigned char>(letter) >= 0x80 ||
        std::string_view("(),;'/-").find(letter) != std::string_view::npos ||
        (letter == '.' && (last || (is(at - 1, std::isdigit) && is(at + 1, std::isdigit)))) ||
        (letter == '_' && is(at - 1, std::isalnum) && is(at + 1, std::isalnum)) ||
        (last && (letter == ':' || letter == '%'));
    if (!inert) {
      return false;
    }
  }
  return true;
}

// A code span, since a backslash does not stop links and mentions. A bar would end a table's cell.
std::string as_code(std::string_view word) {
  std::vector<std::string> pieces;
  for (const std::string_view piece : split(word, '|')) {
    const std::string fence(
        static_cast<std::size_t>(std::count(piece.begin(), piece.end(), '`')) + 1, '`');
    pieces.push_back(
        piece.empty() ? ""
                      : fmt::format("{0}{1}{2}{1}{0}", fence, fence.size() > 1 ? " " : "", piece));
  }
  return joined(pieces, "&#124;");
}

// For anywhere but the start of a line.
std::string as_text(std::string_view text) {
  const std::string safe = printable(text);
  std::vector<std::string> words;
  for (const std::string_view word : split(safe, ' ')) {
    words.push_back(is_inert(word) ? std::string(word) : as_code(word));
  }
  return joined(words, " ");
}

std::string table_row(const Row& cells) {
  std::string line = "|";
  for (const std::string& cell : cells) {
    line += fmt::format(" {} |", as_text(cell));
  }
  return line + '\n';
}

std::string table_text(const Table& whole) {
  const Table table = shortened(whole, most_rows);
  std::string text =
      fmt::format("\n### {}\n\n{}|", as_text(table.title), table_row(table.headings));
  for (const char alignment : table.alignments) {
    text += alignment == '<' ? " --- |" : " ---: |";
  }
  text += '\n';
  for (const Row& row : table.rows) {
    text += table_row(row);
  }
  text += table.note.empty() ? ""
                             : fmt::format("\n{}\n", table.note);  // it has none of the user's text
  return text + (table.left_out == 0 ? ""
                                     : fmt::format("\nAnd {}, in the JSON result.\n",
                                                   counted(table.left_out, "more row")));
}

std::vector<std::string> notes_of(const RunResult& run, const ShownNames& names) {
  std::vector<std::string> notes;
  for (const std::string& note : comparison_notes(run)) {
    notes.push_back("Note: " + note);
  }
  for (const CaseResult* one : cases_with_reasons(run.cases)) {
    notes.push_back(fmt::format("Case {}: {}", case_label(*one, names), one->reason));
  }
  for (const std::string& warning : warnings_of(run, names)) {
    notes.push_back(fmt::format("Warning: {}", warning));
  }
  return notes;
}

// As an indented code block, which no text in it can end.
std::vector<std::string> traces_of(const RunResult& run, const ShownNames& names) {
  std::vector<std::string> traces;
  for (const CaseResult& one : run.cases) {
    for (const Failure& failure : one.failures) {
      const auto* history = failure.find<std::vector<std::string>>("history");
      const bool has_trace = history != nullptr && !failure.trace.empty();
      const std::vector<std::string> lines = has_trace ? *history : stack_lines(failure);
      if (lines.empty() || failure.expected) {
        continue;
      }
      std::string& text = traces.emplace_back(fmt::format(
          "\n### {} of {}\n\n", has_trace ? "trace" : "stacks", as_text(case_label(one, names))));
      for (const std::string& line : lines) {
        text += fmt::format("    {}\n", printable(line));
      }
      if (const auto* command = failure.find<std::string>("command")) {
        text += fmt::format("\n    {}\n", printable(*command));
      }
    }
  }
  return traces;
}

template <class Item, class Render>
std::string as_many_as_fit(const std::vector<Item>& items, std::size_t most, std::string_view noun,
                           const Render& render) {
  std::string text;
  for (std::size_t place = 0; place < items.size(); ++place) {
    const std::string& next = render(items[place]);
    if (place == most || text.size() + next.size() > most_bytes) {
      return fmt::format("{}\nAnd {}, in the JSON result.\n", text,
                         counted(items.size() - place, noun));
    }
    text += next;
  }
  return text;
}

}  // namespace

std::string markdown(const RunResult& run) {
  const ShownNames names(run.cases);
  std::vector<Table> tables = other_tables(run);
  for (const auto& cases : in_reading_order(run.cases)) {
    if (!run.comparison) {
      tables.push_back(case_table(cases, names));
    }
  }
  const std::vector<std::string> notes = notes_of(run, names);
  return fmt::format(
      "## smrstress: {}\n\nExit {}: {}\n{}{}{}{}{}", name_of(run.conclusion.verdict),
      run.conclusion.exit_code, as_text(run.conclusion.reason),
      as_many_as_fit(tables, most_rows, "more table", table_text),
      notes.empty() ? "" : "\n### notes\n\n",
      as_many_as_fit(notes, most_rows, "more note",
                     [](const std::string& note) { return fmt::format("- {}\n", as_text(note)); }),
      as_many_as_fit(traces_of(run, names), most_rows, "more trace", std::identity()),
      run.has_several_hosts() ? "" : table_text(host_table(run.host)));
}

}  // namespace smrstress
