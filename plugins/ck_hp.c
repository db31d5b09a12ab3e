/* Concurrency Kit's hazard pointers.
 *
 * ck_hp_unregister() forgets a record's pending objects, so each slot keeps its record, and the
 * slot's next thread goes on with them. */
#include <ck_hp.h>
#include <smrstress_plugin.h>
#include <stdlib.h>

_Static_assert(sizeof(ck_hp_hazard_t) <= SMRSTRESS_HEADER_BYTES, "the hazard is the header");

enum { most_indices = 8 };

struct thread {
  _Alignas(128) void* hazards[most_indices];
  _Alignas(128) ck_hp_record_t record;
  size_t since_scan;
};

static const struct smrstress_setup* settings;
static _Alignas(128) ck_hp_t state;

static void* create(const struct smrstress_setup* setup, const char** error) {
  /* ck_hp_reclaim() copies the hazards to a cache, and overruns it and misses some if it is full.
   */
  if (setup->indices > most_indices || setup->max_threads * setup->indices > CK_HP_CACHE) {
    *error = "ck_hp is not safe with more than 512 hazard pointers in all; use fewer threads";
    return NULL;
  }
  struct thread* threads =
      aligned_alloc(_Alignof(struct thread), setup->max_threads * sizeof *threads);
  if (threads == NULL) {
    *error = "out of memory";
    return NULL;
  }
  settings = setup;
  ck_hp_init(&state, (unsigned)setup->indices, (unsigned)setup->retire_freq, setup->dispose);
  for (size_t slot = 0; slot < setup->max_threads; ++slot) {
    ck_hp_register(&state, &threads[slot].record, threads[slot].hazards);
    threads[slot].since_scan = 0;
  }
  return threads;
}

static void* attach(void* domain, size_t slot) { return (struct thread*)domain + slot; }

static void nothing_to_do(void* thread) { (void)thread; }

static void leave(void* thread) {
  ck_pr_fence_release(); /* ck_hp_clear() has plain stores */
  ck_hp_clear(&((struct thread*)thread)->record);
}

static uintptr_t protect(void* thread, const uintptr_t* link, size_t index, const void* parent) {
  (void)parent;
  ck_pr_fence_release(); /* done with what the index held before */
  for (;;) {
    const uintptr_t seen = __atomic_load_n(link, __ATOMIC_SEQ_CST);
    if (settings->weak_point != NULL) {
      settings->weak_point();
    }
    void* target = (void*)(seen & ~SMRSTRESS_MARKS); /* NOLINT(performance-no-int-to-ptr) */
    ck_hp_set_fence(&((struct thread*)thread)->record, (unsigned)index, target);
    if (__atomic_load_n(link, __ATOMIC_SEQ_CST) == seen) {
      return seen;
    }
  }
}

/* Not ck_hp_free(), which has no barrier between the unlinking and its scan. */
static void retire(void* thread, void* object) {
  struct thread* self = thread;
  ck_hp_retire(&self->record, object, object, object);
  if (++self->since_scan >= settings->retire_freq) {
    self->since_scan = 0;
    ck_pr_fence_memory();
    ck_hp_reclaim(&self->record);
  }
}

static void drain(void* domain) {
  for (size_t slot = 0; slot < settings->max_threads; ++slot) {
    ck_hp_purge(&((struct thread*)domain)[slot].record);
  }
}

/* A scan keeps at most one object for each hazard pointer, and retire_freq more come before the
 * next. */
static void bound(const struct smrstress_setup* setup, double* fixed, double* per_live) {
  const double threads = (double)setup->max_threads;
  *fixed = threads * ((double)setup->retire_freq + (threads * (double)setup->indices));
  *per_live = 0;
}

const struct smrstress_reclaimer* smrstress_plugin(void) {
  static const struct smrstress_reclaimer reclaimer = {
      .abi = SMRSTRESS_PLUGIN_ABI,
      .name = "ck_hp " CK_VERSION,
      .progress = SMRSTRESS_LOCK_FREE,
      .robust = 1,
      .create = create,
      .attach = attach,
      .enter = nothing_to_do,
      .leave = leave,
      .protect = protect,
      .retire = retire,
      .detach = nothing_to_do,
      .drain = drain,
      .destroy = free,
      .bound = bound,
  };
  return &reclaimer;
}
