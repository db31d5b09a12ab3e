// The library's own EBR behind the plug-in interface, to measure what that interface costs.
#include <smrstress_plugin.h>

#include <atomic>
#include <optional>

#include "schemes/ebr.hpp"

namespace {

using Domain = smr::Ebr<1>;

struct alignas(smr::cache_line) Thread {
  explicit Thread(Domain& domain) : handle(domain) {}
  Domain::Handle handle;
  std::optional<smr::Guard<Domain::Handle>> guard;
};

Thread& self(void* thread) { return *static_cast<Thread*>(thread); }

void* create(const smrstress_setup* setup, const char** /*error*/) {
  return new Domain({.max_threads = setup->max_threads,
                     .era_freq = setup->era_freq,
                     .retire_freq = setup->retire_freq},
                    {[](Domain::Header* object, void* own) {
                       static_cast<const smrstress_setup*>(own)->dispose(object);
                     },
                     const_cast<smrstress_setup*>(setup)});
}

}  // namespace

const smrstress_reclaimer* smrstress_plugin() {
  static const smrstress_reclaimer reclaimer{
      .abi = SMRSTRESS_PLUGIN_ABI,
      .name = "ebr",
      .progress = SMRSTRESS_BLOCKING,
      .robust = 0,
      .create = create,
      .attach = [](void* domain, size_t /*slot*/) -> void* {
        return new Thread(*static_cast<Domain*>(domain));
      },
      .enter = [](void* thread) { self(thread).guard.emplace(self(thread).handle); },
      .leave = [](void* thread) { self(thread).guard.reset(); },
      .protect = [](void* /*thread*/, const uintptr_t* link, size_t /*index*/,
                    const void* /*parent*/) { return __atomic_load_n(link, __ATOMIC_SEQ_CST); },
      .retire =
          [](void* thread, void* object) {
            self(thread).handle.retire(static_cast<Domain::Header*>(object));
          },
      .detach = [](void* thread) { delete &self(thread); },
      .drain = [](void* domain) { static_cast<Domain*>(domain)->drain(); },
      .born = [](void* thread,
                 void* object) { self(thread).handle.born(static_cast<Domain::Header*>(object)); },
      .park = [](void* thread) { self(thread).handle.park(); },
      .destroy = [](void* domain) { delete static_cast<Domain*>(domain); },
      .bound = nullptr};
  return &reclaimer;
}
