// The native platform, noting what befalls an operation. Each note is on a path that is slow
// anyway.
#pragma once

#include <atomic>

#include "measure/thread_state.hpp"

namespace smrstress {

// Notes belong to the operation that started at their `operation`, so none has to be cleared.
inline Notes& notes_of_this_operation() {
  if (thread_state.notes.operation != thread_state.operation_start) {
    thread_state.notes = {.operation = thread_state.operation_start};
  }
  return thread_state.notes;
}

template <class T>
struct NotingAtomic : std::atomic<T> {
  using std::atomic<T>::atomic;

  [[gnu::always_inline]] bool compare_exchange_strong(T& expected, T desired, auto... orders) {
    return noted(std::atomic<T>::compare_exchange_strong(expected, desired, orders...));
  }

  [[gnu::always_inline]] bool compare_exchange_weak(T& expected, T desired, auto... orders) {
    return noted(std::atomic<T>::compare_exchange_weak(expected, desired, orders...));
  }

 private:
  static bool noted(bool won) {
    if (!won) [[unlikely]] {
      note_lost_race();
    }
    return won;
  }

  [[gnu::noinline]] static void note_lost_race() { ++notes_of_this_operation().lost_races; }
};

struct NotingPlatform : smr::NativePlatform {
  template <class T>
  using Atomic = NotingAtomic<T>;

  [[gnu::always_inline]] static void reach(smr::Step step) {
    if (step == smr::Step::request_opened) {
      notes_of_this_operation().slow_path = true;
    } else if (step == smr::Step::reservations_scanned) {
      notes_of_this_operation().scanned = true;
    } else if (step >= smr::Step::signalling) {
      note_signal_or_restart(step);
    }
  }

 private:
  [[gnu::noinline]] static void note_signal_or_restart(smr::Step step) {
    Notes& notes = notes_of_this_operation();
    if (step == smr::Step::signal_taken) {
      ++notes.signals_taken;
      return;
    }
    const Ticks now = thread_state.shared->spec().clock.now();
    if (step == smr::Step::restarted) {
      count_restart();
      ++notes.restarts;
      notes.last_restart = now;
    } else {
      notes.signalling += step == smr::Step::signalled ? now : -now;
    }
  }
};

}  // namespace smrstress
