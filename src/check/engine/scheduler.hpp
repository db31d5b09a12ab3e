// The threads of an execution, and whose turn it is.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <string_view>

#include "check/engine/clock.hpp"
#include "check/engine/execution.hpp"
#include "check/engine/fiber.hpp"

namespace smrstress::check {

struct Thread {
  enum class State : std::uint8_t { unused, runnable, blocked, ended };

  ThreadId id = 0;
  Lane lane = 0;
  State state = State::unused;
  Site site = 0;
  std::uint32_t operation = 0;
  std::uint32_t step = 0;
  std::uint32_t steps_this_turn = 0;
  std::uint32_t links_settled = 0;  // see atomics::ValueLog
  bool has_signals = false;
  bool is_waiting = false;  // for a wake(), even while it runs a signal's handler
  const void* waits_for = nullptr;
  std::string_view waits_in;
  std::size_t depth = 0;
  std::array<Site, 64> callers{};  // the innermost so many
  std::span<std::byte> stack;
  std::function<void()> body;
  Fiber fiber;

  [[nodiscard]] Position position() const { return {id, operation, step}; }
};

namespace scheduler {

inline Thread* running = nullptr;

// For execute().
void run(Chooser& chooser, const std::function<void()>& main);
[[noreturn]] void abandon();
std::uint64_t steps();
std::uint64_t idle_steps();  // since the last progress

Thread& thread(ThreadId id);
std::span<const ThreadId> started();

// All that the running thread has done happens before the new one starts.
void spawn(ThreadId id, Lane lane, std::function<void()> body);
void join(ThreadId id);
[[noreturn]] void exit_thread();

// Before each access that another thread could notice. Any other thread may run first.
void step(const Access& next = {});
// The same, but another thread does run if there is one. `weight` is in steps without progress.
void yield(std::uint64_t weight = 1);
// Until wake(key). `call` is what a deadlock says that the thread is in; without one it is left
// out. A wait that `is_interruptible` also ends once a signal's handler has run.
void block(const void* key, std::string_view call, bool is_interruptible = false);
std::size_t wake(const void* key, std::size_t most = SIZE_MAX);
// Lets a blocked thread run its signal handlers, after which it waits again.
void interrupt(ThreadId id);
// For a script, which moves the threads itself. The other thread must be runnable.
void hand_over(ThreadId id);

// Numbers the running thread's next steps from 0 within this operation.
void begin_operation(std::uint32_t operation);
// Something got done, so there is no livelock so far.
void note_progress();
// A plain access, which is no step. Very many without progress are a livelock too.
void note_plain_access();

// Null while every choice is to be the usual one.
Chooser* chooser();
void set_exploring(bool exploring);

// Called when no thread gets on. It returns whether it has let a waiting thread go.
void on_stuck(std::function<bool()> release);
// Called after every switch, for what the threads library keeps for each thread.
void on_switch(void (*notify)());

}  // namespace scheduler

inline Thread& current() { return *scheduler::running; }

}  // namespace smrstress::check
