/* A minimal plug-in: hazard pointers with a plain scan.
 *
 *   cc -O2 -shared -fPIC example.c -o example.so
 *   smrstress run --scheme plugin:example.so --verify
 */
#include <smrstress_plugin.h>
#include <stdlib.h>

enum { most_indices = 8 };

/* In the bytes that each object has for the plug-in. */
struct header {
  struct header* next;
};

/* One for each slot. Its retired objects wait there for the slot's next thread. */
struct thread {
  struct domain* domain;
  uintptr_t hazards[most_indices];
  struct header* retired;
  size_t since_scan;
  char apart_from_the_next[128];
};

struct domain {
  const struct smrstress_setup* setup;
  struct thread threads[];
};

static void* create(const struct smrstress_setup* setup, const char** error) {
  if (setup->indices > most_indices) {
    *error = "the structure needs too many hazard pointers";
    return NULL;
  }
  struct domain* domain = calloc(1, sizeof *domain + (setup->max_threads * sizeof(struct thread)));
  if (domain == NULL) {
    *error = "out of memory";
    return NULL;
  }
  domain->setup = setup;
  for (size_t slot = 0; slot < setup->max_threads; ++slot) {
    domain->threads[slot].domain = domain;
  }
  return domain;
}

static void* attach(void* domain, size_t slot) { return &((struct domain*)domain)->threads[slot]; }

static void nothing_to_do(void* thread) { (void)thread; }

static uintptr_t protect(void* thread, const uintptr_t* link, size_t index, const void* parent) {
  struct thread* self = thread;
  (void)parent;
  for (;;) {
    const uintptr_t seen = __atomic_load_n(link, __ATOMIC_SEQ_CST);
    if (self->domain->setup->weak_point != NULL) {
      self->domain->setup->weak_point();
    }
    __atomic_store_n(&self->hazards[index], seen & ~SMRSTRESS_MARKS, __ATOMIC_SEQ_CST);
    if (__atomic_load_n(link, __ATOMIC_SEQ_CST) == seen) {
      return seen;
    }
  }
}

static void leave(void* thread) {
  struct thread* self = thread;
  for (size_t index = 0; index < self->domain->setup->indices; ++index) {
    __atomic_store_n(&self->hazards[index], 0, __ATOMIC_RELEASE);
  }
}

static int is_hazard(const struct domain* domain, const struct header* object) {
  for (size_t slot = 0; slot < domain->setup->max_threads; ++slot) {
    for (size_t index = 0; index < domain->setup->indices; ++index) {
      if (__atomic_load_n(&domain->threads[slot].hazards[index], __ATOMIC_SEQ_CST) ==
          (uintptr_t)object) {
        return 1;
      }
    }
  }
  return 0;
}

static void scan(struct thread* self) {
  self->since_scan = 0;
  for (struct header** place = &self->retired; *place != NULL;) {
    struct header* object = *place;
    if (is_hazard(self->domain, object)) {
      place = &object->next;
    } else {
      *place = object->next;
      self->domain->setup->dispose(object);
    }
  }
}

static void retire(void* thread, void* object) {
  struct thread* self = thread;
  ((struct header*)object)->next = self->retired;
  self->retired = object;
  if (++self->since_scan >= self->domain->setup->retire_freq) {
    scan(self);
  }
}

static void drain(void* domain) {
  struct domain* all = domain;
  for (size_t slot = 0; slot < all->setup->max_threads; ++slot) {
    scan(&all->threads[slot]);
  }
}

const struct smrstress_reclaimer* smrstress_plugin(void) {
  static const struct smrstress_reclaimer reclaimer = {
      .abi = SMRSTRESS_PLUGIN_ABI,
      .name = "example",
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
  };
  return &reclaimer;
}
