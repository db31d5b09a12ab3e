// The schemes that restart a reader or signal it: what a stalled reader does, and who is disturbed.
#include <atomic>
#include <cfenv>
#include <csignal>
#include <stdexcept>
#include <thread>
#include <tuple>

#include "schemes/detail/signals.hpp"
#include "tests/schemes/suite.hpp"

namespace schemes {
namespace {

SCHEME_SUITE(Restarting, subject.traits.restarts);
SCHEME_SUITE(Signalling, subject.traits.signals);
SCHEME_SUITE(Pinging, subject.traits.signals && !subject.traits.restarts);
SCHEME_SUITE(Patient, subject.traits.patience != 0 && !subject.traits.shares_slots);

// An operation that protects the root's target in a read phase.
struct Search {
  std::atomic<int> attempts{0};
  Object* found = nullptr;

  Actor::Task task() {
    return [this](Handle& handle) {
      handle.enter();
      handle.read_phase([&] {
        ++attempts;
        found = handle.protect(nullptr, 0).object;
      });
    };
  }
};

TEST_P(Restarting, AReaderThatStallsInItsSearchPinsNothingAndStartsAgain) {
  const Scene scene(GetParam(), eager);
  Actor reader(*scene.domain);
  Actor writer(*scene.domain);
  Object* first = create_linked(writer);
  Search search;
  ASSERT_TRUE(reader.run(search.task(), {smr::Step::link_loaded}));
  Object* second = create_linked(writer);
  writer.run([&](Handle& handle) { handle.retire(first); });
  scene.force_reclaim(writer);
  EXPECT_TRUE(first->freed);
  reader.resume();
  EXPECT_EQ(search.attempts, 2);
  EXPECT_EQ(search.found, second);
  EXPECT_EQ(scene.domain->counters().restarts, 1U);
  EXPECT_EQ(scene.domain->counters().signals, GetParam().traits.signals ? 1U : 0U);
  leave(reader);
}

TEST_P(Restarting, AReaderThatStallsAfterItsSearchKeepsWhatItFoundAndIsLeftAlone) {
  const Scene scene(GetParam(), eager);
  Actor reader(*scene.domain);
  Actor writer(*scene.domain);
  Object* object = create_linked(writer);
  Search search;
  reader.run(search.task());
  unlink_and_retire(writer, object);
  scene.force_reclaim(writer);
  EXPECT_FALSE(object->freed);
  EXPECT_LE(scene.counts.unreclaimed(), 2 * eager.retire_freq);
  leave(reader);
  EXPECT_EQ(search.attempts, 1);
  EXPECT_EQ(scene.domain->counters().signals, 0U);
}

// Its first attempt never ends by itself. Under pebr it must call protect() to find out.
TEST_P(Restarting, ARunningReaderIsThrownOutOfItsSearchEachTime) {
  constexpr int rounds = 3;
  const Scene scene(GetParam(), eager);
  Actor writer(*scene.domain);
  std::atomic<int> attempts{0};
  std::thread reader([&] {
    const auto handle = scene.domain->attach();
    std::fesetround(FE_UPWARD);
    handle->enter();
    handle->read_phase([&] {
      for (++attempts; attempts <= rounds;) {
        if (!GetParam().traits.signals) {
          handle->protect(nullptr, 0);
        }
      }
    });
    handle->leave();
    EXPECT_EQ(std::fegetround(), FE_UPWARD);
  });
  for (int round = 1; round <= rounds; ++round) {
    while (attempts < round) {
      std::this_thread::yield();
    }
    while (attempts == round) {
      writer.run([](Handle& handle) { retire_fresh(handle, eager.retire_freq); });
    }
  }
  reader.join();
  EXPECT_GE(scene.domain->counters().restarts, std::uint64_t{rounds});
}

TEST_P(Restarting, UninterruptedWorkRunsToItsEndBeforeTheRestart) {
  const Scene scene(GetParam(), eager);
  Actor reader(*scene.domain);
  Actor writer(*scene.domain);
  int begun = 0;
  int ended = 0;
  int ended_at_restart = 0;
  const std::function<void()> work = [&] {
    ++begun;
    reach(smr::Step::request_opened);
    ++ended;
  };
  const auto operation = [&](Handle& handle) {
    handle.enter();
    handle.read_phase([&] {
      ended_at_restart = ended;
      handle.uninterrupted(work);
      handle.protect(nullptr, 0);
    });
    handle.leave();
  };
  ASSERT_TRUE(reader.run(operation, {smr::Step::request_opened}));
  scene.force_reclaim(writer);
  reader.resume();
  EXPECT_EQ(std::tuple(begun, ended, ended_at_restart), std::tuple(2, 2, 1));
}

TEST_P(Pinging, ASleepingReaderAnswersAndPinsOnlyWhatItHolds) {
  const Scene scene(GetParam(), eager);
  Actor reader(*scene.domain);
  Actor writer(*scene.domain);
  Object* other = create(writer, 1)[0];
  Object* held = create_linked(writer);
  enter_and_protect(reader);
  unlink_and_retire(writer, held);
  writer.run([&](Handle& handle) { handle.retire(other); });
  scene.force_reclaim(writer);
  EXPECT_FALSE(held->freed);
  EXPECT_TRUE(other->freed);
  EXPECT_GT(scene.domain->counters().signals, 0U);
  leave(reader);
}

TEST_P(Pinging, AParkedThreadIsNotSignalledAndIsProtectedOnceItWakes) {
  const Scene scene(GetParam(), eager);
  Actor reader(*scene.domain);
  Actor writer(*scene.domain);
  Object* held = create_linked(writer);
  enter_and_protect(reader);
  leave(reader);
  reader.run(&Handle::park);
  scene.force_reclaim(writer);
  EXPECT_EQ(scene.domain->counters().signals, 0U);
  enter_and_protect(reader);
  unlink_and_retire(writer, held);
  scene.force_reclaim(writer);
  EXPECT_FALSE(held->freed);
  leave(reader);
}

TEST_P(Pinging, OneThreadAnswersForEachOfItsHandles) {
  const Scene scene(GetParam(), eager);
  const auto reader = scene.domain->attach();
  const auto writer = scene.domain->attach();
  Object* held = writer->create();
  writer->link(nullptr, {held});
  reader->enter();
  reader->protect(nullptr, 0);
  writer->link(nullptr, {});
  writer->retire(held);
  retire_fresh(*writer, 4 * eager.retire_freq);
  EXPECT_FALSE(held->freed);
  EXPECT_GT(scene.counts.freed, 0U);
  reader->leave();
}

TEST_P(Patient, DisturbsAStalledReaderOnlyWhenItsPatienceIsUsedUp) {
  smr::Options options = eager;
  options.patience = 10;
  const std::size_t limit = options.patience * options.retire_freq;
  const Scene scene(GetParam(), options);
  Actor reader(*scene.domain);
  Actor writer(*scene.domain);
  create_linked(writer);
  Search search;
  ASSERT_TRUE(reader.run(search.task(), {smr::Step::link_loaded}));
  writer.run([&](Handle& handle) { retire_fresh(handle, limit - 1); });
  EXPECT_EQ(scene.counts.freed, 0U);
  EXPECT_EQ(scene.domain->counters().signals, 0U);
  writer.run([&](Handle& handle) { retire_fresh(handle, options.retire_freq + 1); });
  EXPECT_GE(scene.counts.freed, limit - options.retire_freq);
  reader.resume();
  leave(reader);
}

TEST_P(Signalling, RefusesASignalThatHasAnotherHandler) {
  struct sigaction other{};
  other.sa_handler = [](int /*signal*/) {};
  struct sigaction before{};
  sigaction(SMR_SIGNAL, &other, &before);
  EXPECT_THROW(Scene(GetParam(), eager), std::runtime_error);
  sigaction(SMR_SIGNAL, &before, nullptr);
}

TEST_P(Signalling, AttachingUnblocksTheSignal) {
  const Scene scene(GetParam(), eager);
  sigset_t mask;
  sigemptyset(&mask);
  sigaddset(&mask, SMR_SIGNAL);
  pthread_sigmask(SIG_BLOCK, &mask, nullptr);
  const auto handle = scene.domain->attach();
  pthread_sigmask(SIG_BLOCK, nullptr, &mask);
  EXPECT_EQ(sigismember(&mask, SMR_SIGNAL), 0);
}

}  // namespace
}  // namespace schemes
