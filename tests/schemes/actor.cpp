#include "tests/schemes/actor.hpp"

#include <utility>

namespace schemes {
namespace {

// Null while paused: the linker may take a library template from an adapter, which reports blocks.
thread_local Actor* running = nullptr;

}  // namespace

Actor::Actor(Domain& domain)
    : domain_(domain),
      await_turn_([this] {
        pass_turn(false);
        running = this;
      }),
      thread_([this] { serve(); }) {
  job_ = [this] { handle_ = domain_.attach(); };
  try {
    resume();
  } catch (...) {
    finish();
    throw;
  }
}

Actor::~Actor() {
  resume();
  job_ = [this] { handle_.reset(); };
  resume();
  finish();
}

bool Actor::run(Task task, Stop stop) {
  job_ = [this, task = std::move(task)] {
    task(*handle_);
    handle_->go_idle();
  };
  return resume(stop);
}

bool Actor::resume(Stop stop) {
  if (job_) {
    stop_ = stop;
    pass_turn(true);
  }
  if (failure_) {
    std::rethrow_exception(std::exchange(failure_, nullptr));
  }
  return static_cast<bool>(job_);
}

void Actor::churn(std::size_t times, const Task& task) {
  run([&](Handle& /*replaced*/) {
    for (std::size_t done = 0; done < times; ++done) {
      handle_.reset();
      handle_ = domain_.attach();
      task(*handle_);
    }
  });
}

// A step also counts as a block, since it often lies between two accesses with no branch.
void Actor::on_step(smr::Step step) {
  on_block();
  if (running != nullptr && running->stop_.step == step) {
    running->pause();
  }
}

void Actor::on_block() {
  if (running != nullptr) {
    ++running->blocks_;
    const std::size_t left = running->stop_.block;
    running->stop_.block = left == 0 ? 0 : left - 1;
    if (left == 1) {
      running->pause();
    }
  }
}

// A turn with no job ends the thread.
void Actor::serve() {
  {
    std::unique_lock lock(mutex_);
    turn_changed_.wait(lock, [&] { return actors_turn_; });
  }
  while (job_) {
    running = this;
    try {
      job_();
    } catch (...) {
      failure_ = std::current_exception();
    }
    running = nullptr;
    job_ = nullptr;
    pass_turn(false);
  }
}

// A restart waits until the actor goes on, as it would for a thread that is off its CPU.
void Actor::pause() {
  running = nullptr;
  if (handle_) {
    handle_->uninterrupted(await_turn_);
  } else {
    await_turn_();
  }
}

// Returns when the turn comes back.
void Actor::pass_turn(bool to_actor) {
  std::unique_lock lock(mutex_);
  actors_turn_ = to_actor;
  turn_changed_.notify_one();
  turn_changed_.wait(lock, [&] { return actors_turn_ != to_actor; });
}

void Actor::finish() {
  {
    const std::scoped_lock lock(mutex_);
    actors_turn_ = true;
  }
  turn_changed_.notify_one();
  thread_.join();
}

void reach(smr::Step step) { Actor::on_step(step); }

}  // namespace schemes

// NOLINTNEXTLINE(bugprone-reserved-identifier): the compiler chooses the name
extern "C" void __sanitizer_cov_trace_pc() { schemes::Actor::on_block(); }
