#include "verify/delays.hpp"

#include <sched.h>

#include "core/random.hpp"
#include "measure/thread_state.hpp"

namespace smrstress::verify {
namespace {

constexpr std::uint64_t points_per_delay = 64;
constexpr std::uint64_t reservations_per_victim = 20'000;
constexpr std::uint64_t longest_streak = 40;

struct DelayState {
  bool enabled = false;
  Random random;
  std::uint64_t until_delay = 0;  // 0 until the thread is seeded
  std::uint64_t streak = 0;       // delays that a victim has still to suffer
};

constinit thread_local DelayState delay_state;

void sleep_for(Nanos time) {
  const timespec pause = to_timespec(time);
  nanosleep(&pause, nullptr);
}

// A spin lets another core overtake this one; a yield or a sleep lets all threads do so.
void delay() {
  thread_state.stats->injected_delays.add();
  const std::uint64_t kind = delay_state.random.below(100);
  if (kind < 90) {
    for (const Nanos end = monotonic_now() + delay_state.random.below(microsecond);
         monotonic_now() < end;) {
    }
  } else if (kind < 98) {
    sched_yield();
  } else {
    sleep_for(delay_state.random.below(200 * microsecond));
  }
}

// Long enough for the other threads to advance the era, or to come and help.
void let_the_era_pass() {
  thread_state.stats->injected_delays.add();
  sleep_for(3 * millisecond);
}

}  // namespace

void set_delays(bool enabled) {
  if (delay_state.until_delay == 0) {
    delay_state.random = Random(~thread_state.shared->spec().load.seed, thread_state.thread);
    delay_state.until_delay = 1 + delay_state.random.below(points_per_delay);
  }
  delay_state.enabled = enabled;
}

void maybe_delay() {
  // A restart may cut this short anywhere, so the count never rests at 0.
  if (delay_state.until_delay > 1) {
    delay_state.until_delay -= delay_state.enabled ? 1 : 0;
  } else if (delay_state.enabled) {
    delay_state.until_delay = 1 + delay_state.random.below(2 * points_per_delay);
    delay();
  }
}

// A wait-free scheme asks for help only after losing to the era many times in a row, which chance
// never brings about. So now and then one protect() is held up at each of its attempts.
void maybe_delay(smr::Step step) {
  using smr::Step;
  if (step == Step::restarted) {
    count_restart();
  }
  if (!delay_state.enabled || step == Step::signal_taken) {
    return;
  }
  if (step == Step::link_loaded) {
    delay_state.streak = 0;
    maybe_delay();
    return;
  }
  if (step == Step::reservation_published || step == Step::request_opened) {
    if (delay_state.streak == 0 && delay_state.random.below(reservations_per_victim) == 0) {
      delay_state.streak = longest_streak;
    }
    if (delay_state.streak != 0) {
      --delay_state.streak;
      let_the_era_pass();
    }
  }
  // Retiring and helping come round seldom, so they are held up more often.
  const bool rare = step == Step::reservations_scanned || step == Step::list_swapped ||
                    step == Step::request_seen || step == Step::request_confirmed ||
                    step == Step::signalling;
  if (rare && delay_state.random.below(2) == 0) {
    delay();
  } else {
    maybe_delay();
  }
}

}  // namespace smrstress::verify
