#include "judge/verdict.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/options.hpp"
#include "core/text.hpp"
#include "judge/gates.hpp"
#include "judge/warnings.hpp"

namespace smrstress {
namespace {

std::string_view why_cut_short(const Case& one, const Measurement& measurement) {
  if (measurement.interrupted) {
    return "the case was interrupted";
  }
  const bool lost_operations =
      std::any_of(measurement.failures.begin(), measurement.failures.end(),
                  [](const Failure& failure) { return failure.kind != FailureKind::leak; });
  if (lost_operations) {
    return "the case did not finish";
  }
  if (measurement.freeing && measurement.freeing->stuck) {
    return "the case was stopped, since nothing was being freed";
  }
  if (!measurement.progress_stacks.empty()) {
    return "the case was stopped, since its workers waited for a frozen one";
  }
  const Load& load = one.config.load;
  const bool breached = std::any_of(measurement.breaches.begin(), measurement.breaches.end(),
                                    [](const auto& breach) { return breach.has_value(); });
  return breached && load.on_violation == OnViolation::stop &&
                 measurement.figures->elapsed < load.duration
             ? "a memory gate stopped the case"
             : "";
}

// A case that is meant to stop early owes nothing to its other gates, but a broken limit does not
// show that freeing works. The rounds are apart from the case, and only a regression or an unsafe
// end stops them.
bool is_excused(const GateResult& gate, const Case& one, const CaseResult& result) {
  if (result.failures.empty()) {
    return false;
  }
  const FailureKind expected = *one.expected();
  if (gate.key.starts_with("gates.relative.")) {
    return expected == FailureKind::regression || is_unsafe(expected);
  }
  if (gate.key == stuck_gate) {
    return is_unsafe(expected) || expected == FailureKind::progress;
  }
  return expected == FailureKind::stuck || expected == FailureKind::progress ||
         result.figures->elapsed < one.config.load.duration;
}

const char* why_idle(bool starved) {
  return starved ? "the scheme kept restarting it" : "run longer";
}

std::string too_little_work(const Case& one, const CaseResult& result) {
  const Figures& figures = *result.figures;
  if (figures.missed_rate() != nullptr && !result.gates.empty()) {
    return "the rate was not reached, so the gates held under a lighter load than was asked for";
  }
  if (figures.ops == 0) {
    return fmt::format("no operation ran inside the window; {}", why_idle(figures.is_starved()));
  }
  if (const std::uint64_t wanted = one.config.load.stall_threads.value_or(0);
      figures.stalls < wanted) {
    return fmt::format("only {} of {} took hold inside the window; run longer", figures.stalls,
                       counted(wanted, "stalled thread"));
  }
  if (const auto& checked = figures.verified;
      checked && one.structure().container && checked->undecided > checked->operations / 2) {
    return "so many operations overlapped on one key that most could not be checked; use fewer "
           "threads or more keys";
  }
  if (const auto& heap = figures.memory.heap; heap && !heap->leaked_bytes) {
    return "leaks could not be looked for: /proc/self/mem cannot be read, or the container's "
           "threads never came to rest";
  }
  if (figures.interrupts == 0U) {
    return "interrupt was set, but no worker was held up; run longer";
  }
  const bool is_judged = !result.gates.empty() || one.config.load.verify;
  for (std::size_t place = 0; is_judged && place < figures.groups.size(); ++place) {
    if (const GroupFigures& group = figures.groups[place];
        group.ops == 0 && !one.config.groups[place].idle) {
      return fmt::format("group {} ran no operation inside the window; {}", group.name,
                         why_idle(group.is_starved()));
    }
  }
  if (is_judged && figures.scanned_keys == 0U) {
    return "no scan came to a key inside the window; run longer, or raise keys.scan_length";
  }
  return {};
}

// Why a case that broke nothing has still shown nothing; empty if it has.
std::string lack_of_evidence(const Case& one, const CaseResult& result, const WindowCounts& seen) {
  const bool failed_as_expected = !result.failures.empty();
  if (!result.figures ||
      (one.expected() == FailureKind::memory_bound && result.figures->elapsed == 0)) {
    return "it failed in the expected way, but before any work was measured";
  }
  for (const GateResult& gate : result.gates) {
    if (gate.verdict == Verdict::inconclusive && !is_excused(gate, one, result)) {
      return gate.message;
    }
  }
  if (failed_as_expected && one.expected() >= FailureKind::stuck) {
    return {};  // the fault that it was run for has shown
  }
  const Load& load = one.config.load;
  for (const std::string& lack :
       {failed_as_expected ? "" : too_little_work(one, result), too_little_overlap(load, seen),
        too_little_retired(load, seen), too_little_reclaimed(load, one.scheme().traits, seen)}) {
    if (!lack.empty()) {
      return lack;
    }
  }
  return {};
}

// Without --verify, the checks see the damage and not its cause.
std::string_view next_step(const Case& one, FailureKind kind) {
  const Load& load = one.config.load;
  const bool is_damage = kind == FailureKind::use_after_free || kind == FailureKind::double_free ||
                         kind == FailureKind::wrong_result;
  if (one.structure().container) {
    return !load.verify && (is_damage || kind == FailureKind::crash)
               ? ". --verify checks each result, and each block that is freed"
               : "";
  }
  if (load.interrupt && !load.evidence.overlap && kind == FailureKind::crash) {
    return ". Signals interrupt this case, so check that the scheme survives EINTR";
  }
  if (load.verify) {
    return {};
  }
  if (load.evidence.overlap) {  // it was set up as a race
    return is_unsafe(kind) && kind != FailureKind::leak
               ? ". In a race like this, suspect an early free first: look for a missing "
                 "store-load barrier, or for a link that is not read again after its target is "
                 "reserved"
               : "";
  }
  return is_damage
             ? ". --verify can give the node's history; if it passes, suspect a missing barrier"
             : "";
}

template <class Predicate>
const Failure* unexpected(const CaseResult& result, const Predicate& is_of_kind) {
  const auto found =
      std::find_if(result.failures.begin(), result.failures.end(),
                   [&](const Failure& one) { return !one.expected && is_of_kind(one.kind); });
  return found == result.failures.end() ? nullptr : &*found;
}

std::pair<Verdict, std::string> decide(const Case& one, const CaseResult& result,
                                       const WindowCounts& seen, bool interrupted) {
  const auto explained = [](const Failure& failure) {
    return fmt::format("{}: {}", name_of(failure.kind), failure.message);
  };
  if (const Failure* failure = unexpected(result, is_unsafe)) {
    return {Verdict::fail, explained(*failure)};
  }
  if (const Failure* failure =
          unexpected(result, [](auto kind) { return kind != FailureKind::resource; })) {
    return {Verdict::fail, explained(*failure)};
  }
  if (const Failure* failure = unexpected(result, [](auto /*kind*/) { return true; })) {
    return {Verdict::error, explained(*failure)};
  }
  if (interrupted) {
    return {Verdict::interrupted, "stopped by a signal"};
  }
  if (std::string lack = lack_of_evidence(one, result, seen); !lack.empty()) {
    return {Verdict::inconclusive, std::move(lack)};
  }
  if (one.config.expect.empty() && result.failures.empty()) {
    return {Verdict::pass, ""};
  }
  if (result.failures.empty()) {
    return {Verdict::fail,
            fmt::format("it was expected to fail with {}, and did not", name_of(*one.expected()))};
  }
  return {Verdict::pass, "as expected, " + explained(result.failures.front())};
}

}  // namespace

CaseResult skipped_case(const Case& one) {
  CaseResult result;
  result.name = one.config.name;
  result.scheme = one.scheme_name();
  result.structure = one.structure().name;
  result.threads = one.threads();
  result.repeat = one.repeat;
  result.number = one.number;
  result.sweep = one.sweep;
  result.config_json = config_json(one.config);
  result.reason = one.skip_reason;
  result.progress = progress_names[index_of(one.declared_progress())];
  result.warnings = config_warnings(one);
  return result;
}

void add_way_to_repeat(const Case& one, Failure& failure) {
  if ((is_unsafe(failure.kind) || failure.kind == FailureKind::progress) &&
      failure.find<std::string>("command") == nullptr) {
    failure.evidence.emplace_back("scheme", one.scheme_name());
    failure.evidence.emplace_back("seed", one.config.load.seed);
    failure.evidence.emplace_back("command", run_command(one.config) + one.compiler_flags);
  }
}

CaseResult judge_case(const Case& one, Measurement measurement, const RelativeOutcome& outcome) {
  CaseResult result = skipped_case(one);
  if (measurement.plugin_refused && one.config.load.on_refusal == OnRefusal::skip &&
      measurement.window_opened == 0 && measurement.failures.size() == 1 &&
      outcome.failures.empty()) {
    result.reason = measurement.failures.front().message;
    return result;
  }
  const WindowCounts seen = measurement.figures ? measurement.window_counts() : WindowCounts{};
  result.failures = measurement.failures;
  for (Failure& failure : result.failures) {
    const bool is_explained =
        one.known_failure || failure.find<std::vector<std::string>>("sanitizer_report") != nullptr;
    failure.message += is_explained ? "" : next_step(one, failure.kind);
  }
  result.failures.insert(result.failures.end(), outcome.failures.begin(), outcome.failures.end());
  std::vector<JudgedGate> gates;
  if (measurement.figures) {
    for (std::string& warning : figure_warnings(one, *measurement.figures)) {
      result.warnings.push_back(std::move(warning));
    }
    gates = judge_gates(one, measurement, why_cut_short(one, measurement));
    result.progress = progress_names[index_of(declared_progress(one, *measurement.figures))];
    if (measurement.left_undrained) {
      result.warnings.push_back(
          fmt::format("{} has no drain, so the objects that it still held at the end could not be "
                      "told from a leak",
                      one.scheme_name()));
    }
  }
  gates.insert(gates.end(), outcome.gates.begin(), outcome.gates.end());
  for (JudgedGate& gate : gates) {
    result.gates.push_back(std::move(gate.result));
    if (gate.failure) {
      result.failures.push_back(std::move(*gate.failure));
    }
  }
  result.figures = std::move(measurement.figures);
  for (Failure& failure : result.failures) {
    failure.expected = failure.kind == one.expected();
    add_way_to_repeat(one, failure);
  }
  std::tie(result.verdict, result.reason) = decide(one, result, seen, measurement.interrupted);
  if (measurement.missed_a_free &&
      (result.verdict == Verdict::pass || result.verdict == Verdict::inconclusive)) {
    result.verdict = Verdict::inconclusive;
    result.reason =
        "the container frees memory unseen, as through a pointer to free() that it took while it "
        "was loaded; set memory.count_heap to false";
  }
  return result;
}

}  // namespace smrstress
