// Everything that blocks: locks, condition variables, semaphores, futexes and one-time set-up.
// Their state is kept here, by address, and their own bytes are only checked to be allocated.
#include <linux/futex.h>
#include <linux/membarrier.h>
#include <pthread.h>
#include <sys/syscall.h>
#include <threads.h>

#include <cerrno>
#include <cstring>
#include <mutex>
#include <optional>
#include <unordered_map>

#include "check/engine/delivery.hpp"
#include "check/engine/events.hpp"
#include "check/engine/heap.hpp"
#include "check/runtime/imports.hpp"
#include "check/runtime/time.hpp"

namespace smrstress::check {
namespace {

using Deadline = std::optional<Nanos>;
constexpr Deadline at_once = 0;

struct Lock {
  VectorClock released;
  VectorClock released_by_readers;
  std::optional<ThreadId> owner;
  std::size_t depth = 0;
  std::size_t readers = 0;
  std::size_t value = 0;  // of a semaphore
  std::size_t wakes = 0;
};

std::unordered_map<const void*, Lock> locks;
bool has_registered_membarrier = false;

Lock& begin_call(const void* address) {
  scheduler::step();
  return locks[address];
}

void log_call(const void* address, std::string_view call) {
  events::add({.kind = EventKind::call, .address = address, .text = call});
  if (shadow::Granule* granule = shadow::granule_at(address); shadow::in_heap(address)) {
    heap::require_live(granule->block);
  }
}

// False if the deadline came first. It may come as soon as the others have had a turn.
template <class Condition>
bool wait_until(const void* address, std::string_view call, Deadline deadline,
                const Condition& is_met) {
  while (!deadline && !is_met()) {
    scheduler::block(address, call);
  }
  if (!is_met()) {
    sleep_until(*deadline);
  }
  return is_met();
}

int take_lock(const void* address, Deadline deadline, bool is_recursive = false) {
  Lock& state = begin_call(address);
  const bool reenters = is_recursive && state.owner == current().id;
  if (!wait_until(address, "lock", deadline,
                  [&] { return reenters || (!state.owner && state.readers == 0); })) {
    log_call(address, "fails to lock");
    return deadline == at_once ? EBUSY : ETIMEDOUT;
  }
  log_call(address, "lock");
  state.owner = current().id;
  ++state.depth;
  atomics::acquire_from(state.released);
  atomics::acquire_from(state.released_by_readers);
  return 0;
}

int lock_shared(const void* address, Deadline deadline) {
  Lock& state = begin_call(address);
  if (!wait_until(address, "read lock", deadline, [&] { return !state.owner; })) {
    return deadline == at_once ? EBUSY : ETIMEDOUT;
  }
  log_call(address, "read lock");
  ++state.readers;
  atomics::acquire_from(state.released);
  return 0;
}

// It is no step of its own: a thread that takes the lock can only be helped by an early unlock.
int unlock(const void* address) {
  log_call(address, "unlock");
  Lock& state = locks[address];
  if (state.readers != 0) {
    --state.readers;
    atomics::release_into(state.released_by_readers);
  } else if (state.depth == 0) {
    fail(Fault::crash, "it unlocks a lock that nobody holds");
  } else if (--state.depth == 0) {
    state.owner.reset();
    atomics::release_into(state.released);
  }
  scheduler::wake(address);
  return 0;
}

// glibc keeps the type in the same place, however the mutex was initialised.
int lock_mutex(const pthread_mutex_t* mutex, Deadline deadline) {
  return take_lock(mutex, deadline, (mutex->__data.__kind & 3) == PTHREAD_MUTEX_RECURSIVE);
}

int forget(const void* address) {
  locks[address] = {};
  return 0;
}

int initialise_mutex(pthread_mutex_t* mutex, const pthread_mutexattr_t* attributes) {
  atomics::plain_access(mutex, sizeof *mutex, true);
  forget(mutex);
  return pthread_mutex_init(mutex, attributes);
}

bool wait_for_wake(const void* address, std::string_view call, Deadline deadline,
                   bool is_interruptible = false) {
  if (!deadline) {
    scheduler::block(address, call, is_interruptible);
    return true;
  }
  const Lock& state = locks[address];
  const std::size_t before = state.wakes;
  scheduler::yield(weight_of_a_yield);
  return wait_until(address, call, deadline, [&] { return state.wakes != before; });
}

int wait_on(const void* condition, const pthread_mutex_t* mutex, Deadline deadline) {
  scheduler::step();
  log_call(condition, "condition wait");
  unlock(mutex);
  const bool woken = wait_for_wake(condition, "condition wait", deadline);
  lock_mutex(mutex, std::nullopt);
  return woken ? 0 : ETIMEDOUT;
}

std::size_t wake(const void* address, std::size_t most) {
  ++begin_call(address).wakes;
  events::add({.kind = EventKind::call, .address = address, .text = "wake"});
  return scheduler::wake(address, most);
}

int with_errno(int error) {
  errno = error != 0 ? error : errno;
  return error != 0 ? -1 : 0;
}

int take(const void* semaphore, Deadline deadline) {
  Lock& state = begin_call(semaphore);
  if (!wait_until(semaphore, "sem_wait", deadline, [&] { return state.value != 0; })) {
    return with_errno(deadline == at_once ? EAGAIN : ETIMEDOUT);
  }
  log_call(semaphore, "sem_wait");
  --state.value;
  atomics::acquire_from(state.released);
  return 0;
}

int post(const void* semaphore) {
  log_call(semaphore, "sem_post");
  wake(semaphore, SIZE_MAX);
  ++locks[semaphore].value;
  atomics::release_into(locks[semaphore].released);
  return 0;
}

// std::call_once passes its function through two thread-locals of the real thread.
int once(int* flag, void (*function)()) {
  const auto saved = std::pair(std::__once_callable, std::__once_call);
  take_lock(flag, std::nullopt);
  if (std::exchange(*flag, 1) == 0) {
    std::tie(std::__once_callable, std::__once_call) = saved;
    function();
  }
  return unlock(flag);
}

// The kernel has a full barrier on both sides of a futex.
long futex(const std::uint32_t* word, int operation, std::uint32_t value, const timespec* timeout) {
  operation &= FUTEX_CMD_MASK;
  atomics::fence(Order::seq_cst);
  if (operation == FUTEX_WAKE || operation == FUTEX_WAKE_BITSET) {
    return static_cast<long>(wake(word, value));
  }
  if (operation != FUTEX_WAIT && operation != FUTEX_WAIT_BITSET) {
    fail(Fault::unseen_call, "a futex operation other than wait and wake");
  }
  if (atomics::load(word, sizeof *word, Order::seq_cst) != value || *word != value) {
    return with_errno(EAGAIN);
  }
  const Nanos origin = operation == FUTEX_WAIT ? virtual_now() : 0;
  const bool woken = wait_for_wake(
      word, "futex wait", timeout == nullptr ? Deadline() : origin + nanos_of(*timeout), true);
  atomics::fence(Order::seq_cst);
  return with_errno(woken ? 0 : ETIMEDOUT);
}

long membarrier(int command) {
  switch (command) {
    case MEMBARRIER_CMD_QUERY:
      return MEMBARRIER_CMD_GLOBAL | MEMBARRIER_CMD_PRIVATE_EXPEDITED |
             MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED;
    case MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED:
      has_registered_membarrier = true;
      return 0;
    case MEMBARRIER_CMD_PRIVATE_EXPEDITED:
      if (!has_registered_membarrier) {
        return with_errno(EPERM);
      }
      [[fallthrough]];
    case MEMBARRIER_CMD_GLOBAL:
      atomics::fence_all_threads();
      delivery::hasten_all();
      return 0;
    default:
      fail(Fault::unseen_call, "a membarrier command other than the global and private ones");
  }
}

// On Linux a variadic function gets its first integers in the same registers as any other.
long system_call(long number, const std::uint32_t* first, int operation, std::uint32_t value,
                 const timespec* timeout) {
  switch (number) {
    case SYS_futex:
      return futex(first, operation, value, timeout);
    case SYS_membarrier:
      return membarrier(static_cast<int>(reinterpret_cast<std::intptr_t>(first)));
    case SYS_gettid:
      return current().id + 1;
    case SYS_tgkill:
      return kill_thread(operation, static_cast<int>(value));
    default:
      fail(Fault::unseen_call, "a system call other than futex, membarrier, gettid and tgkill");
  }
}

int as_c11(int error) {
  if (error == 0) {
    return thrd_success;
  }
  return error == EBUSY ? thrd_busy : thrd_timedout;
}

void add_mutexes(Imports& imports) {
  using Mutex = const pthread_mutex_t*;
  using Any = const void*;
  using Until = const timespec*;
  add<initialise_mutex>(imports, "pthread_mutex_init");
  add(imports, "mtx_init",
      [](mtx_t* mutex, int type) { return forget(mutex) + mtx_init(mutex, type); });
  add(imports, "pthread_mutex_lock mtx_lock",
      [](Mutex mutex) { return lock_mutex(mutex, std::nullopt); });
  add(imports, "pthread_mutex_trylock", [](Mutex mutex) { return lock_mutex(mutex, at_once); });
  add(imports, "mtx_trylock", [](Mutex mutex) { return as_c11(lock_mutex(mutex, at_once)); });
  add(imports, "pthread_mutex_timedlock",
      [](Mutex mutex, Until time) { return lock_mutex(mutex, nanos_of(*time)); });
  add(imports, "pthread_mutex_clocklock", [](Mutex mutex, clockid_t /*clock*/, Until time) {
    return lock_mutex(mutex, nanos_of(*time));
  });
  add(imports, "pthread_spin_lock pthread_rwlock_wrlock",
      [](Any any) { return take_lock(any, std::nullopt); });
  add(imports, "pthread_spin_trylock pthread_rwlock_trywrlock",
      [](Any any) { return take_lock(any, at_once); });
  add(imports, "pthread_rwlock_rdlock", [](Any any) { return lock_shared(any, std::nullopt); });
  add(imports, "pthread_rwlock_tryrdlock", [](Any any) { return lock_shared(any, at_once); });
  add<unlock>(imports, "pthread_mutex_unlock mtx_unlock pthread_spin_unlock pthread_rwlock_unlock");
  add<forget>(imports,
              "pthread_spin_init pthread_rwlock_init pthread_cond_init cnd_init "
              "_ZNSt18condition_variableC1Ev _ZNSt18condition_variableC2Ev");
  add(imports,
      "pthread_mutex_destroy pthread_spin_destroy pthread_rwlock_destroy "
      "pthread_cond_destroy mtx_destroy cnd_destroy sem_destroy "
      "_ZNSt18condition_variableD1Ev _ZNSt18condition_variableD2Ev",
      [] { return 0; });
}

void add_waits(Imports& imports) {
  using Mutex = const pthread_mutex_t*;
  using Any = const void*;
  using Until = const timespec*;
  add(imports, "pthread_cond_wait cnd_wait",
      [](Any condition, Mutex mutex) { return wait_on(condition, mutex, std::nullopt); });
  add(imports, "_ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE",
      [](Any condition, std::unique_lock<std::mutex>* held) {
        wait_on(condition, held->mutex()->native_handle(), std::nullopt);
      });
  add(imports, "pthread_cond_timedwait", [](Any condition, Mutex mutex, Until time) {
    return wait_on(condition, mutex, nanos_of(*time));
  });
  add(imports, "cnd_timedwait", [](Any condition, Mutex mutex, Until time) {
    return as_c11(wait_on(condition, mutex, nanos_of(*time)));
  });
  add(imports, "pthread_cond_clockwait",
      [](Any condition, Mutex mutex, clockid_t /*clock*/, Until time) {
        return wait_on(condition, mutex, nanos_of(*time));
      });
  add(imports, "pthread_cond_signal cnd_signal _ZNSt18condition_variable10notify_oneEv",
      [](Any condition) { return wake(condition, 1), 0; });
  add(imports, "pthread_cond_broadcast cnd_broadcast _ZNSt18condition_variable10notify_allEv",
      [](Any condition) { return wake(condition, SIZE_MAX), 0; });

  add(imports, "sem_init", [](Any semaphore, int /*shared*/, unsigned value) {
    forget(semaphore);
    locks[semaphore].value = value;
    return 0;
  });
  add(imports, "sem_wait", [](Any semaphore) { return take(semaphore, std::nullopt); });
  add(imports, "sem_trywait", [](Any semaphore) { return take(semaphore, at_once); });
  add(imports, "sem_timedwait",
      [](Any semaphore, Until time) { return take(semaphore, nanos_of(*time)); });
  add<post>(imports, "sem_post");
}

}  // namespace

void reset_locks() {
  locks.clear();
  has_registered_membarrier = false;
}

void add_locks(Imports& imports) {
  add_mutexes(imports);
  add_waits(imports);
  add<once>(imports, "pthread_once call_once");
  add<system_call>(imports, "syscall");
  // The first byte of a local static's guard says whether it is initialised.
  add(imports, "__cxa_guard_acquire", [](char* guard) {
    take_lock(guard, std::nullopt);
    return *guard == 0 ? 1 : unlock(guard);
  });
  add(imports, "__cxa_guard_release", [](char* guard) {
    atomics::store(guard, 1, 1, Order::release);
    unlock(guard);
  });
  add<unlock>(imports, "__cxa_guard_abort");
}

}  // namespace smrstress::check
