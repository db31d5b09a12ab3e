// Any scheme behind one interface, so that the suite compiles once.
#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "schemes/scheme.hpp"

namespace schemes {

inline constexpr std::size_t indices = 2;

// Its memory lasts as long as its domain, so a test can ask whether it was freed.
struct Object {
  std::atomic<bool> freed{false};
};

// What a link holds. Each object has one link, and the domain has one more, the root.
struct Target {
  Object* object = nullptr;
  bool marked = false;
};

struct ObjectCounts {
  std::size_t handles = 0;
  std::size_t retired = 0;
  std::size_t peak = 0;  // of unreclaimed()
  std::atomic<std::size_t> freed{0};
  std::atomic<std::size_t> faults{0};  // second frees, and reads of a freed object's link

  [[nodiscard]] std::size_t unreclaimed() const { return retired - freed.load(); }
};

// A null `parent` stands for the owner of the root.
class Handle : smr::Immovable {
 public:
  virtual ~Handle() = default;
  virtual Object* create() = 0;
  virtual void link(Object* parent, Target target) = 0;
  virtual void retire(Object* object) = 0;
  virtual void enter() = 0;
  virtual Target protect(Object* parent, std::size_t index) = 0;
  // Each protect() during `search` is part of its read phase.
  virtual void read_phase(const std::function<void()>& search) = 0;
  virtual void uninterrupted(const std::function<void()>& work) = 0;
  virtual void leave() = 0;
  virtual void park() = 0;
  virtual void go_idle() = 0;  // parks only where a thread must, so that parking hides nothing
};

// For one thread at a time, apart from the scheme's own.
class Domain : smr::Immovable {
 public:
  virtual ~Domain() = default;
  virtual std::unique_ptr<Handle> attach() = 0;
  virtual void drain() = 0;
  virtual void wait_for_helpers() = 0;
  [[nodiscard]] virtual smr::Counters counters() const = 0;
};

struct Subject {
  smr::Traits traits;
  std::size_t header_bytes;
  bool frees_on_own_thread;
  std::optional<smr::Bound> (*bound)(const smr::Options& options);
  std::unique_ptr<Domain> (*make)(const smr::Options& options, ObjectCounts& counts);
};

// Every registered scheme. Complete once main() has begun.
std::vector<Subject>& subjects();

// Where the schemes report each smr::Step.
void reach(smr::Step step);

}  // namespace schemes
