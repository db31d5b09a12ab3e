// Memory, time, output and exits, of the C and C++ libraries.
#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <unistd.h>

#include <array>
#include <cstdarg>
#include <cstdio>
#include <cstring>

#include "check/engine/delivery.hpp"
#include "check/engine/events.hpp"
#include "check/engine/heap.hpp"
#include "check/runtime/imports.hpp"
#include "check/runtime/time.hpp"
#include "core/random.hpp"
#include "core/text.hpp"
#include "host/clock.hpp"

namespace smrstress::check {
namespace {

constexpr int cpus = 4;
constexpr Nanos time_of_a_step = 20;

Nanos time_skipped = 0;
Random random_numbers;
// What a module prints would come thousands of times. Only the last is kept, for a crash to quote.
std::array<char, 256> last_output{};
// The C++ library leaves out its atomics when this is set.
const char is_single_threaded = 0;

void* allocate(std::size_t bytes) { return heap::allocate(bytes, 1, heap::Use::other); }

void* allocate_aligned(std::size_t alignment, std::size_t bytes) {
  return heap::allocate(bytes, alignment, heap::Use::other);
}

void release(void* block) {
  if (block != nullptr) {
    heap::free(block);
  }
}

void* copy(void* target, const void* source, std::size_t bytes) {
  atomics::plain_access(source, bytes, false);
  atomics::plain_access(target, bytes, true);
  return std::memmove(target, source, bytes);
}

void* fill(void* target, int value, std::size_t bytes) {
  atomics::plain_access(target, bytes, true);
  return std::memset(target, value, bytes);
}

// Checking the zeroing of a large table would take most of an execution's time.
void* allocate_zeroed(std::size_t count, std::size_t each) {
  constexpr std::size_t largest_checked = 1024;
  std::size_t bytes = 0;
  if (__builtin_mul_overflow(count, each, &bytes)) {
    return nullptr;
  }
  void* block = allocate(bytes);
  return bytes <= largest_checked ? fill(block, 0, bytes) : std::memset(block, 0, bytes);
}

void* reallocate(void* old, std::size_t bytes) {
  void* block = allocate(bytes);
  if (old != nullptr) {
    copy(block, old, std::min(bytes, heap::size_of(old)));
    atomics::settle();
    release(old);
  }
  return block;
}

void* map(void* /*hint*/, std::size_t bytes, int protection, int flags) {
  if ((flags & MAP_ANONYMOUS) == 0 || (flags & MAP_FIXED) != 0 || (protection & PROT_WRITE) == 0) {
    fail(Fault::unseen_call, "mmap() of anything but fresh, writable memory");
  }
  return std::memset(allocate_aligned(static_cast<std::size_t>(getpagesize()), bytes), 0, bytes);
}

int unmap(void* start, std::size_t bytes) {
  if (heap::place_of(reinterpret_cast<Word>(start)).offset != 0 ||
      bytes + sizeof(Word) <= heap::size_of(start)) {
    fail(Fault::unseen_call, "munmap() of a part of a mapping");
  }
  release(start);
  return 0;
}

void add_memory(Imports& imports) {
  add<allocate>(imports, "malloc _Znwm _Znam _ZnwmRKSt9nothrow_t _ZnamRKSt9nothrow_t");
  add<allocate_aligned>(imports, "aligned_alloc memalign");
  add(imports,
      "_ZnwmSt11align_val_t _ZnamSt11align_val_t _ZnwmSt11align_val_tRKSt9nothrow_t "
      "_ZnamSt11align_val_tRKSt9nothrow_t",
      [](std::size_t bytes, std::size_t alignment) { return allocate_aligned(alignment, bytes); });
  add(imports, "posix_memalign", [](void** result, std::size_t alignment, std::size_t bytes) {
    *result = allocate_aligned(alignment, bytes);
    return 0;
  });
  add<allocate_zeroed>(imports, "calloc");
  add<reallocate>(imports, "realloc");
  add(imports, "reallocarray",
      [](void* old, std::size_t count, std::size_t each) { return reallocate(old, count * each); });
  add(imports, "strdup", [](const char* text) {
    return copy(allocate(std::strlen(text) + 1), text, std::strlen(text) + 1);
  });
  add<release>(imports,
               "free _ZdlPv _ZdaPv _ZdlPvm _ZdaPvm _ZdlPvSt11align_val_t _ZdaPvSt11align_val_t "
               "_ZdlPvmSt11align_val_t _ZdaPvmSt11align_val_t _ZdlPvRKSt9nothrow_t "
               "_ZdaPvRKSt9nothrow_t _ZdlPvSt11align_val_tRKSt9nothrow_t "
               "_ZdaPvSt11align_val_tRKSt9nothrow_t");
  add<map>(imports, "mmap mmap64");
  add<unmap>(imports, "munmap");
  add<copy>(imports, "memcpy memmove __memcpy_chk __memmove_chk __tsan_memcpy __tsan_memmove");
  add<fill>(imports, "memset __memset_chk __tsan_memset");
  add(imports, "bzero", [](void* target, std::size_t bytes) { fill(target, 0, bytes); });
}

// Time runs ever faster while nothing gets done, so that a loop which waits for the clock ends.
Nanos read_clock() {
  scheduler::step();
  events::add({.kind = EventKind::call, .text = "read the clock"});
  time_skipped += scheduler::idle_steps() * time_of_a_step;
  return virtual_now();
}

int sleep_for(Nanos time) {
  events::add({.kind = EventKind::call, .text = "sleep"});
  sleep_until(virtual_now() + time);
  return 0;
}

void add_time(Imports& imports) {
  add(imports, "clock_gettime", [](clockid_t /*clock*/, timespec* time) {
    *time = to_timespec(read_clock());
    return 0;
  });
  add(imports, "timespec_get", [](timespec* time, int base) {
    *time = to_timespec(read_clock());
    return base;
  });
  add(imports, "gettimeofday", [](timeval* time) {
    const timespec now = to_timespec(read_clock());
    *time = {now.tv_sec, now.tv_nsec / 1000};
    return 0;
  });
  add(imports, "time", [](time_t* place) {
    const time_t now = to_timespec(read_clock()).tv_sec;
    return place == nullptr ? now : *place = now;
  });
  add<read_clock>(imports,
                  "_ZNSt6chrono3_V212steady_clock3nowEv _ZNSt6chrono3_V212system_clock3nowEv");
  add(imports, "nanosleep thrd_sleep",
      [](const timespec* time) { return sleep_for(nanos_of(*time)); });
  add(imports, "clock_nanosleep", [](clockid_t /*clock*/, int flags, const timespec* time) {
    const Nanos passed = (flags & TIMER_ABSTIME) != 0 ? virtual_now() : 0;
    return sleep_for(nanos_of(*time) - std::min(nanos_of(*time), passed));
  });
  add(imports, "usleep", [](useconds_t time) { return sleep_for(time * microsecond); });
  add(imports, "sleep", [](unsigned time) { return sleep_for(time * second); });
  add(imports, "sched_yield pthread_yield thrd_yield", [] {
    events::add({.kind = EventKind::call, .text = "yield"});
    scheduler::yield(weight_of_a_yield);
    return 0;
  });
}

int keep_output(const char* format, va_list arguments) {
  return std::vsnprintf(last_output.data(), last_output.size(), format, arguments);
}

template <class... Before>
int print(Before... /*before*/, const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const int length = keep_output(format, arguments);
  va_end(arguments);
  return length;
}

[[noreturn]] void crash(std::string_view how) {
  static std::string detail;
  const std::string_view said = trimmed(last_output.data());
  detail =
      said.empty() ? std::string(how) : fmt::format("{} after printing {}", how, in_quotes(said));
  events::add({.kind = EventKind::crash});
  fail(Fault::crash, detail);
}

void add_output_and_exits(Imports& imports) {
  const auto variadic = [&](std::string_view names, auto* function) {
    add_import(imports, names, reinterpret_cast<void*>(function));
  };
  variadic("printf", static_cast<int (*)(const char*, ...)>(print<>));
  variadic("fprintf __printf_chk", static_cast<int (*)(void*, const char*, ...)>(print<void*>));
  add(imports, "puts fputs perror", [](const char* text) { return print<>("%s", text); });
  add(imports, "fwrite", [](const char* text, std::size_t each, std::size_t count) {
    print<>("%.*s", static_cast<int>(each * count), text);
    return count;
  });
  add(imports,
      "fflush fputc putc putchar vfprintf __fprintf_chk madvise atexit __cxa_atexit "
      "_ZNSt8ios_base4InitC1Ev _ZNSt8ios_base4InitD1Ev",
      [] { return 0; });
  add(imports, "abort", [] { crash("abort() was called"); });
  add(imports, "exit _exit _Exit quick_exit", [] { crash("exit() was called"); });
  add(imports, "__assert_fail", [](const char* condition) {
    static std::string how;
    crash(how = fmt::format("the assertion {} failed", in_quotes(condition)));
  });
  add(imports, "_ZSt9terminatev", [] { crash("std::terminate() was called"); });
}

}  // namespace

Nanos virtual_now() {
  return (1000 * second) + time_skipped + (scheduler::steps() * time_of_a_step);
}

void sleep_until(Nanos deadline) {
  scheduler::yield(weight_of_a_yield);
  time_skipped += deadline - std::min(deadline, virtual_now());
}

void reset_library_calls() {
  time_skipped = 0;
  random_numbers = {};
  last_output[0] = '\0';
}

void add_library_calls(Imports& imports) {
  add_memory(imports);
  add_time(imports);
  add_output_and_exits(imports);
  add_import(imports, "__libc_single_threaded", const_cast<char*>(&is_single_threaded));
  add(imports, "rand random lrand48",
      [] { return static_cast<long>(random_numbers.below(1U << 31U)); });
  add(imports, "getpid", [] { return delivery::process_id; });
  add(imports, "srand srandom srand48", [] {});
  add(imports, "get_nprocs get_nprocs_conf _ZNSt6thread20hardware_concurrencyEv",
      [] { return cpus; });
  add(imports, "sched_getcpu", [] { return current().id % cpus; });
  add(imports, "sysconf", [](int name) {
    return name == _SC_NPROCESSORS_ONLN || name == _SC_NPROCESSORS_CONF ? cpus : sysconf(name);
  });
}

}  // namespace smrstress::check
