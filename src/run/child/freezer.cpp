#include "run/child/freezer.hpp"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <vector>

#include "host/loaded_objects.hpp"
#include "measure/scheme_signal.hpp"
#include "measure/thread_state.hpp"
#include "run/child/frozen.hpp"
#include "run/child/interrupter.hpp"

namespace smrstress {
namespace {

// One for each worker that may be frozen at a time.
struct Turn {
  std::atomic<bool> taken{false};
  std::atomic<Nanos> due{0};  // into the window
  bool has_frozen = false;
};

std::vector<Turn> turns;
std::vector<LoadedObject> foreign_code;
constinit thread_local std::atomic<Turn*> own_turn{nullptr};

int freeze_signal() { return SIGRTMIN + 22; }

// The allocator and the C library have locks of their own, which are not the container's fault.
bool may_freeze_at(std::uintptr_t instruction) {
  return std::atomic_ref(thread_state.may_freeze).load(std::memory_order_relaxed) &&
         thread_state.shared->phase().now() == Phase::measure &&
         std::none_of(foreign_code.begin(), foreign_code.end(),
                      [&](const LoadedObject& object) { return object.contains(instruction); });
}

void freeze(Turn& turn, ucontext_t& context) {
  const SharedMemory& shared = *thread_state.shared;
  const Load& load = shared.spec().load;
  SharedState& state = shared.state();
  if (!std::exchange(turn.has_frozen, true)) {
    state.stalls.add_shared();
  }
  const Nanos start = shared.window_time();
  state.stalls_begun.add_shared();
  stay_frozen(shared, load.stall_for.value_or(load.duration - std::min(load.duration, start)),
              context);
  state.stalls_ended.add_shared();
  const Nanos end = shared.window_time();
  if (const std::uint64_t noted = state.stall_span_count.get();
      &turn == turns.data() && noted < state.stall_spans.size()) {
    state.stall_spans[noted] = {start, end};
    state.stall_span_count.add();
  }
  // A freeze that began late or ran on still leaves its pause before the next.
  turn.due = load.stall_every ? end + *load.stall_every - *load.stall_for : never;
}

// If the signal came at a wrong place, the turn goes to whichever worker starts a chunk next.
void on_timer(int /*signal*/, siginfo_t* /*information*/, void* erased) {
  auto& context = *static_cast<ucontext_t*>(erased);
  if (Turn* turn = own_turn.exchange(nullptr)) {
    const int error = errno;
    if (may_freeze_at(instruction_of(context))) {
      freeze(*turn, context);
    }
    turn->taken = false;
    errno = error;
  }
}

}  // namespace

void prepare_freezes(const SharedMemory& shared) {
  const Load& load = shared.spec().load;
  if (!load.freezes()) {
    return;
  }
  turns = std::vector<Turn>(*load.stall_threads);
  for (std::size_t place = 0; place < turns.size(); ++place) {
    turns[place].due = load.stall_at.value_or(0) + (place * load.stall_stagger.value_or(0));
  }
  foreign_code = loaded_objects();
  std::erase_if(foreign_code, [&](const LoadedObject& object) {
    return object.role == LoadedObject::Role::other ||
           (object.role == LoadedObject::Role::program && !shared.spec().container);
  });
  struct sigaction action{};
  action.sa_sigaction = on_timer;
  action.sa_flags = SA_SIGINFO | SA_RESTART;
  sigaddset(&action.sa_mask, interrupt_signal());  // it would cut each wait short
  hold_off_scheme_signal(action);
  sigaction(freeze_signal(), &action, nullptr);
}

Freezer::Freezer(const SharedMemory& shared)
    : shared_(shared), random_(shared.spec().load.seed + 2, thread_state.thread) {
  is_active_ = shared.spec().load.freezes() && make_thread_timer(shared, freeze_signal(), timer_);
}

Freezer::~Freezer() {
  if (is_active_) {
    timer_delete(timer_);
  }
  if (Turn* turn = own_turn.exchange(nullptr)) {
    turn->taken = false;
  }
}

void Freezer::take_due_turn(Nanos now) {
  constexpr Nanos about_a_chunk = 50 * microsecond;
  const Nanos time = now - std::min(now, shared_.phase().entered(Phase::measure));
  // The window waits for a freeze, so freezes that overlap would never let it end.
  if (const Load& load = shared_.spec().load;
      time >= (shared_.state().evidence_complete ? load.duration : load.longest_window())) {
    return;
  }
  for (Turn& turn : turns) {
    if (own_turn != nullptr || time < turn.due || turn.taken || turn.taken.exchange(true)) {
      continue;
    }
    if (time < turn.due) {  // another worker has had it meanwhile
      turn.taken = false;
      continue;
    }
    own_turn = &turn;
    const itimerspec soon{{}, to_timespec(1 + random_.below(about_a_chunk))};
    timer_settime(timer_, 0, &soon, nullptr);
  }
}

}  // namespace smrstress
