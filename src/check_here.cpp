// The command `check`, as smrstress-check has it.
#include <fmt/format.h>

#include <algorithm>

#include "check/build/compile.hpp"
#include "check/search/token.hpp"
#include "check/session/session.hpp"
#include "cli/commands.hpp"
#include "cli/live_result.hpp"
#include "cli/progress.hpp"
#include "config/scheme_names.hpp"
#include "config/values.hpp"
#include "core/text.hpp"
#include "host/signals.hpp"
#include "judge/conclusion.hpp"
#include "plugin/locate.hpp"

namespace smrstress {
namespace {

template <class Kind>
auto read_flag(std::string_view flag, const std::string& text, const Kind& kind) {
  return located(flag, [&] { return kind.read(Element::of_string(text)); });
}

template <class Kind>
auto read_list(std::string_view flag, const std::string& text, const Kind& kind) {
  Element list;
  list.type = Element::Type::list;
  for (const std::string_view item : split(text, ',')) {
    list.children.push_back(Element::of_string(item));
  }
  return located(flag, [&] { return kind.read(list); });
}

// As `run` names a source: --structure plugin:mine.cpp, or --scheme plugin:mine.c.
CheckArguments with_plugin_as_source(CheckArguments arguments) {
  for (std::vector<std::string>* names : {&arguments.structures, &arguments.schemes}) {
    if (names->size() == 1 && is_plugin(names->front()) && language_of(names->front())) {
      arguments.sources.push_back(names->front().substr(plugin_prefix.size()));
      names->clear();
    }
  }
  return arguments;
}

void refuse_contradictions(const CheckArguments& arguments) {
  if (arguments.sources.empty() == arguments.schemes.empty()) {
    throw InputError(
        "check takes either a plug-in's source files or --scheme, as in: smrstress check mine.c");
  }
  if (!arguments.schemes.empty() && !arguments.compiler_flags.empty()) {
    throw InputError("a built-in scheme is compiled already, so it takes no flags after --");
  }
  const std::array modes{arguments.replay.has_value(), arguments.cost, arguments.weaken};
  if (std::count(modes.begin(), modes.end(), true) > 1) {
    throw InputError("give only one of --replay, --cost and --weaken");
  }
  if (arguments.time && arguments.executions) {
    throw InputError("give only one of --time and --executions");
  }
}

check::CheckOptions options_of(const CheckArguments& arguments) {
  check::CheckOptions options;
  const auto all = built_in_structures();
  for (const Structure& structure : read_list(
           "--structure", arguments.structures.empty() ? "all" : joined(arguments.structures, ","),
           values::StructureList{})) {
    if (structure.container) {
      throw InputError(
          fmt::format("--structure: check takes a container by its source, as in: smrstress check "
                      "mine.cpp; not as {}",
                      in_quotes(structure.name)));
    }
    options.structures.push_back(
        static_cast<std::size_t>(std::find(all.begin(), all.end(), structure) - all.begin()));
  }
  options.names_structures = !arguments.structures.empty();
  const auto is_all = [](const Words& typed) {
    return read_list("--scheme", joined(typed, ","), values::AllOrNot{});
  };
  options.names_pairs = options.names_structures && !arguments.schemes.empty() &&
                        !is_all(arguments.schemes) && !is_all(arguments.structures);
  options.time = read_flag("--time", arguments.time.value_or(arguments.weaken ? "2s" : "10s"),
                           values::Time{millisecond, true});
  if (arguments.executions) {
    options.executions =
        read_flag("--executions", *arguments.executions, values::Count{1, UINT64_MAX});
  }
  options.seed = read_flag("--seed", arguments.seed.text, values::Count{0, UINT64_MAX});
  if (arguments.replay) {
    located("--replay", [&] { return check::trial_of(*arguments.replay); });
  }
  options.replay = arguments.replay;
  options.counts_costs = arguments.cost;
  options.weakens = arguments.weaken;
  return options;
}

std::vector<check::Target> targets_of(const CheckArguments& arguments,
                                      const ScratchDirectory& scratch) {
  std::vector<check::Target> targets;
  if (arguments.schemes.empty()) {
    return {check::compiled_target(arguments.sources, arguments.compiler_flags, scratch)};
  }
  const std::string typed = joined(arguments.schemes, ",");
  for (const std::string& scheme : read_list("--scheme", typed, values::SchemeList{})) {
    check::Target target = check::built_in_target(scheme);
    if (target.blind_spots.empty() || folded(typed) != "all") {
      targets.push_back(std::move(target));
    }
  }
  return targets;
}

int run_check(const CheckArguments& arguments) {
  if (arguments.print_flags) {
    constexpr std::array<std::string_view, 2> languages{"c", "c++"};
    const bool is_cpp = located("--print-flags", [&] {
                          return choose_name(*arguments.print_flags, languages, "language");
                        }) == 1;
    write_stdout(joined(check::instrumenting_flags(is_cpp, plugin::include_directory()), " ") +
                 '\n');
    return exit_code::pass;
  }
  refuse_contradictions(arguments);
  const check::CheckOptions options = options_of(arguments);
  log::start(arguments.common.verbosity);
  signals::install();
  const ScratchDirectory scratch;
  const std::vector<check::Target> targets = targets_of(arguments, scratch);
  LiveResult live(arguments.common, arguments.sources);
  RunResult& run = live.run();
  run.cases_planned = targets.size() * options.structures.size();
  live.begin([] {});
  ProgressLine progress(arguments.common.verbosity != log::Verbosity::quiet);
  for (const check::Target& target : targets) {
    if (signals::received() != 0) {
      break;
    }
    const std::vector<CaseResult> cases = check::check_target(
        target, options, scratch,
        [&](std::string_view doing, double left) { progress.show(left, doing); });
    progress.clear();
    run.cases.insert(run.cases.end(), cases.begin(), cases.end());
    run.cases_planned -= options.structures.size() - cases.size();
    live.save_so_far(options.time);
  }
  return live.finish(conclude(run.cases, run.cases_planned, signals::received()));
}

}  // namespace

int execute(const CheckArguments& arguments) { return run_check(with_plugin_as_source(arguments)); }

}  // namespace smrstress
