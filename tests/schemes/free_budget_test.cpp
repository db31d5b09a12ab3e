// Options::free_budget spreads the freeing out, and loses neither an object nor the bound.
#include <algorithm>

#include "schemes/detail/free_queue.hpp"
#include "tests/schemes/suite.hpp"

namespace schemes {
namespace {

SCHEME_SUITE(Budgeted, subject.traits.scans);
SCHEME_SUITE(BudgetedBatches,
             subject.traits.scans&& subject.traits.reclaiming == smr::Reclaiming::asynchronous);

smr::Options with_budget(std::size_t budget) {
  smr::Options options = eager;
  options.free_budget = budget;
  return options;
}

// Retires `count` objects behind the reader, which stays in its operation.
void retire_behind(Actor& reader, Actor& writer, std::size_t count) {
  const Objects old = create(writer, count);
  writer.run([&](Handle& handle) { handle.link(nullptr, {old[0]}); });
  enter_and_protect(reader);
  writer.run([&](Handle& handle) {
    handle.link(nullptr, {});
    retire_all(handle, old);
  });
}

// The most that one operation frees, as operations that each retire one object follow a stall.
std::size_t largest_burst(const Subject& subject, std::size_t budget) {
  constexpr std::size_t pinned = 500;
  const Scene scene(subject, with_budget(budget));
  Actor reader(*scene.domain);
  Actor writer(*scene.domain);
  retire_behind(reader, writer, pinned);
  std::size_t largest = 0;
  const auto work = [&](Handle& handle) {
    for (std::size_t operation = 0; operation < pinned; ++operation) {
      const std::size_t before = scene.counts.freed;
      handle.leave();
      handle.enter();
      retire_fresh(handle, 1);
      largest = std::max(largest, scene.counts.freed - before);
    }
  };
  reader.run(work);
  leave(reader);
  writer.run(&Handle::enter);
  writer.run(work);
  EXPECT_LT(scene.counts.unreclaimed(), 10 * eager.retire_freq);
  leave(writer);
  return largest;
}

TEST_P(Budgeted, FreesNoMoreThanTheBudgetAndItsOwnRetirements) {
  EXPECT_GE(largest_burst(GetParam(), 0), eager.retire_freq - 1);
  EXPECT_LE(largest_burst(GetParam(), 2), 2U + 2U);
}

TEST_P(Budgeted, KeepsUpWithAWriterThatTakesNoGuard) {
  const Scene scene(GetParam(), with_budget(1));
  Actor writer(*scene.domain);
  writer.run([](Handle& handle) { retire_fresh(handle, 1000); });
  EXPECT_LE(scene.counts.peak, 4 * eager.retire_freq);
}

TEST_P(Budgeted, WorksOffAStallWithoutGuards) {
  const Scene scene(GetParam(), with_budget(1));
  Actor reader(*scene.domain);
  Actor writer(*scene.domain);
  retire_behind(reader, writer, 500);
  leave(reader);
  reader.run(&Handle::park);
  writer.run([&](Handle& handle) {
    retire_fresh(handle, 1000);
    EXPECT_LE(scene.counts.unreclaimed(), 4 * eager.retire_freq);
  });
}

// It retires nothing, so only the limit on its queue bounds what it keeps.
TEST_P(BudgetedBatches, LimitsWhatASlowReaderKeeps) {
  constexpr std::size_t pinned = (smr::detail::most_waiting_batches + 10) * eager.retire_freq;
  const Scene scene(GetParam(), with_budget(1));
  Actor reader(*scene.domain);
  Actor writer(*scene.domain);
  for (std::size_t stalls = 1; stalls <= 3; ++stalls) {
    retire_behind(reader, writer, pinned);
    writer.run(&Handle::park);
    leave(reader);
    EXPECT_EQ(scene.counts.unreclaimed(), pinned - stalls);
  }
}

}  // namespace
}  // namespace schemes
