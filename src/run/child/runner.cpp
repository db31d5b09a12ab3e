#include "run/child/runner.hpp"

#include <unistd.h>

#include <algorithm>
#include <utility>

#include "measure/noting_platform.hpp"

namespace smrstress {
namespace {

// Between two checks of the resident set, all threads together allocate an eighth of the ceiling.
std::uint64_t bytes_between_checks(const CaseSpec& spec) {
  return std::max<std::uint64_t>(spec.ceiling / (8 * spec.busy_workers()), 1U << 16U);
}

void add_evidence(Outlier& outlier, const Notes& notes, const Clock& clock) {
  outlier.slow_path = notes.slow_path;
  outlier.scanned = notes.scanned;
  outlier.lost_races = notes.lost_races;
  if (notes.restarts != 0) {
    outlier.restarts = notes.restarts;
    outlier.before_restart =
        std::min(clock.between(notes.operation, notes.last_restart), outlier.latency);
  }
  if (notes.signals_taken != 0) {
    outlier.signals_taken = notes.signals_taken;
  }
  if (notes.signalling != 0) {
    outlier.signalling = std::min(clock.between(0, notes.signalling), outlier.latency);
  }
}

}  // namespace

void register_thread(const SharedMemory& shared, const LimitMonitor& monitor, std::size_t slot) {
  thread_state = {.stats = &shared.thread_stats()[slot],
                  .payload = shared.spec().load.payload,
                  .until_sample = shared.spec().sample_stride,
                  .thread = static_cast<std::uint32_t>(shared.state().threads.add_shared()),
                  .shared = &shared,
                  .monitor = &monitor,
                  .in_container = false};
  thread_state.stats->thread.set(thread_state.thread);
  thread_state.stats->kernel_id.set(static_cast<std::uint64_t>(gettid()));
  thread_state.stats->call = Call::none;
}

Runner::Runner(const CaseContext& context, std::size_t slot)
    : context_(context),
      index_(slot),
      stats_(context.shared.thread_stats()[slot]),
      bytes_between_checks_(bytes_between_checks(context.shared.spec())),
      chunk_limit_(std::clamp<std::size_t>(
          bytes_between_checks_ / (2 * (context.shared.spec().load.payload + 64)), 1,
          longest_chunk)),
      settled_retired_(stats_.retired.get()),
      settled_reclaimed_(stats_.reclaimed.get()),
      outlier_detector_(context.shared, slot) {
  const InCall scope = in_call(Call::attach);
  // The main thread works only while no worker does, so it borrows the first slot.
  session_ = context.subject.attach(slot == context.shared.spec().main_slot() ? 0 : slot);
}

Runner::~Runner() {
  const InCall scope = in_call(Call::detach);
  session_.reset();
  settle(context_.shared.phase().now() == Phase::measure);
}

// Unique in the case, never 0, and far below freed_value.
workloads::Value Runner::last_value() const { return ((index_ + 1) << 48U) + stats_.all_ops.get(); }

std::size_t Runner::perform(std::span<const Request> requests, Phase phase,
                            std::span<const Nanos> intended) {
  const CaseSpec& spec = context_.shared.spec();
  if (std::exchange(phase_, phase) != phase) {
    thread_state.until_sample = 1;  // or a thread could come and go without a sample
  }
  const std::uint64_t most_added = stats_.entries_added.get() + requests.size();
  stats_.entries_peak.raise_to(most_added - std::min(most_added, stats_.entries_removed.get()));
  const std::uint64_t bytes_before = stats_.allocated_bytes.get();

  const bool is_measured = phase == Phase::measure && index_ < spec.workers;
  const bool times = is_measured && spec.load.time_every != 0;
  // Under --verify the slow operations are those that were delayed on purpose.
  const Ticks slow = times && !spec.load.verify
                         ? spec.clock.ticks_in(outlier_detector_.chunk_begins(monotonic_now()))
                         : UINT64_MAX;
  const Clock::Reading start = times ? spec.clock.read_both() : Clock::Reading{};
  const Chunk chunk{requests, phase, last_value(), times_.data(), slow};
  const ChunkResult result = context_.history != nullptr
                                 ? context_.history->perform(*session_, chunk, index_)
                                 : session_->perform(chunk);

  stats_.all_ops.add(result.done);
  stats_.entries_added.add(result.entries.added);
  stats_.entries_removed.add(result.entries.removed);
  if (times) {
    record(requests.first(result.done), result, start, intended);
  }
  const std::uint64_t scanned_keys = std::exchange(thread_state.scanned_keys, 0);
  if (is_measured) {
    stats_.scanned_keys.add(scanned_keys);
    stats_.ops.add(result.done);
    stats_.max_burst.raise_to(result.max_burst);
  }
  settle(phase == Phase::measure);
  if (bytes_before / bytes_between_checks_ !=
      stats_.allocated_bytes.get() / bytes_between_checks_) {
    context_.monitor.check_resident(spec.load.payload *
                                    (phase == Phase::prefill ? 1 : spec.allocating_workers()));
  }
  return result.done;
}

void Runner::record(std::span<const Request> done, const ChunkResult& result, Clock::Reading start,
                    std::span<const Nanos> intended) {
  const SharedMemory& shared = context_.shared;
  const Clock clock = shared.spec().clock;
  const Nanos window = shared.phase().entered(Phase::measure);
  const Ticks end = clock.now();
  const auto end_of = [&](std::size_t at) {
    return start.time - window + clock.between(start.ticks, times_[at].end);
  };
  // First, because recording may fault in a page of its own.
  if (result.ended_slow) {
    const std::size_t last = done.size() - 1;
    const Nanos latency = clock.between(0, times_[last].duration);
    std::uint64_t long_ops = 0;
    for (std::size_t at = 0; at < last; ++at) {
      long_ops += done[at].timed &&
                          clock.between(0, times_[at].duration) >= OutlierDetector::least_fault_time
                      ? 1U
                      : 0U;
    }
    Outlier outlier{.latency = latency,
                    .time = end_of(last) - std::min(end_of(last), latency),
                    .op = done[last].op,
                    .freed = result.freed_by_slow};
    add_evidence(outlier, notes_of_this_operation(), clock);
    outlier_detector_.examine(outlier, long_ops);
  }
  const std::span<Recorder> service = shared.recorders(index_, Timing::service);
  std::uint64_t long_ops = 0;
  for (std::size_t at = 0; at < done.size(); ++at) {
    if (done[at].timed) {
      const Nanos latency = clock.between(0, times_[at].duration);
      service[index_of(done[at].op)].record(latency);
      long_ops += latency >= OutlierDetector::least_fault_time ? 1U : 0U;
    }
  }
  for (std::size_t at = 0; at < std::min(done.size(), intended.size()); ++at) {
    if (done[at].timed) {
      shared.recorders(index_, Timing::response)[index_of(done[at].op)].record(
          end_of(at) - std::min(end_of(at), intended[at]));
    }
  }
  if (!result.ended_slow) {
    outlier_detector_.chunk_ran(done.size(), long_ops,
                                start.time + clock.between(start.ticks, end));
  }
}

void Runner::settle(bool in_window) {
  const std::uint64_t retired = stats_.retired.get();
  const std::uint64_t reclaimed = stats_.reclaimed.get();
  if (in_window) {
    stats_.retired_in_window.add(retired - settled_retired_);
    if (const SharedState& state = context_.shared.state();
        state.stalls_begun.get() != state.stalls_ended.get()) {
      stats_.retired_under_stall.add(retired - settled_retired_);
    }
    stats_.frees.add(reclaimed - settled_reclaimed_);
    stats_.foreign_frees.add(thread_state.foreign_frees);
  }
  settled_retired_ = retired;
  settled_reclaimed_ = reclaimed;
  thread_state.foreign_frees = 0;
}

}  // namespace smrstress
