#include "run/child/crash_handler.hpp"

#include <unistd.h>

#include <atomic>
#include <bit>
#include <cerrno>
#include <csignal>

#include "heap/poison.hpp"
#include "host/allocator.hpp"
#include "measure/scheme_signal.hpp"
#include "measure/thread_state.hpp"

namespace smrstress {
namespace {

const SharedMemory* crash_case = nullptr;
std::atomic<pid_t> first_to_crash{0};

[[noreturn]] void await_end() {
  while (true) {
    pause();
  }
}

void give_stack(int /*signal*/, siginfo_t* /*information*/, void* context) {
  const int error = errno;
  crash_case->stacks().answer(thread_state.thread, *static_cast<ucontext_t*>(context));
  if (crash_case->stacks().asked_for() == FailureKind::crash) {
    await_end();
  }
  errno = error;
}

// The others are asked first, since unwinding the stack that crashed may crash again.
void on_crash(int signal, siginfo_t* information, void* erased) {
  auto& context = *static_cast<ucontext_t*>(erased);
  const auto address = std::bit_cast<std::uintptr_t>(information->si_addr);
  const bool is_fault = signal == SIGSEGV && information->si_code > 0;
  const bool jumped_astray = is_fault && address == instruction_of(context);
  if (is_fault && heap::is_poison(address)) {
    heap::found_freed(FailureKind::use_after_free,
                      "a pointer was read from a freed block, and followed", address, &context);
  }
  if (pid_t none = 0; !first_to_crash.compare_exchange_strong(none, gettid())) {
    await_end();
  }
  StackRecords& stacks = crash_case->stacks();
  RawStack* own = stacks.add(FailureKind::crash, StackRole::crashed, thread_state.thread);
  stacks.ask_all_threads(getpid(), FailureKind::crash);
  if (own != nullptr) {
    unwind_interrupted(*own, context, jumped_astray);
  }
  // It is delivered at once, with this stack still as it is for a core dump.
  std::signal(signal, SIG_DFL);
  sigset_t itself;
  sigemptyset(&itself);
  sigaddset(&itself, signal);
  pthread_sigmask(SIG_UNBLOCK, &itself, nullptr);
  std::raise(signal);
}

}  // namespace

void install_crash_handlers(const SharedMemory& shared) {
  crash_case = &shared;
  struct sigaction action{};
  action.sa_flags = SA_SIGINFO | SA_RESTART | SA_ONSTACK;
  action.sa_sigaction = give_stack;
  hold_off_scheme_signal(action);
  sigaction(stack_signal(), &action, nullptr);
  sigset_t asked;
  sigemptyset(&asked);
  sigaddset(&asked, stack_signal());
  pthread_sigmask(SIG_UNBLOCK, &asked, nullptr);
  if (has_sanitizer() || shared.spec().in_process) {
    return;
  }
  action.sa_sigaction = on_crash;
  for (const int signal : {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT, SIGTRAP}) {
    sigaction(signal, &action, nullptr);
  }
}

// A sanitizer has given each thread one already. The bytes are left as they are, so that their
// pages are never touched.
SignalStack::SignalStack() {
  static const bool is_needed = !has_sanitizer();
  const stack_t stack{bytes_.data(), 0, bytes_.size()};
  is_set_ = is_needed && sigaltstack(&stack, nullptr) == 0;
}

SignalStack::~SignalStack() {
  if (const stack_t none{nullptr, SS_DISABLE, 0}; is_set_) {
    sigaltstack(&none, nullptr);
  }
}

}  // namespace smrstress
