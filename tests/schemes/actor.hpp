// A thread with a handle, which runs only while the test waits for it. Schedules are exact.
//
// The adapters are compiled to report each basic block that they enter. That measures a scheme's
// work without a clock, and lets a test stop a thread anywhere inside it.
#pragma once

#include <condition_variable>
#include <cstddef>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>

#include "tests/schemes/subject.hpp"

namespace schemes {

// Where to stop: at a step, at the nth basic block from now, or by default nowhere.
struct Stop {
  std::optional<smr::Step> step = std::nullopt;
  std::size_t block = 0;
};

class Actor : smr::Immovable {
 public:
  using Task = std::function<void(Handle& handle)>;

  explicit Actor(Domain& domain);  // throws what attach() throws
  ~Actor();

  // These return whether the task stopped short of its end.
  bool run(Task task, Stop stop = {});
  bool resume(Stop stop = {});

  // Leaves the domain and joins it again, `times` times, and runs the task after each.
  void churn(std::size_t times, const Task& task);

  [[nodiscard]] std::size_t blocks() const { return blocks_; }

  static void on_step(smr::Step step);
  static void on_block();

 private:
  void serve();
  void pause();
  void pass_turn(bool to_actor);
  void finish();

  Domain& domain_;
  std::unique_ptr<Handle> handle_;
  std::function<void()> job_;  // empty between jobs
  std::function<void()> await_turn_;
  std::exception_ptr failure_;
  Stop stop_;
  std::size_t blocks_ = 0;
  std::mutex mutex_;
  std::condition_variable turn_changed_;
  bool actors_turn_ = false;
  std::thread thread_;
};

}  // namespace schemes
