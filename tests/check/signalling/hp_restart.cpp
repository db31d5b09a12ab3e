// Hazard pointers with neither a fence nor a second load: a ping restarts a protect() that is under
// way. pthread_sigqueue with a payload, a real-time signal, sigsetjmp and siglongjmp.
// FAULT 1 reserves too late, 2 loses the signal mask, 3 clears its hazards without release, and 4
// jumps before it answers.
#include <pthread.h>
#include <smrstress_plugin.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <csetjmp>
#include <csignal>
#include <cstdlib>
#include <mutex>
#include <thread>
#include <vector>
#ifndef FAULT
#define FAULT 0
#endif

namespace {
using enum std::memory_order;
constexpr size_t most = 8;
int ping_signal() { return SIGRTMIN + 5; }
void barrier() { std::atomic_signal_fence(seq_cst); }

struct Domain;
struct Thread {
  Domain* domain = nullptr;
  pthread_t id{};
  std::array<std::atomic<uintptr_t>, most> hazards{};
  std::atomic<bool> asked{false}, restartable{false};
  sigjmp_buf checkpoint;
  bool listed = false;
  std::vector<void*> retired;
  size_t fresh = 0;
};

struct Domain {
  explicit Domain(const smrstress_setup* s) : setup(s), threads(s->max_threads) {}
  const smrstress_setup* setup;
  std::vector<Thread> threads;
  std::mutex lock;  // guards `listed`, and is held for a whole round
  std::vector<Thread*> listed;
  std::atomic<size_t> outstanding{0};
  struct sigaction before{};
};

void on_ping(int /*signal*/, siginfo_t* info, void* /*context*/) {
  if (info->si_code != SI_QUEUE) {
    return;
  }
  auto* self = static_cast<Thread*>(info->si_value.sival_ptr);
  barrier();
  const bool restart = self->restartable.exchange(false, relaxed);
  if (FAULT == 4 && restart) {
    siglongjmp(self->checkpoint, 1);
  }
  if (self->asked.exchange(false, acquire)) {
    self->domain->outstanding.fetch_sub(1, release);
  }
  barrier();
  if (restart) {
    siglongjmp(self->checkpoint, 1);
  }
}

void list(Thread* self) {
  if (self->listed) {
    return;
  }
  const std::lock_guard guard(self->domain->lock);
  self->domain->listed.push_back(self);
  self->listed = true;
}

void unlist(void* thread) {
  auto* self = static_cast<Thread*>(thread);
  const std::lock_guard guard(self->domain->lock);
  std::erase(self->domain->listed, self);
  self->listed = false;
}

// No weak_point() here: the handler must not jump out of it.
uintptr_t protect(void* thread, const uintptr_t* link, size_t index, const void* /*parent*/) {
  auto* const self = static_cast<Thread*>(thread);
  sigsetjmp(self->checkpoint, FAULT != 2);
  barrier();
  self->restartable.store(true, relaxed);
  barrier();
  const uintptr_t seen = __atomic_load_n(link, __ATOMIC_SEQ_CST);
  if (FAULT == 1) {
    self->restartable.store(false, relaxed);
  }
  barrier();
  self->hazards[index].store(seen & ~SMRSTRESS_MARKS, release);
  barrier();
  self->restartable.store(false, relaxed);
  barrier();
  return seen;
}

void leave(void* thread) {
  auto* self = static_cast<Thread*>(thread);
  for (size_t i = 0; i < self->domain->setup->indices; ++i) {
    self->hazards[i].store(0, FAULT == 3 ? relaxed : release);
  }
}

std::vector<uintptr_t> collect(Thread* self) {
  Domain& d = *self->domain;
  const std::lock_guard guard(d.lock);
  for (Thread* other : d.listed) {
    if (other == self) {
      continue;
    }
    d.outstanding.fetch_add(1, relaxed);
    other->asked.store(true, release);
    while (const int failure =
               pthread_sigqueue(other->id, ping_signal(), sigval{.sival_ptr = other})) {
      if (failure != EAGAIN) {
        std::abort();
      }
      std::this_thread::yield();
    }
  }
  while (d.outstanding.load(acquire) != 0) {
    std::this_thread::yield();
  }
  std::vector<uintptr_t> held;
  for (Thread* other : d.listed) {
    for (size_t i = 0; i < d.setup->indices; ++i) {
      if (const uintptr_t hazard = other->hazards[i].load(acquire)) {
        held.push_back(hazard);
      }
    }
  }
  return held;
}

void retire(void* thread, void* object) {
  auto* self = static_cast<Thread*>(thread);
  self->retired.push_back(object);
  if (++self->fresh < self->domain->setup->retire_freq) {
    return;
  }
  self->fresh = 0;
  auto held = collect(self);
  std::ranges::sort(held);
  std::vector<void*> kept;
  for (void* each : self->retired) {
    if (std::ranges::binary_search(held, reinterpret_cast<uintptr_t>(each))) {
      kept.push_back(each);
    } else {
      self->domain->setup->dispose(each);
    }
  }
  self->retired.swap(kept);
}

void* create(const smrstress_setup* setup, const char** error) {
  if (setup->indices > most) {
    *error = "too many indices";
    return nullptr;
  }
  auto* d = new Domain(setup);
  for (Thread& each : d->threads) {
    each.domain = d;
  }
  struct sigaction action{};
  action.sa_sigaction = on_ping;
  action.sa_flags = SA_SIGINFO | SA_RESTART;
  sigemptyset(&action.sa_mask);
  if (sigaction(ping_signal(), &action, &d->before) != 0) {
    delete d;
    *error = "sigaction failed";
    return nullptr;
  }
  return d;
}

void* attach(void* domain, size_t slot) {
  Thread* self = &static_cast<Domain*>(domain)->threads[slot];
  self->id = pthread_self();
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, ping_signal());
  pthread_sigmask(SIG_UNBLOCK, &set, nullptr);
  list(self);
  return self;
}

void drain(void* domain) {
  auto* d = static_cast<Domain*>(domain);
  for (Thread& each : d->threads) {
    for (void* object : each.retired) {
      d->setup->dispose(object);
    }
    each.retired.clear();
    each.fresh = 0;
  }
}

void destroy(void* domain) {
  auto* d = static_cast<Domain*>(domain);
  sigaction(ping_signal(), &d->before, nullptr);
  delete d;
}
}  // namespace

const smrstress_reclaimer* smrstress_plugin() {
  static const smrstress_reclaimer it = {.abi = SMRSTRESS_PLUGIN_ABI,
                                         .name = "hp_restart",
                                         .progress = SMRSTRESS_BLOCKING,
                                         .robust = 1,
                                         .create = create,
                                         .attach = attach,
                                         .enter = [](void* t) { list(static_cast<Thread*>(t)); },
                                         .leave = leave,
                                         .protect = protect,
                                         .retire = retire,
                                         .detach = unlist,
                                         .drain = drain,
                                         .born = nullptr,
                                         .park = unlist,
                                         .destroy = destroy,
                                         .bound = nullptr};
  return &it;
}
