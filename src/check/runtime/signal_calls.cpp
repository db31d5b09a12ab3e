// Handlers, masks, and the jumps by which a handler leaves.
#include <cerrno>
#include <csetjmp>
#include <cstring>

#include "check/engine/delivery.hpp"
#include "check/engine/events.hpp"
#include "check/runtime/imports.hpp"

// sigsetjmp() must see its caller's own frame, so these note the engine's state and then jump to
// it.
extern "C" void smrstress_sigsetjmp();
extern "C" void smrstress_setjmp();
extern "C" [[gnu::visibility("hidden"), gnu::used]] void smrstress_note_setjmp(__jmp_buf_tag* place,
                                                                               int saves_mask);

asm(R"(
  .pushsection .text
  .p2align 4
  .globl smrstress_sigsetjmp, smrstress_setjmp
  .hidden smrstress_sigsetjmp, smrstress_setjmp
)"
#if defined(__x86_64__)
    R"(
smrstress_setjmp:
  xor %esi, %esi
smrstress_sigsetjmp:
  push %rdi; call smrstress_note_setjmp; pop %rdi
  xor %esi, %esi
  jmp __sigsetjmp@PLT
)"
#else
    R"(
smrstress_setjmp:
  mov w1, #0
smrstress_sigsetjmp:
  stp x0, x30, [sp, #-16]!; bl smrstress_note_setjmp; ldp x0, x30, [sp], #16
  mov w1, #0
  b __sigsetjmp
)"
#endif
    ".popsection\n");

namespace smrstress::check {
namespace {

struct JumpTarget {
  std::size_t depth;
  const void* frame;
  bool saves_mask;
  delivery::SignalSet blocked;
};

// The second half of the saved mask, which glibc never uses.
void* room_in(__jmp_buf_tag* place) {
  static_assert(sizeof(JumpTarget) <= sizeof(sigset_t) / 2);
  return reinterpret_cast<std::byte*>(&place->__saved_mask) + (sizeof(sigset_t) / 2);
}

void jump(__jmp_buf_tag* place, int value) {
  JumpTarget target{};
  std::memcpy(&target, room_in(place), sizeof target);
  events::add({.kind = EventKind::call, .text = "jump back"});
  current().depth = target.depth;
  current().is_waiting = false;
  atomics::drop_logs_below(target.frame);
  if (target.saves_mask) {
    delivery::set_blocked(target.blocked);
  }
  siglongjmp(place, value);
}

bool can_be_caught(int signal) {
  return signal > 0 && signal <= delivery::last_signal && signal != SIGKILL && signal != SIGSTOP;
}

int change_action(int signal, const struct sigaction* wanted, struct sigaction* old) {
  if (!can_be_caught(signal)) {
    errno = EINVAL;
    return -1;
  }
  // No access of the code under test raises these, so a handler that it relies on would never run.
  if (wanted != nullptr && (signal == SIGSEGV || signal == SIGBUS)) {
    fail(Fault::unseen_call, "a handler for SIGSEGV or SIGBUS");
  }
  const struct sigaction before = delivery::action_of(signal);
  if (wanted != nullptr) {
    delivery::set_action(signal, *wanted);
  }
  if (old != nullptr) {
    *old = before;
  }
  return 0;
}

int change_mask(int how, const sigset_t* signals, sigset_t* old) {
  const delivery::SignalSet before = delivery::blocked();
  const delivery::SignalSet given = signals != nullptr ? delivery::set_of(*signals) : 0;
  if (old != nullptr) {
    *old = delivery::sigset_of(before);
  }
  if (signals != nullptr && how == SIG_SETMASK) {
    delivery::set_blocked(given);
  } else {
    delivery::set_blocked(how == SIG_BLOCK ? before | given : before & ~given);
  }
  return 0;
}

}  // namespace

int send_signal(ThreadId target, int signal, std::optional<sigval> value) {
  if (signal == 0) {  // only asks whether the thread is there
    return scheduler::thread(target).state == Thread::State::ended ? ESRCH : 0;
  }
  if (!can_be_caught(signal)) {
    return EINVAL;
  }
  return delivery::send(target, signal, value) ? 0 : ESRCH;
}

int kill_thread(pid_t thread, int signal) {
  const int error = thread > 0 && thread <= thread_limit
                        ? send_signal(static_cast<ThreadId>(thread - 1), signal)
                        : ESRCH;
  errno = error != 0 ? error : errno;
  return error != 0 ? -1 : 0;
}

void add_signal_calls(Imports& imports) {
  add<change_action>(imports, "sigaction");
  add(imports, "signal __sysv_signal", [](int signal, sighandler_t handler) {
    struct sigaction action{};
    action.sa_handler = handler;
    return change_action(signal, &action, &action) == 0 ? action.sa_handler : SIG_ERR;
  });
  add<change_mask>(imports, "pthread_sigmask sigprocmask");
  add(imports, "tgkill",
      [](pid_t /*process*/, pid_t thread, int signal) { return kill_thread(thread, signal); });
  add(imports, "raise", [](int signal) { return kill_thread(current().id + 1, signal); });
  add_import(imports, "__sigsetjmp", reinterpret_cast<void*>(smrstress_sigsetjmp));
  add_import(imports, "_setjmp setjmp", reinterpret_cast<void*>(smrstress_setjmp));
  add<jump>(imports, "longjmp _longjmp siglongjmp __longjmp_chk");
}

}  // namespace smrstress::check

void smrstress_note_setjmp(__jmp_buf_tag* place, int saves_mask) {
  using namespace smrstress::check;
  atomics::settle();
  const JumpTarget target{current().depth, __builtin_frame_address(0), saves_mask != 0,
                          delivery::blocked()};
  std::memcpy(room_in(place), &target, sizeof target);
}
