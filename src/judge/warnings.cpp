#include "judge/warnings.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "config/options.hpp"
#include "config/worker_groups.hpp"
#include "core/latency.hpp"
#include "core/text.hpp"

namespace smrstress {
namespace {

bool churn_never_came(const Case& one, const Figures& figures) {
  const std::vector<WorkerGroup> groups = worker_groups_of(one.config);
  for (std::size_t place = 0; place < groups.size(); ++place) {
    const WorkerGroup& group = groups[place];
    const std::uint64_t started =
        figures.groups.empty() ? figures.threads_started : figures.groups[place].threads_started;
    if (!group.idle && (group.load.churn_lifetime || group.load.churn_ops) &&
        started <= group.threads) {
      return true;
    }
  }
  return false;
}

bool stalled_to_the_end(const Figures& figures) {
  return !figures.stall_spans.empty() && figures.stall_spans.back().end > figures.elapsed / 4 * 3;
}

// Whether the least backlog of each quarter of the window lies well above that of the one before.
bool keeps_growing(const std::vector<TimelinePoint>& timeline) {
  constexpr std::uint64_t least_growth = 10'000;
  std::array<std::uint64_t, 4> floors{UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX};
  for (std::size_t point = 0; point < timeline.size(); ++point) {
    std::uint64_t& floor = floors[point * floors.size() / timeline.size()];
    floor = std::min(floor, timeline[point].unreclaimed);
  }
  return timeline.size() >= floors.size() &&
         std::adjacent_find(floors.begin(), floors.end(),
                            [](std::uint64_t earlier, std::uint64_t later) {
                              return later < earlier + least_growth;
                            }) == floors.end();
}

// The same words for every case, so that a summary says them once.
std::string who_took_the_cpu(const Case& one, const Figures& figures) {
  const SystemUsage system = figures.system.value_or(SystemUsage{});
  if (system.throttled > figures.elapsed / 100) {
    return "the cgroup's CPU quota throttled the case; raise it, or use fewer threads";
  }
  if (one.oversubscribed) {
    return "there are more busy threads than CPUs; to see the scheme alone, use fewer";
  }
  return "other threads took the workers' CPUs; try fewer threads, or cpus with pin";
}

std::vector<std::string> tuning_warnings(const Case& one) {
  const smr::Traits& traits = one.scheme().traits;
  const smr::Options& tuning = one.config.load.tuning;
  const bool asymmetric = tuning.fence == smr::Fence::asymmetric;
  if (is_plugin(one.subject_name())) {
    return asymmetric ? std::vector<std::string>{"tuning.fence does not apply to a plug-in"}
                      : std::vector<std::string>{};
  }
  if (!traits.scans && (asymmetric || tuning.free_budget != 0)) {
    return {fmt::format("tuning.fence and tuning.free_budget do not apply to {}", traits.name)};
  }
  if (asymmetric && traits.progress != smr::Progress::blocking) {
    return {
        fmt::format("with the asymmetric fence {} gives up its non-blocking guarantee: each scan "
                    "waits in membarrier",
                    traits.name)};
  }
  return {};
}

void add_tail_warnings(const Case& one, const Figures& figures,
                       std::vector<std::string>& warnings) {
  // A busy machine adds to the tail of a scheme that sleeps, but is not its cause.
  if (figures.tail && figures.tail->time_share(Cause::blocked) > 0.25) {
    warnings.push_back(fmt::format(
        "under {}, threads spent much of the far tail's time asleep or waiting for a lock, in the "
        "scheme or the allocator",
        one.subject_name()));
  } else if (figures.tail && figures.tail->time_share(Cause::preempted) > 0.5) {
    warnings.push_back("the machine, not the scheme, made most of the far tail's time: " +
                       who_took_the_cpu(one, figures));
  }
  if (figures.tail && figures.tail->time_share(Cause::unknown) > 0.5 &&
      figures.tail->from >
          std::max(10 * microsecond, 20 * locate(figures.latency.all, percentiles[0]).high)) {
    warnings.emplace_back(
        "nothing in the process explains most of the tail's time; the threads kept their CPUs, so "
        "it "
        "went to interrupts, to a hypervisor, or to a loop in the scheme");
  }
  if (figures.system &&
      figures.system->stolen > std::max(figures.system->cpu / 50, 20 * millisecond)) {
    warnings.emplace_back(
        "the hypervisor stole over 2% of the CPU time, which shows in the tail as unknown");
  }
  if (figures.response && figures.missed_rate() == nullptr &&
      figures.response->all.max > std::max(10 * figures.latency.all.max, 10 * millisecond)) {
    warnings.emplace_back(
        "the slowest responses started late, with no slow operation before them: the machine, not "
        "the scheme, held the workers up");
  }
}

void add_starvation_warnings(const Case& one, const Figures& figures,
                             std::vector<std::string>& warnings) {
  constexpr std::uint64_t restarts_of_a_starved_operation = 10;
  const auto warn = [&](std::string_view whose, std::uint64_t restarts, std::uint64_t ops) {
    if (restarts != 0 && restarts >= restarts_of_a_starved_operation * ops) {
      warnings.push_back(fmt::format(
          "{} starve under {}: {} for {} done; a higher tuning.patience restarts them less often",
          whose, one.subject_name(), counted(restarts, "restart"), counted(ops, "operation")));
    }
  };
  for (const GroupFigures& group : figures.groups) {
    warn("the readers of group " + in_quotes(group.name), group.restarts.value_or(0), group.ops);
  }
  if (figures.groups.empty()) {
    warn("readers", figures.restarts.value_or(0), figures.ops);
  }
}

}  // namespace

std::vector<std::string> config_warnings(const Case& one) {
  std::vector<std::string> warnings = tuning_warnings(one);
  const Load& load = one.config.load;
  const std::vector<WorkerGroup> groups = worker_groups_of(one.config);
  const auto any_group = [&](const auto& wanted) {
    return std::any_of(groups.begin(), groups.end(), wanted);
  };
  if (one.structure().container && load.payload != 0) {
    warnings.emplace_back("payload does not apply to a container");
  }
  if (one.structure().container && !one.structure().offers(Op::remove)) {
    warnings.push_back(fmt::format("{} has no remove that the tool can call, only {}",
                                   one.subject_name(), listed(one.structure().operations())));
  }
  if (load.stalls_by_freezing) {
    warnings.push_back(
        fmt::format("{} has no hold(), so its stall is a worker frozen at a random instruction",
                    one.subject_name()));
  }
  if (load.verify && load.tuning.max_threads == 1) {
    warnings.emplace_back("with one thread, --verify can find no race");
  }
  if (load.theta && load.distribution != Distribution::zipf) {
    warnings.emplace_back("keys.theta has no effect unless keys.distribution is zipf");
  }
  const auto is_swept = [&](std::string_view section) {
    return std::any_of(one.sweep.values.begin(), one.sweep.values.end(),
                       [&](const SweptValue& value) { return is_within(value.key, section); });
  };
  if (load.scan_length && !any_group([](const WorkerGroup& group) { return group.load.scans(); })) {
    warnings.emplace_back("keys.scan_length has no effect without mix.scan");
  }
  if (is_swept("tuning") && one.structure().container) {
    warnings.emplace_back(
        "tuning does not apply to a container, so sweeping it changes nothing there");
  }
  if (const auto& own = one.config.groups;
      is_swept("mix") && !own.empty() &&
      std::all_of(own.begin(), own.end(),
                  [](const Group& group) { return group.idle || group.has_mix(); })) {
    warnings.emplace_back(
        "every group has a mix of its own, so sweeping mix changes nothing; sweep groups.NAME.mix");
  } else if (is_swept("mix") && one.sweep.find("mix") == nullptr &&
             std::count_if(load.mix.begin(), load.mix.end(),
                           [](auto weight) { return weight.has_value(); }) == 1) {
    warnings.emplace_back(
        "the swept weight is the only one in mix, so its size changes nothing; set another too");
  }
  if (load.arrival != Arrival::uniform &&
      !any_group([](const WorkerGroup& group) { return group.load.rate.has_value(); })) {
    warnings.emplace_back("arrival has no effect without a rate");
  }
  if (const auto round = one.config.gates.relative.round;
      round &&
      any_group([&](const WorkerGroup& group) { return group.load.churn_lifetime >= round; })) {
    warnings.emplace_back(
        "threads outlive a round, so gates.relative sees no churn; raise gates.relative.round");
  }
  return warnings;
}

std::vector<std::string> figure_warnings(const Case& one, const Figures& figures) {
  std::vector<std::string> warnings;
  if (const Rate* missed = figures.missed_rate()) {
    warnings.push_back(fmt::format(
        "{} did not reach the rate: it ran {} operations a second of {}, and {} never started",
        one.subject_name(), brief_count(missed->achieved), brief_count(missed->target),
        grouped(missed->unserved)));
  }
  if (figures.elapsed >= one.config.load.duration && churn_never_came(one, figures)) {
    warnings.emplace_back("churn was set, but no thread lived long enough to be replaced");
  }
  add_starvation_warnings(one, figures, warnings);
  const MemoryFigures& memory = figures.memory;
  if (const auto& limit = one.config.load.max_unreclaimed;
      limit && memory.bound && limit->number >= memory.retired && memory.retired_in_window != 0) {
    warnings.emplace_back(
        "fewer objects were retired than memory.max_unreclaimed allows, so no scheme could have "
        "broken it; lower it, run longer, or set evidence.retired");
  }
  if (!memory.timeline.empty() && memory.timeline.front().rss_bytes == 0) {
    warnings.emplace_back("the resident set could not be read, so memory.ceiling was not enforced");
  }
  if (one.config.load.stuck_after && figures.balance.frees() > memory.retired_in_window / 100 &&
      !stalled_to_the_end(figures) && keeps_growing(memory.timeline)) {
    warnings.push_back(
        fmt::format("{} frees less than it retires, and its backlog was still growing at the end: "
                    "it is too slow, or part of what it holds is stuck",
                    one.subject_name()));
  }
  if (memory.heap && memory.heap->kept_bytes > std::uint64_t{16} << 20U) {
    warnings.push_back(fmt::format(
        "{} kept over 16MiB when it was destroyed. Something points to it, so it is no leak",
        one.subject_name()));
  }
  if (figures.membarrier == false) {
    warnings.push_back(fmt::format(
        "membarrier(2) is not available here, so {} fell back to a barrier in each reader: these "
        "are not its usual figures",
        one.subject_name()));
  }
  if (figures.migrations == 0U && figures.elapsed != 0) {
    warnings.emplace_back("migrate was set, but no worker was moved; it needs two CPUs, and time");
  }
  if (figures.memory.sampling_is_costly()) {
    warnings.emplace_back("sampling for a tight memory gate took over 5% of the workers' time");
  }
  // A worker that waits for a stalled one looks like any cause of a tail.
  if (!figures.freezes && (!one.structure().container || figures.stalls == 0)) {
    add_tail_warnings(one, figures, warnings);
  }
  return warnings;
}

}  // namespace smrstress
