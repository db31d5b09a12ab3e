// Signals between the threads of an execution.
//
// As on Linux, a signal is only on its way when the call that sends it returns. The chooser decides
// how many more steps its target takes first. A target that waits or yields takes none, and neither
// does any after a membarrier. A handler begins before an atomic access or a call, never between
// two plain accesses.
#pragma once

#include <csignal>
#include <cstdint>
#include <optional>

#include "check/engine/execution.hpp"

namespace smrstress::check::delivery {

using SignalSet = std::uint64_t;  // bit n - 1 for the signal n

inline constexpr pid_t process_id = 1;
inline constexpr int last_signal = 64;
inline constexpr SignalSet all_signals = ~SignalSet{0};

SignalSet set_of(const sigset_t& signals);
sigset_t sigset_of(SignalSet signals);

// Every thread starts with all signals blocked, until it has its thread-locals.
void reset();
const struct sigaction& action_of(int signal);
void set_action(int signal, const struct sigaction& action);

// For the running thread.
SignalSet blocked();
void set_blocked(SignalSet signals);
void drop_pending();

// One step. False if the thread has ended. With a `value` it is as from pthread_sigqueue().
bool send(ThreadId target, int signal, std::optional<sigval> value);
void hasten_all();

// For the scheduler. A handler may jump away, in which case these do not return.
bool can_run_handler();
void run_due_handlers();
void run_all_handlers();

}  // namespace smrstress::check::delivery
