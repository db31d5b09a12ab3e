#include "check/engine/scheduler.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <exception>
#include <string>
#include <vector>

#include "check/engine/atomics.hpp"
#include "check/engine/delivery.hpp"
#include "check/engine/events.hpp"
#include "check/engine/shadow.hpp"

namespace smrstress::check::scheduler {
namespace {

// A thread that takes so many steps without getting anything done is probably waiting for another.
constexpr std::uint32_t longest_turn = 400;
constexpr std::size_t stack_bytes_cleared = 8192;
constexpr std::uint64_t plain_accesses_per_step = 32;
constexpr std::uint64_t events_between_questions = 1U << 20U;

struct Progress {
  std::uint64_t steps = 0;
  std::uint64_t idle_steps = 0;
  std::uint64_t idle_plain_accesses = 0;
  std::uint64_t asked_at = 0;  // the event
};

std::vector<Thread> threads;
std::vector<ThreadId> started_threads;
std::vector<ThreadId> runnable;
Fiber host;
Progress progress;
Chooser* given_chooser = nullptr;
bool is_exploring = true;
std::function<bool()> release_waiter;
void (*switch_listener)() = nullptr;

void set_state(Thread& thread, Thread::State state) {
  const auto place = std::lower_bound(runnable.begin(), runnable.end(), thread.id);
  if (state == Thread::State::runnable) {
    runnable.insert(place, thread.id);
  } else {
    runnable.erase(place);
  }
  thread.state = state;
}

void switch_to(ThreadId id) {
  Thread& from = current();
  if (id == from.id) {
    return;
  }
  const int error = errno;
  running = &threads[id];
  running->steps_this_turn = 0;
  if (switch_listener != nullptr) {
    switch_listener();
  }
  from.fiber.switch_to(running->fiber);
  errno = error;
}

[[noreturn]] void fail_to_progress(Fault fault) {
  for (const ThreadId id : started_threads) {
    const Thread& thread = threads[id];
    const bool spins = thread.state == Thread::State::runnable;
    if (events::is_tracing &&
        (spins || (thread.state == Thread::State::blocked && !thread.waits_in.empty()))) {
      ++events::counted;
      events::keep({.kind = spins ? EventKind::spin : EventKind::blocked,
                    .address = spins ? nullptr : thread.waits_for,
                    .text = thread.waits_in},
                   id);
    }
  }
  fail(fault);
}

void count_step(std::uint64_t weight) {
  ++current().step;
  if (++progress.steps > settings().most_steps) {
    fail(Fault::cut_short, "it took too many steps");
  }
  if (events::count() >= progress.asked_at + events_between_questions) [[unlikely]] {
    progress.asked_at = events::count();
    if (settings().goes_on && !settings().goes_on(events::count())) {
      fail(Fault::cut_short, "the longest took more than their share of the search");
    }
  }
  progress.idle_steps += weight;
  if (progress.idle_steps > settings().stall_patience) [[unlikely]] {
    if (release_waiter && release_waiter()) {
      progress.idle_steps = 0;
    } else if (progress.idle_steps > settings().livelock_steps) {
      fail_to_progress(Fault::livelock);
    }
  }
}

void choose_thread(ThreadId usual, const Access& next) {
  const Thread& self = current();
  switch_to(is_exploring && runnable.size() > 1
                ? given_chooser->next_thread({self.position(), self.site, next, runnable, usual})
                : usual);
}

void pass_turn() {
  while (runnable.empty()) {
    if (!release_waiter || !release_waiter()) {
      fail_to_progress(Fault::deadlock);
    }
  }
  const auto after = std::upper_bound(runnable.begin(), runnable.end(), current().id);
  choose_thread(after == runnable.end() ? runnable.front() : *after, {});
}

void thread_entry() {
  std::string escaped;
  try {
    errno = 0;
    current().body();
  } catch (const std::exception& error) {
    escaped = std::string("an exception was not caught: ") + error.what();
  } catch (...) {
    escaped = "an exception was not caught";
  }
  if (!escaped.empty()) {
    events::add({.kind = EventKind::crash});
    fail(Fault::crash, escaped);
  }
  if (current().id == main_thread) {
    abandon();
  }
  exit_thread();
}

void prepare(ThreadId id, Lane lane, std::function<void()> body) {
  Thread& thread = threads[id];
  if (thread.state == Thread::State::unused) {
    started_threads.push_back(id);
  }
  thread.id = id;
  thread.lane = lane;
  thread.links_settled = 0;
  thread.has_signals = thread.is_waiting = false;
  thread.site = thread.depth = thread.operation = thread.step = thread.steps_this_turn = 0;
  thread.stack = shadow::stack_of(id);
  // Padding that is never written must not depend on earlier executions.
  std::memset(thread.stack.last(stack_bytes_cleared).data(), 0, stack_bytes_cleared);
  thread.body = std::move(body);
  thread.fiber.restart(thread.stack, thread_entry);
  set_state(thread, Thread::State::runnable);
}

}  // namespace

void run(Chooser& chooser, const std::function<void()>& main) {
  threads.resize(thread_limit);
  delivery::reset();
  for (const ThreadId id : started_threads) {
    threads[id].state = Thread::State::unused;
  }
  started_threads.clear();
  runnable.clear();
  progress = {};
  given_chooser = &chooser;
  is_exploring = true;
  release_waiter = nullptr;
  switch_listener = nullptr;
  prepare(main_thread, 0, [&main] { main(); });
  running = &threads[main_thread];
  host.switch_to(running->fiber);
}

void abandon() {
  current().fiber.switch_to(host);
  std::abort();  // an abandoned fiber is restarted, never resumed
}

std::uint64_t steps() { return progress.steps; }
std::uint64_t idle_steps() { return progress.idle_steps; }
Thread& thread(ThreadId id) { return threads[id]; }
std::span<const ThreadId> started() { return started_threads; }

void spawn(ThreadId id, Lane lane, std::function<void()> body) {
  prepare(id, lane, std::move(body));
  atomics::order_lanes(current().lane, lane);
}

void join(ThreadId id) {
  while (threads[id].state != Thread::State::ended) {
    block(&threads[id], current().depth == 0 ? "" : "a join");
  }
  atomics::order_lanes(threads[id].lane, current().lane);
}

void exit_thread() {
  set_state(current(), Thread::State::ended);
  wake(&current());
  count_step(0);
  pass_turn();
  std::abort();
}

void step(const Access& next) {
  if (++current().steps_this_turn > longest_turn) [[unlikely]] {
    yield();
    return;
  }
  count_step(1);
  choose_thread(current().id, next);
  if (current().has_signals) [[unlikely]] {
    delivery::run_due_handlers();
  }
}

void yield(std::uint64_t weight) {
  current().steps_this_turn = 0;
  count_step(weight);
  pass_turn();
  delivery::run_all_handlers();
}

void block(const void* key, std::string_view call, bool is_interruptible) {
  current().waits_for = key;
  current().waits_in = call;
  for (current().is_waiting = true; current().is_waiting; delivery::run_all_handlers()) {
    if (!delivery::can_run_handler()) {
      set_state(current(), Thread::State::blocked);
      count_step(1);  // only now, since it may end a stall and so wake this thread
      pass_turn();
    }
    current().is_waiting &= !(is_interruptible && delivery::can_run_handler());
  }
}

std::size_t wake(const void* key, std::size_t most) {
  std::size_t woken = 0;
  for (const ThreadId id : started_threads) {
    Thread& thread = threads[id];
    if (woken < most && thread.is_waiting && thread.waits_for == key) {
      thread.is_waiting = false;
      interrupt(id);
      ++woken;
    }
  }
  return woken;
}

void interrupt(ThreadId id) {
  if (threads[id].state == Thread::State::blocked) {
    set_state(threads[id], Thread::State::runnable);
  }
}

void hand_over(ThreadId id) { switch_to(id); }

void begin_operation(std::uint32_t operation) {
  current().operation = operation;
  current().step = 0;
  note_progress();
}

void note_progress() {
  progress.idle_steps = progress.idle_plain_accesses = 0;
  current().steps_this_turn = 0;
}

void note_plain_access() {
  if (++progress.idle_plain_accesses % (longest_turn * plain_accesses_per_step) == 0) [[unlikely]] {
    yield(longest_turn);
  }
}

Chooser* chooser() { return is_exploring ? given_chooser : nullptr; }
void set_exploring(bool exploring) { is_exploring = exploring; }
void on_stuck(std::function<bool()> release) { release_waiter = std::move(release); }
void on_switch(void (*notify)()) { switch_listener = notify; }

}  // namespace smrstress::check::scheduler
