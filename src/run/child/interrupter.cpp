#include "run/child/interrupter.hpp"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <ctime>

#include "core/errors.hpp"
#include "core/random.hpp"
#include "measure/scheme_signal.hpp"
#include "measure/thread_state.hpp"

namespace smrstress {
namespace {

constexpr Nanos longest_hold = 60 * microsecond;

struct Timer {
  std::atomic<bool> running{false};
  timer_t id{};
  Nanos period = 0;
  Nanos arming_took = 0;  // it grows by steps, since one preemption says little
  Random random;
};

constinit thread_local Timer timer;

// Once each time, so that the thread gets on between two holds however long they take. Where system
// calls are slow, as in an emulator, the next signal must not come before this one's handler ends.
void arm() {
  const Nanos period = std::max(timer.period, std::min(3 * timer.arming_took, 10 * millisecond));
  const itimerspec next{{}, to_timespec((period / 2) + timer.random.below(period))};
  const Nanos start = monotonic_now();
  timer_settime(timer.id, 0, &next, nullptr);
  timer.arming_took = std::min(monotonic_now() - start, 2 * (timer.arming_took + microsecond));
}

void hold_up(int /*signal*/) {
  if (!timer.running) {
    return;
  }
  const int error = errno;
  // Most of the holds go to a plug-in's own calls, since --verify covers the structure.
  const Call call = thread_state.stats->call.load(std::memory_order_relaxed);
  const bool in_plugin =
      call > Call::operation || (thread_state.in_container && call == Call::operation);
  if (in_plugin || (call == Call::operation && !thread_state.shared->spec().container &&
                    timer.random.below(8) == 0)) {
    thread_state.stats->interrupts.add();
    const timespec pause = to_timespec(timer.random.below(longest_hold));
    nanosleep(&pause, nullptr);
  }
  arm();
  errno = error;
}

}  // namespace

// Far from those that libraries take, which count up from SIGRTMIN.
int interrupt_signal() { return SIGRTMIN + 21; }

bool make_thread_timer(const SharedMemory& shared, int signal, timer_t& made) {
  sigevent event{};
  event.sigev_notify = SIGEV_THREAD_ID;
  event.sigev_signo = signal;
  event._sigev_un._tid = gettid();  // older glibc has no other name for it
  if (timer_create(CLOCK_MONOTONIC, &event, &made) != 0) {
    shared.report(FailureKind::resource, "cannot make a timer for interrupt or a freeze: " +
                                             describe_errno(errno) + "; check ulimit -i");
    return false;
  }
  sigset_t wanted;
  sigemptyset(&wanted);
  sigaddset(&wanted, signal);
  pthread_sigmask(SIG_UNBLOCK, &wanted, nullptr);
  return true;
}

Interrupter::Interrupter(const SharedMemory& shared) {
  const Load& load = shared.spec().load;
  if (!load.interrupt) {
    return;
  }
  struct sigaction action{};
  action.sa_handler = hold_up;
  action.sa_flags = SA_RESTART;
  hold_off_scheme_signal(action);
  sigaction(interrupt_signal(), &action, nullptr);
  if (!make_thread_timer(shared, interrupt_signal(), timer.id)) {
    return;
  }
  timer.period = *load.interrupt;
  timer.random = Random(load.seed + 1, ~std::uint64_t{thread_state.thread});
  timer.running = true;
  arm();
}

Interrupter::~Interrupter() {
  if (timer.running.exchange(false)) {
    timer_delete(timer.id);
  }
}

}  // namespace smrstress
