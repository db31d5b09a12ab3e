#include "check/engine/delivery.hpp"

#include <ucontext.h>

#include <algorithm>
#include <array>
#include <vector>

#include "check/engine/atomics.hpp"
#include "check/engine/events.hpp"
#include "check/engine/scheduler.hpp"

namespace smrstress::check::delivery {
namespace {

constexpr std::size_t most_steps_late = 16;
constexpr int first_queued = 32;  // the lower ones are pending at most once

struct Pending {
  int signal;
  std::size_t steps_left;
  std::optional<sigval> value;
};

struct Inbox {
  SignalSet blocked = all_signals;
  std::vector<Pending> pending;
  VectorClock sent;
};

std::array<struct sigaction, last_signal + 1> actions;
std::array<Inbox, thread_limit> inboxes;

SignalSet bit_of(int signal) { return SignalSet{1} << static_cast<unsigned>(signal - 1); }
Inbox& own_inbox() { return inboxes[current().id]; }

bool is_ignored(int signal) {
  const auto handler = action_of(signal).sa_handler;
  return handler == SIG_IGN || (handler == SIG_DFL && (signal == SIGURG || signal == SIGCHLD ||
                                                       signal == SIGWINCH || signal == SIGCONT));
}

void run_handler(int signal, std::optional<sigval> value) {
  const struct sigaction action = action_of(signal);
  if (is_ignored(signal)) {
    return;
  }
  if (action.sa_handler == SIG_DFL) {
    events::add({.kind = EventKind::crash});
    fail(Fault::crash, "a signal arrives that has no handler");
  }
  if ((static_cast<unsigned>(action.sa_flags) & SA_RESETHAND) != 0) {
    actions.at(static_cast<std::size_t>(signal)) = {};
  }
  const Site site = current().site;
  ucontext_t interrupted{};
  interrupted.uc_sigmask = sigset_of(blocked());
  siginfo_t information{};
  information.si_signo = signal;
  information.si_code = value ? SI_QUEUE : SI_TKILL;
  information.si_pid = process_id;
  information.si_value = value.value_or(sigval{});
  own_inbox().blocked |=
      set_of(action.sa_mask) | ((action.sa_flags & SA_NODEFER) != 0 ? 0 : bit_of(signal));
  events::add({.kind = EventKind::call, .text = "take a signal"});
  atomics::acquire_from(own_inbox().sent);
  if ((action.sa_flags & SA_SIGINFO) != 0) {
    action.sa_sigaction(signal, &information, &interrupted);
  } else {
    action.sa_handler(signal);
  }
  atomics::settle();
  own_inbox().blocked = set_of(interrupted.uc_sigmask);
  current().site = site;
}

bool is_open(const Pending& one) { return (blocked() & bit_of(one.signal)) == 0; }

void run_handlers_without_delay() {
  std::vector<Pending>& pending = own_inbox().pending;
  const auto is_due = [](const Pending& one) { return one.steps_left == 0 && is_open(one); };
  for (auto due = std::find_if(pending.begin(), pending.end(), is_due); due != pending.end();
       due = std::find_if(pending.begin(), pending.end(), is_due)) {
    const Pending taken = *due;
    pending.erase(due);
    current().has_signals = !pending.empty();
    run_handler(taken.signal, taken.value);
  }
}

void hasten(Inbox& inbox) {
  for (Pending& one : inbox.pending) {
    one.steps_left = 0;
  }
}

}  // namespace

SignalSet set_of(const sigset_t& signals) { return signals.__val[0]; }

sigset_t sigset_of(SignalSet signals) {
  sigset_t set{};
  set.__val[0] = signals;
  return set;
}

void reset() {
  actions = {};
  for (const ThreadId id : scheduler::started()) {
    inboxes[id] = {};
  }
}

const struct sigaction& action_of(int signal) {
  return actions.at(static_cast<std::size_t>(signal));
}

void set_action(int signal, const struct sigaction& action) {
  actions.at(static_cast<std::size_t>(signal)) = action;
  for (const ThreadId id : scheduler::started()) {
    std::erase_if(inboxes[id].pending,
                  [&](const Pending& one) { return one.signal == signal && is_ignored(signal); });
  }
}

SignalSet blocked() { return own_inbox().blocked; }

void set_blocked(SignalSet signals) {
  own_inbox().blocked = signals;
  run_all_handlers();
}

void drop_pending() {
  own_inbox().pending.clear();
  current().has_signals = false;
}

bool send(ThreadId target, int signal, std::optional<sigval> value) {
  scheduler::step();
  Thread& thread = scheduler::thread(target);
  if (thread.state == Thread::State::unused || thread.state == Thread::State::ended) {
    return false;
  }
  Chooser* chooser = target != current().id && !thread.is_waiting ? scheduler::chooser() : nullptr;
  const std::size_t late =
      chooser == nullptr ? 0 : chooser->stale_by(current().position(), most_steps_late);
  events::add({.kind = EventKind::call,
               .text = late == 0 ? "send a signal" : "send a signal, which is slow to arrive"});
  Inbox& inbox = inboxes[target];
  if (is_ignored(signal) && (inbox.blocked & bit_of(signal)) == 0) {
    return true;
  }
  atomics::release_into(inbox.sent);
  if (signal >= first_queued ||
      std::none_of(inbox.pending.begin(), inbox.pending.end(),
                   [&](const Pending& one) { return one.signal == signal; })) {
    inbox.pending.push_back({signal, late, value});
  }
  thread.has_signals = true;
  if (target == current().id) {
    run_all_handlers();
  } else if ((inbox.blocked & bit_of(signal)) == 0) {
    scheduler::interrupt(target);
  }
  return true;
}

void hasten_all() {
  for (const ThreadId id : scheduler::started()) {
    hasten(inboxes[id]);
  }
}

bool can_run_handler() {
  return std::any_of(own_inbox().pending.begin(), own_inbox().pending.end(), is_open);
}

void run_due_handlers() {
  run_handlers_without_delay();
  for (Pending& one : own_inbox().pending) {
    one.steps_left -= one.steps_left != 0 ? 1 : 0;
  }
}

void run_all_handlers() {
  hasten(own_inbox());
  run_handlers_without_delay();
}

}  // namespace smrstress::check::delivery
