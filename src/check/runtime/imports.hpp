// The functions that a module gets in place of the libraries' own.
#pragma once

#include <sys/types.h>

#include <csignal>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "check/engine/atomics.hpp"
#include "check/engine/scheduler.hpp"

namespace smrstress::check {

using Imports = std::map<std::string, void*, std::less<>>;

// On entry to the engine from a module, whose call returns to `caller`.
inline void enter_engine(const void* caller) {
  atomics::settle();
  current().site = reinterpret_cast<Site>(caller);
}

template <auto Function>
struct Entry;

template <class Result, class... Arguments, Result (*Function)(Arguments...)>
struct Entry<Function> {
  static Result call(Arguments... arguments) {
    enter_engine(__builtin_return_address(0));
    return Function(std::forward<Arguments>(arguments)...);
  }
};

// `names` are separated by spaces.
void add_import(Imports& imports, std::string_view names, void* address);

template <auto Function>
void add(Imports& imports, std::string_view names) {
  add_import(imports, names, reinterpret_cast<void*>(&Entry<Function>::call));
}

template <class Lambda, class Result, class... Arguments>
Result call_lambda(Arguments... arguments) {
  enter_engine(__builtin_return_address(0));
  return Lambda{}(arguments...);
}

template <class Lambda, class Result, class... Arguments>
void* entry_of(Result (Lambda::* /*signature*/)(Arguments...) const) {
  return reinterpret_cast<void*>(&call_lambda<Lambda, Result, Arguments...>);
}

template <class Lambda>
void add(Imports& imports, std::string_view names, Lambda /*without captures*/) {
  add_import(imports, names, entry_of(&Lambda::operator()));
}

void add_instrumentation(Imports& imports);
void add_library_calls(Imports& imports);
void add_locks(Imports& imports);
void add_signal_calls(Imports& imports);
void add_threads(Imports& imports);

// The first returns an error number, as pthread_kill() does. The second is as tgkill().
int send_signal(ThreadId target, int signal, std::optional<sigval> value = std::nullopt);
int kill_thread(pid_t thread, int signal);

const Imports& imports();

// Whether a function of the C or C++ library touches nothing that threads share, and may be called.
bool is_harmless(std::string_view name);

// At the start of each execution.
void reset_library_calls();
void reset_locks();

}  // namespace smrstress::check
