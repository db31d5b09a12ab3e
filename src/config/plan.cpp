#include "config/plan.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/names.hpp"
#include "config/options.hpp"
#include "config/worker_groups.hpp"
#include "core/errors.hpp"
#include "core/json_text.hpp"
#include "core/text.hpp"

namespace smrstress {
namespace {

std::string skip_reason(const Case& one, const std::vector<WorkerGroup>& groups,
                        const Machine& machine) {
  if (one.scheme().traits.needs_pair_cas && !machine.has_pair_cas) {
    return fmt::format("{} needs a 128-bit compare-and-swap, which this machine lacks",
                       one.scheme().traits.name);
  }
  const Structure& structure = one.structure();
  if (!structure.absent.empty()) {
    return structure.absent;
  }
  if (std::string reason = why_unsuited({one.scheme_name(), structure}); !reason.empty()) {
    return reason;
  }
  for (const Op op : all_ops) {
    const bool in_mix = std::any_of(groups.begin(), groups.end(), [&](const WorkerGroup& group) {
      return group.load.mix[index_of(op)] > 0;
    });
    if (in_mix && !structure.offers(op)) {
      return fmt::format("the mix has {}, and {} offers only {}", name_of(op), structure.name,
                         listed(structure.operations()));
    }
  }
  return structure.container ? unfit_for_container(one.config.load, structure) : "";
}

std::string too_few_to_freeze(const Load& load, const std::vector<WorkerGroup>& groups) {
  std::size_t busy = 0;
  for (const WorkerGroup& group : groups) {
    busy += group.idle ? 0 : group.threads;
  }
  return load.freezes() && busy <= *load.stall_threads
             ? fmt::format("with {} frozen, {} would leave none to go on",
                           counted(*load.stall_threads, "worker"), counted(busy, "busy thread"))
             : "";
}

// Whether the busy workers of some set of CPUs outnumber it.
bool crowded(const std::vector<WorkerGroup>& groups, const Machine& machine) {
  return std::any_of(groups.begin(), groups.end(), [&](const WorkerGroup& group) {
    std::size_t busy = 0;
    for (const WorkerGroup& other : groups) {
      busy += !other.idle && (group.cpus.empty() || other.cpus == group.cpus) ? other.threads : 0;
    }
    return busy > usable_of(group.cpus, machine);
  });
}

// The keys that only some schemes have. `parallelism` is how many workers can run at once.
void complete_tuning(Load& load, const smr::Traits& scheme, std::size_t parallelism) {
  if (scheme.name.starts_with("urcu")) {
    const AutoOr asked = load.callback_threads.value_or(AutoOr{(parallelism + 1) / 2});
    load.tuning.callback_threads = std::min<std::uint64_t>(*asked.number, max_threads);
    load.callback_threads = AutoOr{load.tuning.callback_threads};
  }
  if (scheme.patience != 0) {
    // --verify is slow, and must see both the usual way to reclaim and the forced one many times.
    load.patience = load.patience.value_or(load.verify ? 2 : scheme.patience);
    load.tuning.patience = *load.patience;
  }
  if (scheme.shares_slots) {
    load.shared_slots = load.shared_slots.value_or(parallelism);
    load.tuning.shared_slots = *load.shared_slots;
  }
}

Case make_case(const Completed& whole, const SubjectName& subject, ThreadCount threads,
               const Machine& machine) {
  const Workload& workload = whole.workload;
  const auto& [scheme, structure] = subject;
  Case one{{workload.name,
            {scheme},
            {structure},
            {threads},
            1,
            workload.load,
            workload.gates,
            {},
            workload.cpus,
            workload.groups},
           1,
           {}};
  const std::size_t cpus = usable_of(workload.cpus, machine);
  if (const auto expected = expected_of(subject, workload)) {
    if (workload.inherits_expect) {
      one.tolerated = expected;
    } else {
      one.config.expect.emplace(subject.name(), *expected);
    }
  }
  Load& load = one.config.load;
  if (structure.container) {
    fit_to_container(load, structure, whole.has_default_mix);
  }
  load.tuning.max_threads = one.threads() + load.stall_threads.value_or(0);
  load.verify = load.verify || is_planted_fault(scheme);
  complete_tuning(load, one.scheme().traits, std::min(cpus, one.threads()));
  if (workload.gates.relative.to == subject.name()) {
    one.config.gates.relative = {};
  }
  // A crowded CPU takes longer to give each thread its turn, and empty buckets show no progress.
  load.grace = load.grace.value_or(
      (5 + (load.tuning.max_threads / (100 * cpus)) + (*load.buckets / 20'000'000)) * second);
  const std::vector<WorkerGroup> groups = worker_groups_of(one.config);
  one.skip_reason = skip_reason(one, groups, machine);
  // No list of built-in names has brought it in, so the user asked for this very case.
  if (structure.container && !one.skip_reason.empty() && load.on_refusal != OnRefusal::skip) {
    throw InputError(fmt::format("{}: {}", printable(workload.name), one.skip_reason));
  }
  one.skip_reason = one.skip_reason.empty() ? too_few_to_freeze(load, groups) : one.skip_reason;
  one.oversubscribed = crowded(groups, machine);
  one.sweep = whole.sweep;
  for (SweptValue& value : one.sweep.values) {
    if (takes_list(value.key)) {
      value.json = compact_json(find_option(value.key)->write(one.config));
    }
  }
  return one;
}

// `paired_test` counts the sets of subjects that have come so far.
void add_repeat(const Completed& whole, std::uint64_t repeat, const Machine& machine,
                std::size_t paired_test, std::vector<Case>& plan) {
  // Schemes vary fastest, so that the cases which get compared run close together.
  for (const SubjectSet& set : whole.sets) {
    for (const ThreadCount threads : whole.workload.threads) {
      for (const SubjectName& subject : set) {
        Case& one = plan.emplace_back(make_case(whole, subject, threads, machine));
        one.repeat = repeat;
        one.paired_test =
            whole.workload.gates.relative.to ? std::optional(paired_test) : std::nullopt;
      }
      ++paired_test;
    }
  }
}

}  // namespace

std::vector<Case> make_plan(std::span<const Settings> configs, const Machine& machine,
                            EqualCounts equal, const ContainerLoader& load) {
  std::vector<Completed> workloads;
  std::uint64_t cases = 0;
  const auto add = [&](const Settings& settings) {
    const Completed& whole = workloads.emplace_back(completed(settings, machine, equal, load));
    for (const SubjectSet& set : whole.sets) {
      cases += set.size() * whole.workload.threads.size() * whole.workload.repeat;
    }
    if (cases > max_cases) {
      settings.refuse("repeat",
                      fmt::format("with the lists it makes {} cases, over the limit of {}",
                                  grouped(cases), counted(max_cases, "case")));
    }
  };
  for (const Settings& settings : configs) {
    std::vector<Settings> with_variants = settings.variants();
    with_variants.insert(with_variants.begin(), settings);
    for (const Settings& each : with_variants) {
      for (const Settings& point : each.swept()) {
        add(point);
      }
    }
  }
  std::vector<Case> plan;
  plan.reserve(cases);
  for (std::uint64_t repeat = 1; plan.size() < cases; ++repeat) {
    std::size_t paired_test = 0;
    for (const Completed& whole : workloads) {
      if (repeat <= whole.workload.repeat) {
        add_repeat(whole, repeat, machine, paired_test, plan);
      }
      paired_test += whole.sets.size() * whole.workload.threads.size();
    }
  }
  return plan;
}

}  // namespace smrstress
