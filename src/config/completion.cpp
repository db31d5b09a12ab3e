#include "config/completion.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "config/names.hpp"
#include "config/units.hpp"
#include "core/text.hpp"

namespace smrstress {
namespace {

constexpr std::uint64_t most_default_buckets = 1U << 24U;

bool any_set(const auto& optionals) {
  return std::any_of(optionals.begin(), optionals.end(), [](auto one) { return one.has_value(); });
}

void complete_keys(Load& load, const Settings& settings) {
  load.prefill = load.prefill.value_or(load.key_range / 2);
  if (*load.prefill > load.key_range) {
    settings.refuse("keys.prefill", fmt::format("{} distinct keys do not fit in keys.range {}",
                                                *load.prefill, load.key_range));
  }
  load.buckets = load.buckets.value_or(
      std::clamp<std::uint64_t>(load.key_range * 3 / 10, 1, most_default_buckets));
  if (load.distribution == Distribution::zipf) {
    load.theta = load.theta.value_or(0.99);
  }
}

void complete_mix(Load& load, const Settings& settings) {
  auto& mix = load.mix;
  if (!any_set(mix)) {
    mix[index_of(Op::insert)] = mix[index_of(Op::remove)] = 50;
  }
  if (std::none_of(mix.begin(), mix.end(), [](auto weight) { return weight > 0; })) {
    settings.refuse("mix", "every weight is 0, so there is no operation to run");
  }
}

void complete_scans(Workload& workload, const Settings& settings) {
  Load& load = workload.load;
  if (load.scan_length > load.key_range) {
    settings.refuse("keys.scan_length", fmt::format("{} keys do not fit in keys.range {}",
                                                    *load.scan_length, load.key_range));
  }
  if (load.scans() ||
      std::any_of(workload.groups.begin(), workload.groups.end(),
                  [](const Group& one) { return one.mix[index_of(Op::scan)] > 0; })) {
    load.scan_length = load.scan_length.value_or(std::min<std::uint64_t>(1000, load.key_range));
  }
}

void complete_stall(Load& load, const Settings& settings) {
  if (!load.stall_threads && (load.stall_at || load.stall_for || load.stall_every ||
                              load.stall_stagger || load.stall_mode)) {
    load.stall_threads = 1;
  }
  if (load.stall_mode == StallMode::traverse && !load.verify) {
    settings.refuse("stall.mode", "traverse needs verify, which checks the nodes that it holds");
  }
  if (load.stall_mode == StallMode::freeze) {
    constexpr Nanos usual = 2 * millisecond;
    load.stall_for =
        load.stall_for.value_or(std::min(usual, load.stall_every.value_or(usual * 2) / 2));
    load.stall_every = load.stall_every.value_or(std::max(2 * *load.stall_for, 100 * microsecond));
  }
  if (load.stall_every && (!load.stall_for || load.stall_for >= load.stall_every)) {
    settings.refuse("stall.every", "a stall that repeats needs a stall.for that is shorter");
  }
  if (load.stall_threads > 0U && load.stall_at >= load.duration) {
    settings.refuse("stall.at",
                    fmt::format("{} is not inside the duration of {}, so nothing would stall",
                                exact_time(*load.stall_at), exact_time(load.duration)));
  }
  if (load.stall_threads > 1U &&
      load.stall_stagger >
          (load.duration - load.stall_at.value_or(0) - 1) / (*load.stall_threads - 1)) {
    settings.refuse(
        "stall.stagger",
        fmt::format("the last of {} would start after the duration of {}",
                    counted(*load.stall_threads, "stalled thread"), exact_time(load.duration)));
  }
}

void complete_relative_gate(Workload& workload, const Settings& settings, std::size_t paired) {
  RelativeGate& gate = workload.gates.relative;
  const bool has_limit =
      gate.min_throughput || gate.max_unreclaimed || any_set(gate.max_percentile);
  if (!gate.to) {
    if (has_limit || gate.round || gate.time) {
      settings.refuse("gates.relative", R"(it needs a baseline, as in "to": "ebr")");
    }
    return;
  }
  if (any_set(gate.max_percentile) && workload.load.time_every == 0) {
    settings.refuse("latency.sample_every",
                    "gates.relative has a limit on latency, and 0 times no operation");
  }
  const bool all_paced = workload.load.rate ||
                         (!workload.groups.empty() &&
                          std::all_of(workload.groups.begin(), workload.groups.end(),
                                      [](const Group& group) { return group.idle || group.rate; }));
  if (all_paced && !has_limit) {
    settings.refuse("gates.relative",
                    "with a rate, every scheme that keeps up has the same throughput; set a limit "
                    "such as max_p99");
  }
  gate.min_throughput = has_limit ? gate.min_throughput : 0.9;
  gate.round = gate.round.value_or(50 * millisecond);
  gate.time = gate.time.value_or(paired * 12 * second);
}

void complete_evidence(Load& load) {
  RequiredEvidence& evidence = load.evidence;
  if (!evidence.extra_time && (evidence.retired || evidence.reclaimed || evidence.overlap ||
                               load.stuck_after || load.tests_progress())) {
    evidence.extra_time = (10 * second) + load.stuck_after.value_or(0);
  }
}

void check_expectations(const Workload& workload, const SubjectSet& subjects,
                        const Settings& settings) {
  const Gates& gates = workload.gates;
  const bool gates_latency = gates.max || any_set(gates.percentile);
  for (const SubjectName& subject : subjects) {
    const auto expected = expected_of(subject, workload);
    if (!expected || workload.inherits_expect) {
      continue;
    }
    const FailureKind kind = *expected;
    const std::string& scheme = subject.name();
    if ((kind == FailureKind::memory_bound && !workload.load.has_memory_gate()) ||
        (kind == FailureKind::latency && !gates_latency) ||
        (kind == FailureKind::throughput && !gates.min_ops_per_s) ||
        (kind == FailureKind::stuck && !workload.load.stuck_after) ||
        (kind == FailureKind::progress && !workload.load.tests_progress()) ||
        (kind == FailureKind::regression && gates.relative.to.value_or(scheme) == scheme)) {
      settings.refuse("expect", fmt::format("{} cannot fail with {}: no such gate is set", scheme,
                                            name_of(kind)));
    }
  }
}

void check_cpus(const CpuList& cpus, const std::string& key, const Settings& settings,
                const Machine& machine) {
  CpuList outside;
  std::set_difference(cpus.begin(), cpus.end(), machine.allowed_cpus.begin(),
                      machine.allowed_cpus.end(), std::back_inserter(outside));
  if (!outside.empty()) {
    settings.refuse(key, fmt::format("CPU {} is outside the set that this process may use, {}",
                                     cpu_list_text(outside), cpu_list_text(machine.allowed_cpus)));
  }
}

ThreadCount resolved(ThreadCount count, const CpuList& cpus, const Machine& machine) {
  const double factor = count.per_cpu ? static_cast<double>(usable_of(cpus, machine)) : 1;
  return {std::max(1.0, std::round(count.amount * factor)), false};
}

void resolve_presence(Group& group, Nanos duration, const Settings& settings) {
  for (std::optional<Moment>* moment : {&group.from, &group.until}) {
    if (*moment && (*moment)->percent) {
      *moment =
          Moment{static_cast<Nanos>(static_cast<double>(duration) * *(*moment)->percent / 100), {}};
    }
  }
  const auto [from, until] = group.presence();
  if (from >= std::min(until, duration)) {
    settings.refuse("groups",
                    fmt::format("group {}: from {} is not before {} {}, so it would never run",
                                in_quotes(group.name), exact_time(from),
                                until <= duration ? "until" : "the end of the duration of",
                                exact_time(std::min(until, duration))));
  }
  if (until >= duration) {
    group.until.reset();
  }
}

void resolve_groups(Workload& workload, const Settings& settings, const Machine& machine) {
  if (settings.has("threads")) {
    settings.refuse(
        "threads",
        "each group has its own count; leave threads out, or use --set groups.NAME.threads=N");
  }
  double threads = 0;
  bool shares_rate = false;
  for (Group& group : workload.groups) {
    check_cpus(group.cpus, "groups", settings, machine);
    group.threads =
        resolved(group.threads, group.cpus.empty() ? workload.cpus : group.cpus, machine);
    threads += group.threads.amount;
    shares_rate |= !group.idle && !group.rate;
    resolve_presence(group, workload.load.duration, settings);
    if (workload.load.rate && !group.idle && !group.rate && group.presence().is_burst()) {
      settings.refuse("groups", fmt::format("group {} comes and goes, so it cannot share the "
                                            "case's rate; give it a rate of its own",
                                            in_quotes(group.name)));
    }
  }
  if (std::all_of(workload.groups.begin(), workload.groups.end(),
                  [](const Group& group) { return group.idle || group.until; })) {
    settings.refuse("groups",
                    "every busy group has an until, so nothing would run at the end; leave out "
                    "one, or shorten the duration");
  }
  if (workload.load.rate && !shares_rate) {
    settings.refuse("rate",
                    "every busy group has a rate of its own, so this one would apply to none");
  }
  workload.threads = {{threads, false}};
}

void resolve_threads(Workload& workload, const Settings& settings, const Machine& machine,
                     EqualCounts equal) {
  std::vector<ThreadCount> distinct;
  const auto stalled = static_cast<double>(workload.load.stall_threads.value_or(0));
  for (const ThreadCount count : workload.threads) {
    const double threads = resolved(count, workload.cpus, machine).amount;
    if (threads + stalled > static_cast<double>(max_threads)) {
      settings.refuse(workload.groups.empty() ? "threads" : "groups",
                      fmt::format("{} workers and {} stalled are over the limit of {} threads",
                                  threads, stalled, max_threads));
    }
    if (equal == EqualCounts::stay_apart ||
        std::none_of(distinct.begin(), distinct.end(),
                     [&](ThreadCount other) { return other.amount == threads; })) {
      distinct.push_back({threads, false});
    }
  }
  workload.threads = distinct;
}

}  // namespace

std::optional<FailureKind> expected_of(const SubjectName& subject, const Workload& workload) {
  for (const std::string& name : {subject.name(), subject.scheme}) {
    if (const auto found = workload.expect.find(name); found != workload.expect.end()) {
      return found->second;
    }
  }
  return std::nullopt;
}

std::size_t usable_of(const CpuList& cpus, const Machine& machine) {
  return cpus.empty() ? machine.usable_cpus : std::min(cpus.size(), machine.usable_cpus);
}

Completed completed(const Settings& settings, const Machine& machine, EqualCounts equal,
                    const ContainerLoader& load) {
  Workload workload = settings.workload();
  const bool has_default_mix = !any_set(workload.load.mix);
  complete_keys(workload.load, settings);
  complete_mix(workload.load, settings);
  complete_scans(workload, settings);
  complete_stall(workload.load, settings);
  complete_evidence(workload.load);
  const std::vector<SubjectSet> sets = subjects_of(workload, settings, load);
  std::size_t largest_set = 0;
  for (const SubjectSet& set : sets) {
    largest_set = std::max(largest_set, set.size());
  }
  complete_relative_gate(workload, settings, largest_set);
  if (workload.load.migrate && workload.load.pin != Pin::none) {
    settings.refuse("migrate", "workers that are pinned cannot be moved; leave out one of the two");
  }
  for (const SubjectSet& set : sets) {
    check_expectations(workload, set, settings);
  }
  check_cpus(workload.cpus, "cpus", settings, machine);
  if (!workload.groups.empty()) {
    resolve_groups(workload, settings, machine);
  }
  resolve_threads(workload, settings, machine, equal);
  for (std::optional<AutoOr>* count :
       {&workload.load.max_unreclaimed, &workload.load.evidence.retired,
        &workload.load.callback_threads}) {
    if (*count && (*count)->per_cpu) {
      *count = AutoOr{*(*count)->number * usable_of(workload.cpus, machine)};
    }
  }
  return {workload, sets, has_default_mix, settings.sweep()};
}

}  // namespace smrstress
