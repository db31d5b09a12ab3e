#include "check/runtime/threads.hpp"

#include <pthread.h>

#include <array>
#include <bit>
#include <cerrno>
#include <cstring>
#include <memory>
#include <thread>
#include <vector>

#include "check/engine/delivery.hpp"
#include "check/engine/events.hpp"
#include "check/engine/heap.hpp"
#include "check/runtime/imports.hpp"

// The dynamic loader's, for a thread-local of another library.
extern "C" void* __tls_get_addr(void* index);  // NOLINT(bugprone-reserved-identifier)

namespace smrstress::check {
namespace {

using Destructor = void (*)(void*);

struct Identity {
  pthread_t handle = 0;
  std::byte* locals = nullptr;
  std::vector<void*> values;  // by key
  std::vector<std::pair<Destructor, void*>> destructors;
  void* result = nullptr;
  delivery::SignalSet inherited_mask = 0;
};

Module* program = nullptr;
std::array<Identity, thread_limit> identities;
std::vector<Destructor> keys;
pthread_t threads_begun = 0;
ThreadId next_own_thread = first_own_thread;

Identity& own_identity() { return identities[current().id]; }

bool is_own(ThreadId id) { return id >= first_own_thread && id < own_thread_limit; }

ThreadId id_of(pthread_t handle) { return static_cast<ThreadId>(handle % thread_limit); }
pthread_t new_handle(ThreadId id) { return (++threads_begun * thread_limit) + id; }

pthread_t start(std::function<void*()> body) {
  scheduler::step();
  events::add({.kind = EventKind::call, .text = "start a thread"});
  if (next_own_thread == own_thread_limit) {
    fail(Fault::cut_short, "the code started more than 32 threads");
  }
  const ThreadId id = next_own_thread++;
  identities[id].handle = new_handle(id);
  identities[id].inherited_mask = delivery::blocked();
  scheduler::spawn(id, static_cast<Lane>(lane_count - 1 - (id % 2)), [body = std::move(body)] {
    begin_thread();
    own_identity().result = body();
    end_thread();
  });
  return identities[id].handle;
}

int join(pthread_t handle, void** result) {
  scheduler::join(id_of(handle));
  events::add({.kind = EventKind::call, .text = "join a thread"});
  if (result != nullptr) {
    *result = identities[id_of(handle)].result;
  }
  return 0;
}

int signal_thread(pthread_t handle, int signal, std::optional<sigval> value) {
  const ThreadId id = id_of(handle);
  return identities[id].handle == handle ? send_signal(id, signal, value) : ESRCH;
}

// A std::thread is its handle and nothing more.
void start_cpp_thread(pthread_t* thread, std::unique_ptr<std::thread::_State> state) {
  *thread = start([task = state.release()]() -> void* {
    task->_M_run();
    delete task;
    return nullptr;
  });
}

int create_key(unsigned* key, Destructor destructor) {
  *key = static_cast<unsigned>(keys.size());
  keys.push_back(destructor);
  return 0;
}

void*& value_of(unsigned key) {
  if (key >= keys.size()) {
    fail(Fault::crash, "a thread-specific key is used that was never created");
  }
  own_identity().values.resize(keys.size());
  return own_identity().values[key];
}

struct LocalIndex {
  std::size_t module;
  std::size_t offset;
};

// Some compilers call it on a stack that is not aligned.
#if defined(__x86_64__)
[[gnu::force_align_arg_pointer]]
#endif
void* address_of_local(LocalIndex* index) {
  return index->module == program->locals_id() ? own_identity().locals + index->offset
                                               : __tls_get_addr(index);
}

}  // namespace

void start_program(Module& module) {
  program = &module;
  keys.clear();
  threads_begun = 0;
  next_own_thread = first_own_thread;
  reset_library_calls();
  reset_locks();
  module.restore_globals();
  scheduler::on_switch([] { program->use_locals(own_identity().locals); });
  begin_thread();
  module.run_constructors();
}

void begin_thread() {
  Identity& self = own_identity();
  self.handle = is_own(current().id) ? self.handle : new_handle(current().id);
  self.values.clear();
  self.destructors.clear();
  self.locals = nullptr;
  if (const Module::Locals& image = program->locals(); image.bytes != 0) {
    self.locals = static_cast<std::byte*>(
        heap::allocate(image.bytes, image.alignment, heap::Use::thread_locals));
    std::memset(self.locals, 0, image.bytes);
    std::memcpy(self.locals, image.initial.data(), image.initial.size());
    program->use_locals(self.locals);
  }
  if (!is_own(current().id)) {
    delivery::drop_pending();  // those of the slot's last thread
  }
  delivery::set_blocked(is_own(current().id) ? self.inherited_mask : 0);
}

// In glibc's order: thread-locals from the last to the first, and then keys, up to four times.
void end_thread() {
  Identity& self = own_identity();
  while (!self.destructors.empty()) {
    const auto [destructor, object] = self.destructors.back();
    self.destructors.pop_back();
    destructor(object);
  }
  for (int round = 0; round < PTHREAD_DESTRUCTOR_ITERATIONS; ++round) {
    for (std::size_t key = 0; key < self.values.size(); ++key) {
      if (self.values[key] != nullptr && keys[key] != nullptr) {
        keys[key](std::exchange(self.values[key], nullptr));
      }
    }
  }
  delivery::set_blocked(delivery::all_signals);
  if (self.locals != nullptr) {
    current().site = 0;
    heap::free(self.locals);
  }
}

bool has_started_own_thread() { return next_own_thread != first_own_thread; }

void add_threads(Imports& imports) {
  add(imports, "pthread_create",
      [](pthread_t* handle, const void* /*attributes*/, void* (*body)(void*), void* argument) {
        *handle = start([=] { return body(argument); });
        return 0;
      });
  add(imports, "thrd_create", [](pthread_t* handle, int (*body)(void*), void* argument) {
    *handle = start([=] { return std::bit_cast<void*>(std::intptr_t{body(argument)}); });
    return 0;
  });
  add<start_cpp_thread>(
      imports,
      "_ZNSt6thread15_M_start_threadESt10unique_ptrINS_6_StateESt14default_deleteIS1_EEPFvvE");
  add<join>(imports, "pthread_join");
  add(imports, "thrd_join", [](pthread_t handle, int* result) {
    join(handle, nullptr);
    if (result != nullptr) {
      *result = static_cast<int>(std::bit_cast<std::intptr_t>(identities[id_of(handle)].result));
    }
    return 0;
  });
  add(imports, "_ZNSt6thread4joinEv",
      [](pthread_t* thread) { join(std::exchange(*thread, 0), nullptr); });
  add(imports, "_ZNSt6thread6detachEv", [](pthread_t* thread) { *thread = 0; });
  add(imports, "pthread_self thrd_current", [] { return own_identity().handle; });
  add(imports, "pthread_kill",
      [](pthread_t handle, int signal) { return signal_thread(handle, signal, std::nullopt); });
  add(imports, "pthread_sigqueue", [](pthread_t handle, int signal, sigval value) {
    return signal_thread(handle, signal, value);
  });
  add(imports, "gettid", [] { return current().id + 1; });
  add(imports,
      "pthread_detach thrd_detach pthread_setname_np "
      "pthread_atfork pthread_attr_init pthread_attr_destroy "
      "pthread_attr_setstacksize pthread_attr_setdetachstate",
      [] { return 0; });

  add<create_key>(imports, "pthread_key_create __pthread_key_create tss_create");
  add(imports, "pthread_key_delete tss_delete",
      [](unsigned key) { return keys.at(key) = nullptr, 0; });
  add(imports, "pthread_getspecific tss_get", [](unsigned key) { return value_of(key); });
  add(imports, "pthread_setspecific tss_set",
      [](unsigned key, void* value) { return value_of(key) = value, 0; });
  add(imports, "__cxa_thread_atexit __cxa_thread_atexit_impl",
      [](Destructor destructor, void* object) {
        own_identity().destructors.emplace_back(destructor, object);
        return 0;
      });
  add_import(imports, "__tls_get_addr", reinterpret_cast<void*>(address_of_local));
}

}  // namespace smrstress::check
