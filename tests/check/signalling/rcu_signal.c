/* RCU whose readers have only compiler barriers: syscall(SYS_tgkill), a real-time signal, and
 * sem_post from the handler. Grace periods are polled, so retire() may run in a read section.
 * FAULT 1 and 2 each leave out a round of signals, 3 waits for a thread that has left, and 4 asks
 * for the barrier after it has signalled. */
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <smrstress_plugin.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>
#ifndef FAULT
#define FAULT 0
#endif
#define SIGRCU (SIGRTMIN + 2)
#define barrier() __atomic_signal_fence(__ATOMIC_SEQ_CST)
#define smp_mb() __atomic_thread_fence(__ATOMIC_SEQ_CST)
#define LOAD(x) __atomic_load_n(&(x), __ATOMIC_RELAXED)
#define STORE(x, v) __atomic_store_n(&(x), (v), __ATOMIC_RELAXED)

struct head {
  struct head* next;
  uint64_t period;
};
struct reader {
  uint64_t ctr; /* 0 outside a read section */
  int need_mb;
  long tid;    /* under the lock; 0 if not registered */
  int offline; /* the rest is the owner's */
  struct head* batch;
  size_t count;
};
static struct {
  const struct smrstress_setup* setup;
  pthread_mutex_t lock;
  sem_t acks;
  uint64_t period;
  struct head *oldest, **end; /* under the lock, in order of period */
  struct head* orphans;
  size_t orphan_count;
  struct reader* readers;
  struct sigaction before;
} rcu = {.lock = PTHREAD_MUTEX_INITIALIZER};
static __thread struct reader* me __attribute__((tls_model("initial-exec")));

static void on_signal(int sig, siginfo_t* info, void* context) {
  (void)sig, (void)info, (void)context;
  struct reader* r = LOAD(me);
  barrier();
  if (!r || !__atomic_exchange_n(&r->need_mb, 0, __ATOMIC_ACQUIRE)) {
    return;
  }
  int saved = errno;
  smp_mb();
  sem_post(&rcu.acks);
  errno = saved;
}

/* With the lock held. */
static void force_mb(struct reader* self) {
  size_t sent = 0;
  smp_mb();
  for (size_t i = 0; i < rcu.setup->max_threads; ++i) {
    struct reader* r = &rcu.readers[i];
    if (r == self || !r->tid) {
      continue;
    }
    if (FAULT != 4) {
      __atomic_store_n(&r->need_mb, 1, __ATOMIC_RELEASE);
    }
    while (syscall(SYS_tgkill, (long)getpid(), r->tid, (long)SIGRCU) && errno == EAGAIN) {
      usleep(50);
    }
    if (FAULT == 4) {
      __atomic_store_n(&r->need_mb, 1, __ATOMIC_RELEASE);
    }
    ++sent;
  }
  while (sent) {
    if (sem_wait(&rcu.acks) == 0) {
      --sent;
    }
  }
  smp_mb();
}

static void enqueue(struct head* list, uint64_t period) {
  for (*rcu.end = list; *rcu.end; rcu.end = &(*rcu.end)->next) {
    (*rcu.end)->period = period;
  }
}

static void dispose_all(struct head* h) {
  while (h) {
    struct head* next = h->next;
    rcu.setup->dispose(h);
    h = next;
  }
}

static void advance(struct reader* self) {
  pthread_mutex_lock(&rcu.lock);
  const uint64_t now = LOAD(rcu.period);
  enqueue(self->batch, now);
  enqueue(rcu.orphans, now);
  self->batch = rcu.orphans = NULL;
  self->count = rcu.orphan_count = 0;

  if (FAULT != 1) {
    force_mb(self); /* readers see the unlinks, or we see their counters */
  }
  uint64_t least = now + 1;
  STORE(rcu.period, least);
  for (size_t i = 0; i < rcu.setup->max_threads; ++i) {
    uint64_t c = LOAD(rcu.readers[i].ctr);
    if (c && c < least) {
      least = c;
    }
  }
  struct head* done = NULL;
  struct head* h = NULL;
  while ((h = rcu.oldest) && h->period < least) {
    rcu.oldest = h->next;
    h->next = done;
    done = h;
  }
  if (!rcu.oldest) {
    rcu.end = &rcu.oldest;
  }
  if (FAULT != 2 && done) {
    force_mb(self); /* the sections that ended are complete */
  }
  pthread_mutex_unlock(&rcu.lock);
  dispose_all(done);
}

static void set_online(struct reader* r, int on) {
  pthread_mutex_lock(&rcu.lock);
  r->tid = on ? syscall(SYS_gettid) : 0;
  pthread_mutex_unlock(&rcu.lock);
  r->offline = !on;
}

static void* create(const struct smrstress_setup* s, const char** error) {
  rcu.readers = calloc(s->max_threads, sizeof *rcu.readers);
  if (!rcu.readers) {
    *error = "out of memory";
    return NULL;
  }
  struct sigaction sa = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_RESTART};
  sigfillset(&sa.sa_mask);
  if (sigaction(SIGRCU, &sa, &rcu.before)) {
    free(rcu.readers);
    *error = "sigaction failed";
    return NULL;
  }
  rcu.setup = s;
  rcu.period = 1;
  rcu.end = &rcu.oldest;
  sem_init(&rcu.acks, 0, 0);
  return &rcu;
}

static void* attach(void* domain, size_t slot) {
  (void)domain;
  struct reader* r = &rcu.readers[slot];
  STORE(me, r);
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, SIGRCU);
  pthread_sigmask(SIG_UNBLOCK, &set, NULL);
  set_online(r, 1);
  return r;
}

static void enter(void* t) {
  struct reader* r = t;
  if (r->offline) {
    set_online(r, 1);
  }
  barrier();
  STORE(r->ctr, LOAD(rcu.period));
  barrier();
}

static void leave(void* t) {
  barrier();
  STORE(((struct reader*)t)->ctr, 0);
  barrier();
}

static uintptr_t protect(void* t, const uintptr_t* link, size_t index, const void* parent) {
  (void)t, (void)index, (void)parent;
  return __atomic_load_n(link, __ATOMIC_ACQUIRE);
}

static void retire(void* t, void* object) {
  struct reader* r = t;
  ((struct head*)object)->next = r->batch;
  r->batch = object;
  if (++r->count >= rcu.setup->retire_freq) {
    advance(r);
  }
}

static void park(void* t) { set_online(t, 0); }

static void detach(void* t) {
  struct reader* r = t;
  pthread_mutex_lock(&rcu.lock);
  if (FAULT != 3) {
    r->tid = 0;
  }
  for (struct head* h; (h = r->batch); ++rcu.orphan_count) {
    r->batch = h->next;
    h->next = rcu.orphans;
    rcu.orphans = h;
  }
  r->count = 0;
  const int full = rcu.orphan_count >= rcu.setup->retire_freq;
  pthread_mutex_unlock(&rcu.lock);
  if (full) {
    advance(r);
  }
  STORE(me, NULL);
}

static void drain(void* domain) {
  (void)domain;
  pthread_mutex_lock(&rcu.lock);
  dispose_all(rcu.oldest);
  dispose_all(rcu.orphans);
  rcu.oldest = rcu.orphans = NULL;
  rcu.end = &rcu.oldest;
  rcu.orphan_count = 0;
  pthread_mutex_unlock(&rcu.lock);
}

static void destroy(void* domain) {
  (void)domain;
  sigaction(SIGRCU, &rcu.before, NULL);
  sem_destroy(&rcu.acks);
  free(rcu.readers);
}

const struct smrstress_reclaimer* smrstress_plugin(void) {
  static const struct smrstress_reclaimer it = {.abi = SMRSTRESS_PLUGIN_ABI,
                                                .name = "rcu_signal",
                                                .progress = SMRSTRESS_BLOCKING,
                                                .robust = 0,
                                                .create = create,
                                                .attach = attach,
                                                .enter = enter,
                                                .leave = leave,
                                                .protect = protect,
                                                .retire = retire,
                                                .detach = detach,
                                                .drain = drain,
                                                .park = park,
                                                .destroy = destroy};
  return &it;
}
