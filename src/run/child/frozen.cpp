#include "run/child/frozen.hpp"

#include <unistd.h>

#include <algorithm>

#include "host/usage.hpp"
#include "measure/thread_state.hpp"

namespace smrstress {
namespace {

constexpr Nanos first_look = 100 * microsecond;
constexpr Nanos longest_look = 2 * millisecond;

enum class Others : std::uint8_t { went_on, stopped, had_no_work, unclear };

std::span<const ThreadStats> workers_of(const SharedMemory& shared) {
  return shared.thread_stats().first(shared.spec().workers);
}

// All that the workers have run of whose mix `op` is more than a trace.
std::uint64_t ops_of_those_that_run(Op op, const SharedMemory& shared) {
  std::uint64_t ops = 0;
  for (const GroupSpec& group : shared.spec().groups()) {
    const Mix& mix = group.load.mix;
    if (100 * mix[index_of(op)].value_or(0) > *std::max_element(mix.begin(), mix.end())) {
      ops += total(shared.thread_stats().subspan(group.first_worker, group.workers),
                   &ThreadStats::all_ops);
    }
  }
  return ops;
}

// A queue that may fail spuriously could say "empty" and "full" for ever, and call that progress.
// Where the others both insert and remove, one of the two must succeed.
class FutileOperations {
 public:
  explicit FutileOperations(const SharedMemory& shared) : shared_(shared) {}

  // Whether it is such a queue, and no operation has changed it.
  [[nodiscard]] bool are_all() const {
    return shared_.spec().container && shared_.spec().container->fails_spuriously &&
           changes() == changes_;
  }

  [[nodiscard]] bool are_many() const {
    constexpr std::uint64_t many = 10'000;
    return ops_of_those_that_run(Op::insert, shared_) >= inserts_ + many &&
           ops_of_those_that_run(Op::remove, shared_) >= removes_ + many;
  }

 private:
  [[nodiscard]] std::uint64_t changes() const {
    return total(shared_.thread_stats(), &ThreadStats::entries_added) +
           total(shared_.thread_stats(), &ThreadStats::entries_removed);
  }

  const SharedMemory& shared_;
  std::uint64_t changes_ = changes();
  std::uint64_t inserts_ = ops_of_those_that_run(Op::insert, shared_);
  std::uint64_t removes_ = ops_of_those_that_run(Op::remove, shared_);
};

// One operation may rightly take long to free a backlog. A loop that allocates a node, fails and
// frees it again gets no lower.
struct ProgressMark {
  std::uint64_t ops;
  std::uint64_t unreclaimed_bytes;

  static ProgressMark of(const SharedMemory& shared) {
    const auto all = shared.thread_stats();
    const std::uint64_t freed = total(all, &ThreadStats::reclaimed_bytes);
    const std::uint64_t retired = total(all, &ThreadStats::retired_bytes);
    return {total(workers_of(shared), &ThreadStats::all_ops),

            retired - std::min(retired, freed)};
  }
};

bool is_in_operation(const ThreadStats& stats) {
  const Call call = stats.call.load(std::memory_order_relaxed);
  return call >= Call::operation && call != Call::park && !stats.frozen;
}

// Time on the clock would accuse a worker that was only preempted. So one of them must have been
// inside an operation all along, and have spent it either on a CPU or asleep.
class Suspect {
 public:
  Suspect(const CaseSpec& spec, Nanos patience)
      : patience_(patience),
        least_cpu_(patience / 5 * spec.parallelism /
                   std::max(spec.steady_workers(), spec.parallelism)) {}

  // False if no worker is inside an operation.
  bool observe(std::span<const ThreadStats> workers, Nanos passed) {
    if (stats_ == nullptr || !is_in_operation(*stats_) || thread() != thread_) {
      const auto found = std::find_if(workers.begin(), workers.end(), is_in_operation);
      stats_ = found == workers.end() ? nullptr : &*found;
      thread_ = thread();
      watched_ = asleep_ = 0;
      first_cpu_ = cpu_time_of(thread_);
      return stats_ != nullptr;
    }
    watched_ += passed;
    asleep_ += thread_state_letter(getpid(), thread_) == 'S' ? passed : 0;
    return true;
  }

  [[nodiscard]] bool is_stuck() const {
    return watched_ >= patience_ &&
           (asleep_ >= patience_ / 2 || cpu_time_of(thread_) >= first_cpu_ + least_cpu_);
  }

 private:
  [[nodiscard]] pid_t thread() const {
    return stats_ == nullptr ? 0 : static_cast<pid_t>(stats_->kernel_id.get());
  }

  Nanos patience_;
  Nanos least_cpu_;
  const ThreadStats* stats_ = nullptr;
  pid_t thread_ = 0;
  Nanos watched_ = 0;
  Nanos asleep_ = 0;
  Nanos first_cpu_ = 0;
};

// Only time that this thread was there to see counts, so that a suspended process is not accused.
Others watch_others(const SharedMemory& shared, Nanos patience) {
  constexpr std::uint64_t least_freed = 1U << 16U;
  constexpr Nanos longest_idle = 20 * millisecond;
  const ProgressMark start = ProgressMark::of(shared);
  const FutileOperations futile(shared);
  Suspect suspect(shared.spec(), patience);
  Nanos idle = 0;
  Nanos look = first_look;
  for (Nanos passed = 0; passed < 10 * patience && idle < longest_idle; passed += look) {
    look = std::min(2 * look, longest_look);
    const timespec pause = to_timespec(look);
    const bool slept = nanosleep(&pause, nullptr) == 0;
    const ProgressMark now = ProgressMark::of(shared);
    if (now.ops != start.ops && futile.are_all()) {
      if (passed >= patience) {
        return futile.are_many() ? Others::stopped : Others::had_no_work;
      }
      continue;
    }
    if (now.ops != start.ops || now.unreclaimed_bytes + least_freed < start.unreclaimed_bytes) {
      return Others::went_on;
    }
    if (shared.phase().now() != Phase::measure) {
      return Others::had_no_work;
    }
    idle = suspect.observe(workers_of(shared), slept ? look : 0) ? 0 : idle + look;
    if (suspect.is_stuck()) {
      return Others::stopped;
    }
  }
  return idle < longest_idle ? Others::unclear : Others::had_no_work;
}

bool promises_progress(const SharedMemory& shared) {
  const PluginClaims* plugin = shared.state().plugin.get();
  return (plugin != nullptr ? plugin->progress : shared.spec().progress) != smr::Progress::blocking;
}

void leave_stacks(const SharedMemory& shared, ucontext_t& context) {
  if (RawStack* own =
          shared.stacks().add(FailureKind::progress, StackRole::frozen, thread_state.thread)) {
    unwind_interrupted(*own, context);
  }
  shared.stacks().ask_all_threads(getpid(), FailureKind::progress);
}

}  // namespace

void stay_frozen(const SharedMemory& shared, Nanos length, ucontext_t& context) {
  FreezeCounts& counts = shared.state().freezes;
  const bool is_judged = promises_progress(shared);
  const Nanos start = monotonic_now();
  const ProgressMark before = ProgressMark::of(shared);
  const std::uint64_t bytes_before = sample_unreclaimed(shared.thread_stats()).bytes;
  thread_state.stats->frozen = true;
  counts.count.add_shared();
  ++counts.in_doubt;
  const Nanos window_end = shared.phase().entered(Phase::measure) + shared.spec().load.duration;
  shared.phase().wait_for(
      Phase::stopping, start < window_end ? std::min(start + length, window_end) : start + length);
  const std::uint64_t bytes = thread_state.monitor->sample().bytes;
  counts.most_growth_bytes.raise_shared_to(bytes - std::min(bytes, bytes_before));

  // A verdict waits long enough for one operation to go through every entry, as a resize does.
  const std::uint64_t entries = shared.spec().counts_entries() ? live_entries(shared.thread_stats())
                                                               : shared.spec().most_keys();
  const Others others = watch_others(
      shared, is_judged ? (500 * millisecond) + (entries * microsecond) : 20 * millisecond);
  counts.went_on.add_shared(others == Others::went_on ? 1 : 0);
  counts.unclear.add_shared(others == Others::unclear ? 1 : 0);
  counts.time.add_shared(monotonic_now() - start);
  counts.ops.add_shared(ProgressMark::of(shared).ops - before.ops);
  if (others == Others::stopped && counts.stopped.add_shared() == 1 && is_judged) {
    leave_stacks(shared, context);
    shared.phase().advance(Phase::stopping);
  }
  --counts.in_doubt;
  const Ticks spent = shared.spec().clock.ticks_in(monotonic_now() - start);  // not the operation's
  thread_state.operation_start += spent;
  thread_state.notes.operation += spent;
  thread_state.notes.last_restart += spent;
  thread_state.stats->frozen = false;
}

}  // namespace smrstress
