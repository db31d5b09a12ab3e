#include "run/child/child.hpp"

#include <fmt/format.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <new>
#include <vector>

#include "core/errors.hpp"
#include "heap/wrappers.hpp"
#include "host/allocator.hpp"
#include "host/limits.hpp"
#include "plugin/container.hpp"
#include "plugin/header_trial.hpp"
#include "plugin/loaded.hpp"
#include "run/child/balance.hpp"
#include "run/child/crash_handler.hpp"
#include "run/child/prefill.hpp"
#include "run/child/sanitizer.hpp"
#include "run/child/threads.hpp"

namespace smrstress {
namespace {

SharedMemory* this_case = nullptr;

void work(const CaseContext& context) {
  SharedState& state = context.shared.state();
  prefill(context);
  const smr::Counters before = context.subject.counters();
  const auto allocations = [&] {
    return total(context.shared.thread_stats(), &ThreadStats::allocated);
  };
  const std::uint64_t allocated_before = allocations();
  run_threads(context);
  state.heap.figures.update(
      [&](HeapFigures& heap) { heap.allocations_in_window = allocations() - allocated_before; });
  const smr::Counters after = context.subject.counters();
  state.figures.update([&](ChildFigures& figures) {
    figures.counters = {after.scans - before.scans,       after.slow_paths - before.slow_paths,
                        after.helps - before.helps,       after.handovers - before.handovers,
                        after.restarts - before.restarts, after.signals - before.signals};
  });
  // The kernel's own high-water mark has what fell between samples.
  if (const auto kibibytes = named_number(read_small_file("/proc/self/status"), "VmHWM")) {
    context.monitor.note_resident(*kibibytes * 1024);
  }
}

// Takes out each entry that the history says is there, as one more segment of that history.
void empty_through_operations(const CaseContext& context) {
  const std::vector<verify::Entry> entries = context.history->finish();
  if (!context.shared.spec().container.value_or(ContainerTraits{}).offers(Op::remove)) {
    return;
  }
  Runner runner(context, context.shared.spec().main_slot());
  for (const verify::Entry& entry : entries) {
    const Request request{entry.key, Op::remove, false};
    runner.perform({&request, 1}, Phase::draining);
  }
  context.history->finish();
}

void check_invariants(const CaseContext& context) {
  if (const std::string_view broken = context.subject.broken_invariant(); !broken.empty()) {
    context.shared.abandon(FailureKind::wrong_result,
                           fmt::format("the structure is damaged: {}", broken));
  }
}

void prove_allocator(const SharedMemory& shared) {
  const AllocatorFacts facts = allocator_in_force();
  shared.state().allocator.offer([&](AllocatorProof& proof) {
    proof.name.assign(facts.name);
    proof.library.assign(facts.library);
    proof.version.assign(facts.version);
  });
  const Allocator wanted = shared.spec().load.allocator;
  if (wanted != Allocator::system && facts.name != allocator_names[index_of(wanted)]) {
    shared.abandon(FailureKind::resource,
                   fmt::format("malloc is not {}'s but that of {}",
                               allocator_names[index_of(wanted)], facts.library));
  }
}

std::unique_ptr<Subject> load_subject(SharedMemory& shared) {
  require_threads(shared, shared.spec().load.tuning.callback_threads);
  const InCall scope = in_call(Call::create);
  try {
    if (const std::string_view file = shared.spec().plugin_file.view();
        !file.empty() && !shared.spec().container) {
      plugin::load_for_case(std::string(file), shared);
    }
    return make_subject(shared);
  } catch (const std::runtime_error& refused) {
    shared.abandon(FailureKind::resource, refused.what());
  }
}

void run_case(SharedMemory& shared) {
  const CaseSpec& spec = shared.spec();
  static const LimitMonitor monitor(shared, getpid());
  register_thread(shared, monitor, spec.main_slot());
  const SignalStack signal_stack;
  install_crash_handlers(shared);
  watch_sanitizer(shared);
  confine(shared, spec.cpus);
  prove_allocator(shared);
  auto subject = load_subject(shared);
  shared.state().figures.update(
      [&](ChildFigures& figures) { figures.membarrier = subject->uses_membarrier(); });
  std::optional<HistoryRecorder> history;
  if (spec.load.verify) {
    history.emplace(shared, spec.structure.family);
  }
  const CaseContext context{shared, monitor, *subject, history ? &*history : nullptr};
  work(context);

  shared.state().reclaimed_before_drain.set(total(shared.thread_stats(), &ThreadStats::reclaimed));
  shared.phase().advance(Phase::draining);
  heap::clear_freed_blocks();
  if (history) {
    check_invariants(context);
    empty_through_operations(context);
  }
  {
    const InCall scope = in_call(Call::drain);
    subject->drain();
  }

  shared.phase().advance(Phase::teardown);
  if (const auto entries = subject->clear()) {
    check_conservation(shared, *entries);
  }
  {
    const InCall scope = in_call(Call::destroy);
    subject.reset();
  }
  check_balance(shared);
  shared.phase().advance(Phase::done);
  thread_state.stats->call = Call::exit;
}

}  // namespace

void load_plugin(const SharedMemory& shared) {
  try {
    if (shared.spec().container) {
      plugin::open_container(shared);
    } else if (const auto& calls = plugin::open(std::string(shared.spec().plugin_file.view()));
               !shared.spec().in_process) {
      shared.phase().advance(Phase::prefill);
      plugin::try_header(calls, shared);
    }
  } catch (const InputError& error) {
    shared.report(FailureKind::resource, error.what());
  }
}

int try_plugin(int descriptor) {
  const SharedMemory shared{Descriptor(descriptor)};
  load_plugin(shared);
  _exit(0);  // its destructors are for a case to judge
}

int run_child(int shared_descriptor) {
  prctl(PR_SET_NAME, "smrstress");  // or it would be called "exe"
  // Never unmapped: a plug-in's threads and destructors may allocate and free until the very end.
  this_case = new SharedMemory(Descriptor(shared_descriptor));
  std::set_new_handler([] {
    this_case->abandon(FailureKind::resource,
                       "the allocator is out of memory; check ulimit -v and the case's size");
  });
  run_case(*this_case);
  return 0;
}

}  // namespace smrstress
