#include "measure/stack_records.hpp"

#include <dirent.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <csignal>
#include <cstring>
#include <span>

#include "core/descriptor.hpp"
#include "host/clock.hpp"
#include "host/proc_file.hpp"
#include "host/symbolizer.hpp"

namespace smrstress {
namespace {

// A thread that blocks the signal never answers.
constexpr Nanos longest_silence = 200 * millisecond;

template <class Visit>
void for_each_thread(pid_t process, const Visit& visit) {
  const Descriptor directory = open_in_proc(process, "task");
  alignas(dirent64) std::array<char, 1024> entries{};
  for (ssize_t size = 0;
       (size = getdents64(directory.get(), entries.data(), entries.size())) > 0;) {
    for (ssize_t at = 0; at < size;) {
      const auto* entry = reinterpret_cast<const dirent64*>(entries.data() + at);
      const std::string_view name = entry->d_name;
      if (pid_t thread = 0; std::from_chars(name.begin(), name.end(), thread).ec == std::errc()) {
        visit(thread);
      }
      at += entry->d_reclen;
    }
  }
}

}  // namespace

int stack_signal() { return SIGRTMIN + 23; }

RawStack* StackRecords::add(FailureKind kind, StackRole role, std::uint64_t thread) {
  const std::uint64_t place = count_.add_shared() - 1;
  if (place >= records_.size()) {
    return nullptr;
  }
  records_[place] = {kind, role, thread, {}};
  return &records_[place].stack;
}

void StackRecords::add(FailureKind kind, StackRole role, std::uint64_t thread,
                       const RawStack* stack) {
  if (RawStack* room = stack != nullptr ? add(kind, role, thread) : nullptr) {
    *room = *stack;
  }
}

void StackRecords::ask_all_threads(pid_t process, FailureKind kind) {
  save_maps(process);
  asked_for_ = kind;
  std::uint64_t answered = answers_.get();
  std::uint64_t awaited = answered;
  for_each_thread(process, [&](pid_t thread) {
    if (thread != gettid() && awaited - answered < most_threads &&
        tgkill(process, thread, stack_signal()) == 0) {
      ++awaited;
    }
  });
  for (Nanos silence = 0; answered < awaited && silence < longest_silence;) {
    const timespec pause = to_timespec(millisecond);
    nanosleep(&pause, nullptr);
    silence = answered == answers_.get() ? silence + millisecond : 0;
    answered = answers_.get();
  }
}

void StackRecords::answer(std::uint64_t thread, ucontext_t& context) {
  if (RawStack* stack = add(asked_for_, StackRole::other, thread)) {
    unwind_interrupted(*stack, context);
  }
  answers_.add_shared();
}

// Thousands of threads have as many lines, so only those that name a file are kept.
void StackRecords::save_maps(pid_t process) {
  if (has_maps_.exchange(true)) {
    return;
  }
  const Descriptor file = open_in_proc(process, "maps");
  std::array<char, 1024> block{};
  std::size_t end = 0;
  for (ssize_t size = 0; (size = read(file.get(), block.data(), block.size())) > 0;) {
    for (const char letter : std::span(block).first(static_cast<std::size_t>(size))) {
      if (end == maps_.size()) {
        return;
      }
      maps_[end++] = letter;
      if (letter == '\n') {
        const std::string_view line(&maps_[maps_size_.get()], end - maps_size_.get());
        end -= line.find(" /") == std::string_view::npos ? line.size() : 0;
        maps_size_.set(end);
      }
    }
  }
}

std::vector<Stack> StackRecords::symbolized(FailureKind kind) const {
  std::vector<Stack> stacks;
  std::optional<Symbolizer> symbolizer;
  for (const Record& record : std::span(records_).first(std::min(count_.get(), records_.size()))) {
    if (record.kind != kind || record.stack.depth == 0) {
      continue;
    }
    if (!symbolizer) {
      symbolizer.emplace(std::string(maps_.data(), std::min(maps_size_.get(), maps_.size())));
    }
    Stack& stack =
        stacks.emplace_back(Stack{std::min(record.role, StackRole::other), record.thread, {}});
    const auto& addresses = record.stack.addresses;
    for (const std::uintptr_t address :
         std::span(addresses).first(std::min(record.stack.depth, addresses.size()))) {
      const std::vector<StackFrame>& frames = symbolizer->frames_at(address);
      stack.frames.insert(stack.frames.end(), frames.begin(), frames.end());
    }
  }
  std::sort(stacks.begin(), stacks.end(), [](const Stack& one, const Stack& other) {
    return std::pair(one.role, one.thread - 1) < std::pair(other.role, other.thread - 1);
  });
  return stacks;
}

}  // namespace smrstress
