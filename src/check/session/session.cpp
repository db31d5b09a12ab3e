#include "check/session/session.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "check/engine/sites.hpp"
#include "check/explain/cost.hpp"
#include "check/explain/explain.hpp"
#include "check/explain/orders.hpp"
#include "check/search/container_calls.hpp"
#include "check/search/token.hpp"
#include "config/subjects.hpp"
#include "core/errors.hpp"
#include "core/text.hpp"
#include "host/clock.hpp"
#include "host/limits.hpp"
#include "host/signals.hpp"

namespace smrstress::check {
namespace {

// What a pass needs on each structure.
constexpr std::uint64_t fewest_executions = 200;
constexpr std::uint64_t fewest_reclaimed = 100;
constexpr std::uint64_t fewest_threads = 3;

std::string first_of(Words phrases, std::size_t most, std::string_view separator) {
  if (const std::size_t all = phrases.size(); all > most) {
    phrases.resize(most);
    phrases.push_back(fmt::format("and {} more", all - most));
  }
  return joined(phrases, separator);
}

CaseResult empty_case(const Target& target, const CheckOptions& options,
                      const Structure& structure) {
  CaseResult result;
  result.name = options.counts_costs ? "cost" : "check";
  result.scheme = structure.container ? std::string(own_scheme) : target.scheme;
  result.structure = structure.container ? target.scheme : structure.name;
  result.repeat = 1;
  result.config_json = fmt::format(R"({{"seed": {}}})", options.seed);
  result.explored.emplace();
  return result;
}

CaseResult concluded(CaseResult result, Verdict verdict, std::string reason) {
  result.verdict = verdict;
  result.reason = std::move(reason);
  return result;
}

std::string unseen(const Words& spots) {
  return fmt::format("check cannot see what this does to memory: {}", first_of(spots, 5, "; "));
}

class Session {
 public:
  Session(const Target& target, CheckOptions options, const ScratchDirectory& scratch,
          const CheckListener& listener)
      : target_(target),
        options_(std::move(options)),
        listener_(listener),
        subject_(target.library,
                 scratch.path() / fmt::format("checked-{}", target.library.filename().string())),
        structures_(data_directory() / "structures.so", scratch.path() / "structures.so") {
    sites::forget();
    if (is_container(subject_)) {
      learn_container();
    }
  }

  std::vector<CaseResult> replay(const std::string& token) {
    Stop stop{located("--replay", [&] { return trial_of(token); }), {}};
    if ((stop.trial.scenario.structure == container_place()) != is_container(subject_)) {
      throw InputError("--replay: the token is for another kind of plug-in");
    }
    stop.outcome = player_.replay(stop.trial).outcome;
    if (stop.outcome.fault == Fault::none || stop.outcome.fault >= Fault::refused) {
      return {concluded(case_of(stop.trial.scenario), Verdict::inconclusive,
                        "that execution does not fail with this code, which proves nothing of the "
                        "others; run check without --replay")};
    }
    events::break_at(is_being_debugged() ? stop.outcome.events : 0);
    return {stopped_case(stop, {})};
  }

  std::vector<CaseResult> count() {
    std::vector<CaseResult> cases;
    for (const std::size_t structure : options_.structures) {
      const Costs costs = count_costs(player_, structure);
      if (costs.outcome.fault == Fault::no_plugin) {
        refuse(costs.outcome);
      }
      CaseResult result = case_of(costs.trial.scenario);
      if (costs.outcome.fault != Fault::none) {
        return {
            concluded(result, Verdict::inconclusive,
                      "the counted execution did not finish; run check without --cost to see why")};
      }
      result.explored->costs = costs.by_op;
      result.warnings.emplace_back("--cost only counts; run check without it to search for races");
      cases.push_back(concluded(result, Verdict::pass, ""));
    }
    return cases;
  }

  std::vector<CaseResult> search() {
    Search search(player_, options_.structures, options_.seed);
    if (const auto stop = run(search, target_.scheme)) {
      const std::size_t place =
          static_cast<std::size_t>(std::find(options_.structures.begin(), options_.structures.end(),
                                             stop->trial.scenario.structure) -
                                   options_.structures.begin());
      return {stopped_case(is_failure(stop->outcome.fault) ? search.simplified(*stop) : *stop,
                           search.explored()[place])};
    }
    Words unreached;
    for (const SourceLine& line : map_.unreached()) {
      unreached.push_back(line.text());
    }
    std::vector<CaseResult> cases;
    for (std::size_t place = 0; place < options_.structures.size(); ++place) {
      CaseResult result = empty_case(target_, options_, structure_at(options_.structures[place]));
      result.explored = search.explored()[place];
      result.explored->unreached = unreached;
      result.threads = result.explored->most_threads;
      result.warnings = warnings(unreached, search.obstacles()[place]);
      const std::string lack = lack_of_evidence(*result.explored, search.obstacles()[place]);
      cases.push_back(
          concluded(result, lack.empty() ? Verdict::pass : Verdict::inconclusive, lack));
    }
    if (options_.weakens) {
      cases[0].explored->weakenings = weakenings();
    }
    if (signals::received() != 0) {
      cases.back() =
          concluded(cases.back(), Verdict::interrupted, "it was stopped before its time was up");
    }
    return cases;
  }

 private:
  // A fault in a constructor comes again in the first scenario, with its trace.
  void learn_container() {
    if (options_.names_structures) {
      throw InputError(fmt::format("--structure: {} is a container, and runs on no other structure",
                                   target_.arguments[0]));
    }
    options_.structures = {container_place()};
    if (const Outcome outcome = player_.learn_container(); outcome.fault == Fault::no_plugin) {
      refuse(outcome);
    }
  }

  std::optional<Stop> run(Search& search, std::string_view doing) {
    const Nanos start = monotonic_now();
    return search.run([&] {
      const Nanos passed = monotonic_now() - start;
      const double done = options_.executions ? static_cast<double>(search.executions()) /
                                                    static_cast<double>(*options_.executions)
                                              : to_seconds(passed) / to_seconds(options_.time);
      listener_(doing, to_seconds(passed) * (1 - done) / std::max(done, 1e-9));
      return done < 1 && signals::received() == 0;
    });
  }

  std::vector<Weakening> weakenings() {
    return weaken_each_order(
        map_, !is_from_source(),
        [&](const Settings& settings) {
          Search search(player_, options_.structures, options_.seed, settings);
          const auto stop = run(search, "with one order weaker");
          return std::string(
              stop && is_failure(stop->outcome.fault) ? name_of(kind_of(stop->outcome.fault)) : "");
        },
        [] { return signals::received() == 0; });
  }

  [[nodiscard]] bool is_from_source() const { return target_.arguments[0] != "--scheme"; }

  [[noreturn]] void refuse(const Outcome& outcome) const {
    throw InputError(fmt::format("{}: {}", target_.arguments[0], outcome.detail));
  }

  [[nodiscard]] CaseResult case_of(const Scenario& scenario) const {
    CaseResult result = empty_case(target_, options_, scenario.description());
    result.threads = scenario.threads();
    return result;
  }

  [[nodiscard]] std::string command_for(const std::string& token) const {
    Words words{"smrstress", "check"};
    words.insert(words.end(), target_.arguments.begin(), target_.arguments.end());
    words.insert(words.end(), {"--replay", token});
    if (!target_.compiler_flags.empty()) {
      words.emplace_back("--");
      words.insert(words.end(), target_.compiler_flags.begin(), target_.compiler_flags.end());
    }
    std::transform(words.begin(), words.end(), words.begin(), shell_word);
    std::string compilers;
    for (const char* variable : {"CC", "CXX"}) {
      const char* value = is_from_source() ? std::getenv(variable) : nullptr;
      compilers += value == nullptr ? "" : fmt::format("{}={} ", variable, shell_word(value));
    }
    return compilers + joined(words, " ");
  }

  CaseResult stopped_case(const Stop& stop, const Exploration& explored) {
    if (stop.outcome.fault == Fault::no_plugin) {
      refuse(stop.outcome);
    }
    CaseResult result = case_of(stop.trial.scenario);
    result.explored = explored;
    Failure failure = explained(player_, map_, stop);
    if (!is_failure(stop.outcome.fault)) {
      return concluded(result, Verdict::inconclusive, unseen({failure.message}));
    }
    failure.evidence.emplace_back("command", command_for(*failure.find<std::string>("replay")));
    result.failures.push_back(failure);
    return concluded(result, Verdict::fail,
                     fmt::format("{}: {}", name_of(failure.kind), failure.message));
  }

  [[nodiscard]] std::string lack_of_evidence(const Exploration& explored,
                                             const std::string& obstacle) const {
    if (explored.unfinished > explored.executions ||
        (explored.most_threads < fewest_threads && !obstacle.empty())) {
      return fmt::format("{} of {} could not be run: {}", grouped(explored.unfinished),
                         counted(explored.scenarios, "scenario"), obstacle);
    }
    if (explored.executions < fewest_executions) {
      return fmt::format("it ran {}, and a pass needs {}; raise {}",
                         counted(explored.executions, "execution"), fewest_executions,
                         options_.executions ? "--executions" : "--time");
    }
    if (explored.reclaimed < fewest_reclaimed && target_.scheme != "none" &&
        !is_container(subject_)) {
      return fmt::format(
          "it freed {} while threads were racing, and a pass needs {}: too few for an "
          "early free to show",
          counted(explored.reclaimed, "node"), fewest_reclaimed);
    }
    return {};
  }

  [[nodiscard]] Words warnings(const Words& unreached, const std::string& obstacle) const {
    Words all;
    if (!unreached.empty()) {
      all.push_back(fmt::format("these lines of {} have atomics that no execution reached: {}",
                                target_.scheme, first_of(unreached, 40, ", ")));
    }
    if (is_container(subject_)) {
      if (const Structure container = structure_at(container_place());
          !container.offers(Op::remove)) {
        all.push_back(fmt::format("{} has no remove that the tool can call, only {}",
                                  target_.scheme, listed(container.operations())));
      }
    }
    if (!obstacle.empty()) {
      all.push_back("some scenarios could not be run: " + obstacle);
    }
    const std::vector<sites::Use> uses = sites::reached();
    if (std::any_of(uses.begin(), uses.end(), std::mem_fn(&sites::Use::is_volatile))) {
      all.emplace_back(
          "the code has volatile accesses, which were checked as x86 orders them; this "
          "says nothing of them on ARM64");
    }
    return all;
  }

  const Target& target_;
  CheckOptions options_;
  const CheckListener& listener_;
  Module subject_;
  Module structures_;
  Player player_{subject_, structures_};
  SourceMap map_{subject_, structures_};
};

// Takes the structures that the scheme cannot run out of the options, and returns their cases.
std::vector<CaseResult> skip_unsuited(const Target& target, CheckOptions& options) {
  std::vector<CaseResult> skipped;
  std::erase_if(options.structures, [&](std::size_t place) {
    const Structure& structure = structure_at(place);
    const std::string reason = why_unsuited({target.scheme, structure});
    if (!reason.empty() && options.names_pairs) {
      skipped.push_back(
          concluded(empty_case(target, options, structure), Verdict::skipped, reason));
    }
    return !reason.empty();
  });
  return skipped;
}

}  // namespace

std::vector<CaseResult> check_target(const Target& target, CheckOptions options,
                                     const ScratchDirectory& scratch,
                                     const CheckListener& listener) {
  std::vector<CaseResult> skipped = skip_unsuited(target, options);
  std::vector<CaseResult> cases;
  if (options.structures.empty()) {
    return skipped;
  }
  if (!target.blind_spots.empty()) {
    cases = {concluded(empty_case(target, options, {"any structure", "", {}}),
                       Verdict::inconclusive, unseen(target.blind_spots))};
  } else if (Session session(target, options, scratch, listener); options.replay) {
    cases = session.replay(*options.replay);
  } else {
    cases = options.counts_costs ? session.count() : session.search();
  }
  cases.insert(cases.end(), skipped.begin(), skipped.end());
  for (CaseResult& one : cases) {
    one.explored->compiler = target.compiler;
    one.explored->compiler_flags = target.compiler_flags;
  }
  return cases;
}

}  // namespace smrstress::check
