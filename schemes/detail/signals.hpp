// The one signal that the schemes send, and the handles on each thread that listen for it.
#pragma once

#include <pthread.h>
#include <sys/syscall.h>
#include <ucontext.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csetjmp>
#include <csignal>
#include <cstdlib>
#include <stdexcept>

#include "../scheme.hpp"

// Few programs use SIGURG, debuggers pass it on in silence, and it does not queue: a thread that is
// off its CPU cannot use up the limit on pending signals.
#ifndef SMR_SIGNAL
#define SMR_SIGNAL SIGURG
#endif

namespace smr::detail {

// Orders this thread's accesses as its signal handler sees them. It is no instruction.
[[gnu::always_inline]] inline void compiler_barrier() {
  std::atomic_signal_fence(std::memory_order_seq_cst);
}

// While it exists, its thread answers the signal.
class Listener : Immovable {
 public:
  // Runs in the handler. Returns where the thread must start again, or null if it may go on.
  using Answer = sigjmp_buf* (*)(void* context);

  [[gnu::cold]] Listener(Answer answer, void* context) : answer_(answer), context_(context) {
    sigset_t ours;
    sigemptyset(&ours);
    sigaddset(&ours, SMR_SIGNAL);
    pthread_sigmask(SIG_UNBLOCK, &ours, nullptr);
    older_.store(newest_.load(std::memory_order_relaxed), std::memory_order_relaxed);
    compiler_barrier();
    newest_.store(this, std::memory_order_relaxed);
  }

  [[gnu::cold]] ~Listener() {
    std::atomic<Listener*>* link = &newest_;
    while (link->load(std::memory_order_relaxed) != this) {
      link = &link->load(std::memory_order_relaxed)->older_;
    }
    link->store(older_.load(std::memory_order_relaxed), std::memory_order_relaxed);
    compiler_barrier();
  }

  // For a domain's constructor. The handler stays, since a signal may arrive after its domain.
  [[gnu::cold]] static void install() {
    struct sigaction action{};
    sigaction(SMR_SIGNAL, nullptr, &action);
    if (action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN &&
        action.sa_sigaction != on_signal) {
      throw std::runtime_error(
          "smr: this scheme's signal already has a handler; define SMR_SIGNAL as another");
    }
    action = {};
    action.sa_sigaction = on_signal;
    action.sa_flags = SA_SIGINFO | SA_RESTART;
    sigaction(SMR_SIGNAL, &action, nullptr);
  }

  static pid_t this_thread() { return static_cast<pid_t>(syscall(SYS_gettid)); }

  // The thread may have exited, which pthread_kill() does not allow. If another has its number by
  // now, that one only answers a signal too many.
  [[gnu::noinline]] static void send(pid_t thread) {
    const int error = errno;
    if (syscall(SYS_tgkill, getpid(), thread, SMR_SIGNAL) != 0 && errno != ESRCH) {
      std::abort();  // to go on would free what readers hold
    }
    errno = error;
  }

 private:
  static void on_signal(int /*signal*/, siginfo_t* /*information*/, void* interrupted) {
    sigjmp_buf* restart = nullptr;
    for (Listener* one = newest_.load(std::memory_order_relaxed); one != nullptr;
         one = one->older_.load(std::memory_order_relaxed)) {
      sigjmp_buf* wanted = one->answer_(one->context_);
      restart = wanted != nullptr ? wanted : restart;
    }
    if (restart != nullptr) {
      restore_modes(*static_cast<ucontext_t*>(interrupted));
      siglongjmp(*restart, 1);
    }
  }

  // What a return from the handler would restore, and a jump does not. Saving the mask in
  // sigsetjmp() would put a system call into every operation.
  static void restore_modes(const ucontext_t& interrupted) {
    pthread_sigmask(SIG_SETMASK, &interrupted.uc_sigmask, nullptr);
#if defined(__x86_64__) && !defined(SMR_NO_ASSEMBLY) && !defined(SMR_THREAD_SANITIZER)
    // Only here does the kernel give a handler the default rounding.
    if (const auto* saved = interrupted.uc_mcontext.fpregs) {
      asm volatile("ldmxcsr %0; fldcw %1" : : "m"(saved->mxcsr), "m"(saved->cwd));
    }
#endif
  }

  // In any other model, a thread's first access from a shared object may allocate.
  [[gnu::tls_model(
      "initial-exec")]] static inline constinit thread_local std::atomic<Listener*> newest_{
      nullptr};

  Answer answer_;
  void* context_;
  std::atomic<Listener*> older_{nullptr};
};

}  // namespace smr::detail
