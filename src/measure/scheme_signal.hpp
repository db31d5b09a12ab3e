// The signal by which some schemes restart a reader. It must not jump out of the tool's own work.
#pragma once

#include <csignal>

#include "schemes/detail/signals.hpp"

namespace smrstress {

// For a handler. A thread that it holds up then stands for one that is off its CPU, and takes the
// signal before its next instruction.
inline void hold_off_scheme_signal(struct sigaction& action) {
  sigaddset(&action.sa_mask, SMR_SIGNAL);
}

// For a thread that is about to report a finding.
inline void block_scheme_signal() {
  struct sigaction signals{};
  hold_off_scheme_signal(signals);
  pthread_sigmask(SIG_BLOCK, &signals.sa_mask, nullptr);
}

}  // namespace smrstress
