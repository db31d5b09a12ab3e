#include "measure/measurement.hpp"

#include <algorithm>
#include <cmath>

#include "core/catalog.hpp"
#include "core/text.hpp"
#include "measure/bursts.hpp"
#include "measure/intervals.hpp"

namespace smrstress {
namespace {

Latencies latencies(const SharedMemory& shared, Timing timing, std::size_t first,
                    std::size_t count) {
  Latencies result{sum_recorders(shared, timing, first, count), {}};
  for (const Op op : all_ops) {
    result.by_op[index_of(op)] = sum_recorders(shared, timing, first, count, op);
  }
  return result;
}

// Empty if none of these workers is paced. Rates are over `span`, of which a burst may have a part.
std::optional<Rate> rate(const SharedMemory& shared, std::size_t first, std::size_t count,
                         Nanos span) {
  const Nanos window = shared.window_time();
  Rate rate;
  for (std::size_t worker = first; worker < first + count; ++worker) {
    const GroupSpec& group = shared.spec().group_of(worker);
    const auto own_rate = group.load.rate;
    if (!own_rate) {
      continue;
    }
    const ThreadStats& stats = shared.thread_stats()[worker];
    const Nanos present = group.presence.time_within(window);
    rate.target += present == span ? *own_rate : *own_rate * to_seconds(present) / to_seconds(span);
    rate.served += stats.ops.get();
    const Nanos end = std::min(window, group.presence.until);
    const Nanos scheduled = std::min(end, shared.spec().load.longest_window());
    if (const Nanos due = std::max(stats.next_due.get(), group.presence.from); due < scheduled) {
      rate.unserved +=
          static_cast<std::uint64_t>(std::ceil(to_seconds(scheduled - due) * *own_rate));
      rate.oldest_unserved = std::max(rate.oldest_unserved, end - due);
    }
  }
  rate.achieved = span == 0 ? 0 : static_cast<double>(rate.served) / to_seconds(span);
  return rate.target == 0 ? std::nullopt : std::optional(rate);
}

GroupFigures figures_of(const SharedMemory& shared, std::size_t first, std::size_t count,
                        Presence presence = {}) {
  const auto thread_stats = shared.thread_stats().subspan(first, count);
  const Nanos elapsed = presence.time_within(shared.window_time());
  GroupFigures group{"",
                     count,
                     total(thread_stats, &ThreadStats::ops),
                     {},
                     total(thread_stats, &ThreadStats::threads_started),
                     rate(shared, first, count, elapsed),
                     latencies(shared, Timing::service, first, count),
                     {}};
  if (elapsed != 0) {
    group.ops_per_s = static_cast<double>(group.ops) / to_seconds(elapsed);
  }
  if (scheme_catalog()[shared.spec().scheme].traits.restarts) {
    group.restarts = total(thread_stats, &ThreadStats::restarts);
  }
  if (group.rate) {
    group.response = latencies(shared, Timing::response, first, count);
  }
  return group;
}

void add_operations(const SharedMemory& shared, std::span<const Group> groups, Figures& figures) {
  const CaseSpec& spec = shared.spec();
  GroupFigures all = figures_of(shared, 0, spec.workers);
  figures.ops = all.ops;
  figures.threads_started = all.threads_started;
  figures.restarts = all.restarts;
  figures.rate = all.rate;
  figures.latency = std::move(all.latency);
  figures.response = std::move(all.response);
  for (std::size_t place = 0; place < groups.size(); ++place) {
    const GroupSpec& group = spec.groups()[place];
    figures.groups
        .emplace_back(figures_of(shared, group.first_worker, group.workers, group.presence))
        .name = groups[place].name;
  }
  add_bursts(shared, groups, figures);
  if (std::any_of(spec.groups().begin(), spec.groups().end(),
                  [](const GroupSpec& group) { return group.load.scans(); })) {
    figures.scanned_keys = total(shared.thread_stats(), &ThreadStats::scanned_keys);
  }
  if (spec.load.time_every != 0 && !spec.load.verify) {
    figures.outliers = slowest_of(shared.slow_operations());
    figures.tail = tail_of(shared.slow_operations(), figures.latency.all);
  }
}

std::uint64_t greatest(std::span<const ThreadStats> thread_stats, Counter ThreadStats::* counter) {
  std::uint64_t most = 0;
  for (const ThreadStats& stats : thread_stats) {
    most = std::max(most, (stats.*counter).get());
  }
  return most;
}

MemoryFigures memory(const SharedMemory& shared, const LimitMonitor& monitor, Timeline& timeline) {
  const CaseSpec& spec = shared.spec();
  const auto thread_stats = shared.thread_stats();
  SharedState& state = shared.state();
  MemoryFigures memory;
  memory.allocated = total(thread_stats, &ThreadStats::allocated);
  memory.retired = total(thread_stats, &ThreadStats::retired);
  memory.retired_in_window = total(thread_stats, &ThreadStats::retired_in_window);
  if (spec.load.has_stall()) {
    memory.retired_under_stall = total(thread_stats, &ThreadStats::retired_under_stall);
  }
  memory.freed =
      total(thread_stats, &ThreadStats::reclaimed) + total(thread_stats, &ThreadStats::discarded);
  if (shared.phase().now() == Phase::done) {
    memory.leaked = static_cast<std::int64_t>(memory.allocated - memory.freed);
  }
  memory.bound = monitor.object_limit();
  memory.scheme_bound = monitor.scheme_bound();
  memory.ceiling_bytes = spec.ceiling;
  if (state.peak_rss.get() != 0) {
    memory.rss_peak_bytes = state.peak_rss.get();
  }
  if (const Nanos elapsed = shared.window_time(); elapsed != 0) {
    memory.unreclaimed_peak = state.peak_objects.get();
    memory.unreclaimed_peak_bytes = state.peak_bytes.get();
    memory.peak_error = std::min((spec.busy_workers() + spec.stallers) * spec.sample_stride,
                                 memory.retired_in_window);
    memory.peak_error_bytes =
        memory.peak_error * greatest(thread_stats, &ThreadStats::largest_object);
    if (const std::uint64_t unsampled = state.recent_peak.get(); unsampled != 0) {
      timeline.add_peak({elapsed, unsampled, state.peak_rss.get()});
    }
    memory.sampling_share =
        to_seconds(spec.clock.between(0, total(thread_stats, &ThreadStats::sampling_ticks))) /
        std::max(spec.busy_seconds(elapsed), 1e-9);
    timeline.report(elapsed, memory);
  }
  return memory;
}

void fit_to_container(const SharedMemory& shared, MemoryFigures& memory) {
  const CaseSpec& spec = shared.spec();
  const HeapCounts& heap = shared.state().heap;
  memory.freed = total(shared.thread_stats(), &ThreadStats::blocks_freed);
  memory.leaked.reset();
  if (!spec.counts_objects()) {
    memory.unreclaimed_peak.reset();
    memory.unreclaimed_mean.reset();
    memory.peak_error = 0;
  }
  if (!heap.counted) {
    memory.unreclaimed_peak_bytes.reset();
    return;
  }
  memory.heap = heap.figures.get();
  if (memory.heap->leaked_bytes) {
    memory.leaked = static_cast<std::int64_t>(heap.leaked_blocks.get());
  }
  memory.peak_error_bytes =
      ((spec.busy_workers() + spec.stallers) * spec.sample_stride * bytes_per_stride) +
      (spec.counts_entries() ? 0 : spec.most_keys() * memory.heap->entry_bytes);
}

Freezes freezes(const SharedMemory& shared) {
  const FreezeCounts& counts = shared.state().freezes;
  const bool has_bytes = !shared.spec().container || shared.state().heap.counted;
  return {counts.count.get(),
          counts.went_on.get(),
          counts.stopped.get(),
          counts.time.get(),
          counts.ops.get(),
          has_bytes ? std::optional(counts.most_growth_bytes.get()) : std::nullopt};
}

Balance balance(const SharedMemory& shared) {
  const CaseSpec& spec = shared.spec();
  const auto thread_stats = shared.thread_stats();
  Balance balance;
  for (const ThreadStats& stats : thread_stats.first(spec.workers)) {
    balance.frees_by_worker.push_back(stats.frees.get());
  }
  balance.frees_by_others = total(thread_stats.subspan(spec.workers), &ThreadStats::frees);
  // A scheme's own thread retires nothing, so all its frees are of other threads' objects.
  balance.foreign_frees = total(thread_stats, &ThreadStats::foreign_frees) +
                          thread_stats[spec.background_slot()].frees.get();
  balance.max_burst = greatest(thread_stats, &ThreadStats::max_burst);
  return balance;
}

Failure failure(FailureKind kind, const FailureRecord& finding, const SharedMemory& shared) {
  const auto phase = std::min(finding.phase, Phase::done);
  Failure failure{
      kind, std::string(finding.message.view()), {{"phase", std::string(name_of(phase))}}};
  if (const Nanos start = shared.phase().entered(Phase::measure);
      start != 0 && finding.time >= start) {
    failure.evidence.emplace_back("t_s", to_seconds(finding.time - start));
  }
  if (const auto& site = finding.site) {
    failure.evidence.emplace_back("thread", site->thread);
    failure.evidence.emplace_back("cpu", static_cast<std::uint64_t>(std::max(site->cpu, 0)));
    failure.evidence.emplace_back("op", std::string(site->operation.view()));
  }
  if (const std::string_view history = trimmed(finding.history.view()); !history.empty()) {
    const auto lines = split(history, '\n');
    failure.evidence.emplace_back("history", std::vector<std::string>(lines.begin(), lines.end()));
  }
  failure.stacks = shared.stacks().symbolized(kind);
  return failure;
}

}  // namespace

WindowCounts window_counts_of(const SharedMemory& shared) {
  const auto& breaches = shared.state().breaches;
  const auto thread_stats = shared.thread_stats();
  return {total(thread_stats, &ThreadStats::retired_in_window),
          total(thread_stats, &ThreadStats::retired_under_stall),
          total(thread_stats,
                shared.spec().container ? &ThreadStats::retired_in_window : &ThreadStats::frees),
          shared.state().overlap.total(),
          std::any_of(breaches.begin(), breaches.end(),
                      [](const auto& one) { return one.get() != nullptr; }),
          shared.state().stall_blocked_workers};
}

WindowCounts Measurement::window_counts() const {
  return {figures->memory.retired_in_window,
          figures->memory.retired_under_stall.value_or(0),
          is_of_container ? figures->memory.retired_in_window : figures->balance.frees(),
          figures->overlap.value_or(0),
          std::any_of(breaches.begin(), breaches.end(),
                      [](const auto& one) { return one.has_value(); }),
          stall_blocked_workers};
}

Measurement collect(const SharedMemory& shared, const LimitMonitor& monitor, Timeline timeline,
                    std::span<const Group> groups) {
  const SharedState& state = shared.state();
  const auto thread_stats = shared.thread_stats();
  Measurement measurement;
  Figures& figures = measurement.figures.emplace();
  static_cast<ChildFigures&>(figures) = state.figures.get();
  figures.elapsed = shared.window_time();
  measurement.window_opened = shared.phase().entered(Phase::measure);
  add_operations(shared, groups, figures);
  figures.stalls = state.stalls.get();
  for (const Span& span :
       std::span(state.stall_spans)
           .first(std::min(state.stall_span_count.get(), state.stall_spans.size()))) {
    figures.stall_spans.push_back(
        {span.start, std::max(span.start, std::min(span.end, figures.elapsed))});
  }
  if (shared.spec().load.evidence.overlap) {
    figures.overlap = state.overlap.total();
  }
  measurement.stall_blocked_workers = state.stall_blocked_workers;
  measurement.freeze_was_unclear = state.freezes.unclear.get() != 0;
  measurement.missed_a_free = state.heap.missed_a_free;
  measurement.plugin_refused = state.plugin_refused;
  figures.memory = memory(shared, monitor, timeline);
  measurement.is_of_container = shared.spec().container.has_value();
  if (measurement.is_of_container) {
    fit_to_container(shared, figures.memory);
  }
  if (shared.spec().load.freezes()) {
    figures.freezes = freezes(shared);
  }
  figures.balance = balance(shared);
  if (const AllocatorProof* proof = state.allocator.get()) {
    figures.allocator = {std::string(proof->name.view()), std::string(proof->library.view()),
                         std::string(proof->version.view())};
  }
  if (const PluginClaims* claims = state.plugin.get()) {
    figures.plugin = {std::string(claims->name.view()),
                      std::string(shared.spec().plugin_file.view()),
                      std::min(claims->progress, smr::Progress::wait_free), claims->robust};
    if (!claims->drains && !measurement.is_of_container && figures.memory.leaked > 0) {
      measurement.left_undrained = true;
      figures.memory.leaked.reset();
    }
  }
  if (shared.spec().load.interrupt) {
    figures.interrupts = total(thread_stats, &ThreadStats::interrupts);
  }
  if (shared.spec().load.migrate) {
    figures.migrations = state.migrations.get();
  }
  if (shared.spec().load.verify) {
    figures.verified = {state.checked_operations.get(), state.undecided_operations.get(),
                        total(thread_stats, &ThreadStats::checked_accesses),
                        shared.phase().now() >= Phase::draining
                            ? state.reclaimed_before_drain.get()
                            : total(thread_stats, &ThreadStats::reclaimed),
                        total(thread_stats, &ThreadStats::injected_delays)};
  }
  for (std::size_t gate = 0; gate < memory_gate_count; ++gate) {
    if (const Breach* breach = state.breaches[gate].get()) {
      measurement.breaches[gate] = *breach;
    }
  }
  for (std::size_t kind = 0; kind < state.failures.size(); ++kind) {
    if (const FailureRecord* finding = state.failures[kind].get()) {
      measurement.failures.push_back(failure(static_cast<FailureKind>(kind), *finding, shared));
    }
  }
  return measurement;
}

}  // namespace smrstress
