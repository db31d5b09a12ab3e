// What every scheme promises its callers.
#include <chrono>
#include <deque>
#include <map>
#include <stdexcept>
#include <string_view>
#include <thread>

#include "tests/schemes/suite.hpp"

namespace schemes {
namespace {

SCHEME_SUITE(AnyScheme, true);
SCHEME_SUITE(Reclaimer, reclaims(subject));
SCHEME_SUITE(InlineReclaimer, reclaims(subject) && !subject.frees_on_own_thread);
SCHEME_SUITE(CallbackReclaimer, subject.frees_on_own_thread);
GTEST_ALLOW_UNINSTANTIATED_PARAMETERIZED_TEST(CallbackReclaimer);  // none in a cross build

// A callback thread gets several of its 10 ms rounds in which to go wrong.
void expect_kept(const Scene& scene, Actor& writer, const Object* object) {
  scene.force_reclaim(writer);
  if (scene.subject.frees_on_own_thread) {
    std::this_thread::sleep_for(std::chrono::milliseconds(40));
  }
  EXPECT_FALSE(object->freed);
}

void expect_kept_until_left(const Scene& scene, Actor& reader, Actor& writer, Object* object) {
  expect_kept(scene, writer, object);
  leave(reader);
  scene.settle(writer);
  EXPECT_TRUE(object->freed);
}

// The first guard leaves behind the state that the second could mistake for a reservation.
TEST_P(Reclaimer, ProtectsInASecondGuardOfTheSameEra) {
  for (const std::size_t max_tries : {16U, 0U}) {
    smr::Options options = eager;
    options.max_tries = max_tries;
    const Scene scene(GetParam(), options);
    Actor reader(*scene.domain);
    Actor writer(*scene.domain);
    Object* object = create_linked(writer);
    enter_and_protect(reader);
    leave(reader);
    ASSERT_EQ(enter_and_protect(reader), object);
    unlink_and_retire(writer, object);
    expect_kept_until_left(scene, reader, writer, object);
  }
}

TEST_P(Reclaimer, ProtectsAnObjectYoungerThanTheGuardAndItsParentToo) {
  const Scene scene(GetParam(), eager);
  Actor reader(*scene.domain);
  Actor writer(*scene.domain);
  Object* parent = create_linked(writer);
  enter_and_protect(reader);
  scene.force_reclaim(writer);
  Object* child = create_linked(writer, parent);
  reader.run([&](Handle& handle) { EXPECT_EQ(handle.protect(parent, 1).object, child); });
  unlink_and_retire(writer, parent);
  expect_kept(scene, writer, parent);
  writer.run([&](Handle& handle) { handle.retire(child); });
  expect_kept_until_left(scene, reader, writer, child);
}

TEST_P(Reclaimer, ProtectsAgainstTheReadersOwnRetirements) {
  const Scene scene(GetParam(), eager);
  Actor reader(*scene.domain);
  Object* object = create_linked(reader);
  enter_and_protect(reader);
  unlink_and_retire(reader, object);
  for (int round = 0; round < 2; ++round) {
    expect_kept(scene, reader, object);
  }
  expect_kept_until_left(scene, reader, reader, object);
}

TEST_P(InlineReclaimer, ProtectsWhereverTheReaderIsPreempted) {
  stop_at_every_block([&](Stop stop) {
    const Scene scene(GetParam(), eager);
    Actor reader(*scene.domain);
    Actor writer(*scene.domain);
    Object* first = create_linked(writer);
    Object* held = nullptr;
    const bool stopped = reader.run(
        [&](Handle& handle) {
          handle.enter();
          held = handle.protect(nullptr, 0).object;
        },
        stop);
    writer.run(scene.advance_era());
    Object* second = create_linked(writer);
    writer.run([&](Handle& handle) { handle.retire(first); });
    scene.force_reclaim(writer);
    reader.resume();
    unlink_and_retire(writer, second);
    expect_kept_until_left(scene, reader, writer, held);
    return stopped;
  });
}

TEST_P(InlineReclaimer, FreesEverythingWhereverTheRetirerIsPreempted) {
  stop_at_every_block([&](Stop stop) {
    const Scene scene(GetParam(), eager);
    Actor reader(*scene.domain);
    Actor writer(*scene.domain);
    const Objects batch = create(writer, eager.retire_freq);
    writer.run([&](Handle& handle) { handle.link(nullptr, {batch[0]}); });
    enter_and_protect(reader);
    writer.run([&](Handle& handle) { handle.link(nullptr, {}); });
    const bool stopped = writer.run([&](Handle& handle) { retire_all(handle, batch); }, stop);
    EXPECT_FALSE(batch[0]->freed);
    leave(reader);
    writer.resume();
    scene.settle(writer);
    EXPECT_TRUE(batch[0]->freed);
    return stopped;
  });
}

// One object is too few to publish as a batch, and nobody takes the slot again.
TEST_P(Reclaimer, FreesWhatADepartedThreadLeftBehind) {
  const Scene scene(GetParam(), eager);
  Actor reader(*scene.domain);
  Actor writer(*scene.domain);
  Object* object = create_linked(writer);
  enter_and_protect(reader);
  {
    Actor departing(*scene.domain);
    unlink_and_retire(departing, object);
  }
  expect_kept_until_left(scene, reader, writer, object);
}

TEST_P(Reclaimer, KeepsUpWhenNoThreadLivesToRetireAFullBatch) {
  const Scene scene(GetParam(), eager);
  Actor reader(*scene.domain);
  Actor writer(*scene.domain);
  Object* object = create_linked(writer);
  enter_and_protect(reader);
  unlink_and_retire(writer, object);
  const auto short_life = [](Handle& handle) { retire_fresh(handle, 1); };
  writer.churn(100, short_life);
  EXPECT_FALSE(object->freed);
  leave(reader);
  writer.churn(100, short_life);
  if (GetParam().frees_on_own_thread) {
    scene.domain->drain();
  }
  EXPECT_TRUE(object->freed);
  EXPECT_LE(scene.counts.unreclaimed(), eager.retire_freq);
}

TEST_P(InlineReclaimer, ParkingFreesAllThatNoReaderHolds) {
  for (const std::size_t budget : {0U, 1U}) {
    const Scene scene(GetParam(), {.max_threads = 4, .free_budget = budget});
    Actor reader(*scene.domain);
    Actor writer(*scene.domain);
    writer.run([](Handle& handle) { retire_fresh(handle, 119); });
    writer.run(&Handle::park);
    EXPECT_EQ(scene.counts.unreclaimed(), 0U);

    const Objects old = create(writer, 1000);
    Object* held = create_linked(writer);
    enter_and_protect(reader);
    writer.run([&](Handle& handle) { retire_all(handle, old); });
    {
      Actor departing(*scene.domain);
      unlink_and_retire(departing, held);
    }
    writer.run(&Handle::park);
    EXPECT_FALSE(held->freed);
    leave(reader);
    reader.run(&Handle::park);
    writer.run(&Handle::park);
    EXPECT_EQ(scene.counts.unreclaimed(), 0U);
  }
}

// Each slot is left with a backlog, since a reader pins it until the last writer has gone.
void leave_backlogs(const Scene& scene) {
  Actor reader(*scene.domain);
  std::deque<Actor> writers;
  while (writers.size() + 1 < scene.options.max_threads) {
    writers.emplace_back(*scene.domain);
  }
  Object* object = create_linked(reader);
  enter_and_protect(reader);
  for (Actor& writer : writers) {
    writer.run([](Handle& handle) { retire_fresh(handle, eager.retire_freq + 1); });
  }
  unlink_and_retire(writers.front(), object);
  writers.clear();
  EXPECT_GT(scene.counts.unreclaimed(), 0U);
}

TEST_P(AnyScheme, DrainsEverythingAndCanBeUsedAgain) {
  Scene scene(GetParam(), eager);
  leave_backlogs(scene);
  scene.domain->drain();
  EXPECT_EQ(scene.counts.unreclaimed(), 0U);
  leave_backlogs(scene);
  scene.domain.reset();
  EXPECT_EQ(scene.counts.unreclaimed(), 0U);
}

TEST_P(AnyScheme, RefusesOneHandleTooMany) {
  const Scene scene(GetParam(), {.max_threads = 2});
  const Actor first(*scene.domain);
  {
    const Actor second(*scene.domain);
    EXPECT_THROW(Actor{*scene.domain}, std::length_error);
  }
  EXPECT_NO_THROW(Actor{*scene.domain});
}

TEST_P(AnyScheme, RefusesOptionsOfZero) {
  EXPECT_THROW(Scene(GetParam(), {.max_threads = 0}), std::invalid_argument);
  EXPECT_THROW(Scene(GetParam(), {.era_freq = 0}), std::invalid_argument);
  EXPECT_THROW(Scene(GetParam(), {.retire_freq = 0}), std::invalid_argument);
  EXPECT_THROW(Scene(GetParam(), {.callback_threads = 0}), std::invalid_argument);
}

// Table 1 of the Crystalline paper allows no more than three words.
TEST_P(AnyScheme, HasAHeaderOfThePublishedSize) {
  const std::map<std::string_view, std::size_t> smaller{
      {"crystalline-w", 1}, {"crystalline-l", 1}, {"hp", 1},         {"ebr", 1}, {"none", 1},
      {"hp-pop", 1},        {"epoch-pop", 1},     {"debra-plus", 1}, {"nbr", 1}, {"pebr", 1}};
  const auto found = smaller.find(GetParam().traits.name);
  EXPECT_EQ(GetParam().header_bytes, sizeof(void*) * (found == smaller.end() ? 3 : found->second));
}

TEST_P(CallbackReclaimer, RefusesASecondHandleOnOneThread) {
  const Scene scene(GetParam(), eager);
  const auto first = scene.domain->attach();
  try {
    scene.domain->attach();
    ADD_FAILURE() << "it attached";
  } catch (const std::logic_error& error) {  // which a full domain's length_error is too
    EXPECT_NE(std::string_view(error.what()).find("this thread"), std::string_view::npos);
  }
}

// A flavour that reports no quiescent state in one of these loops never leaves it.
TEST_P(CallbackReclaimer, FreesWhileAThreadRunsWithoutParking) {
  const auto guard_only = [](Handle& handle) {
    handle.enter();
    handle.leave();
  };
  const Scene scene(GetParam(), eager);
  Actor writer(*scene.domain);
  Objects spare = create(writer, 100'000);
  const auto retire_only = [&](Handle& handle) { handle.retire(spare.at(scene.counts.retired)); };
  for (const Actor::Task& work : {Actor::Task(guard_only), {retire_only}, {&Handle::create}}) {
    writer.run([&](Handle& handle) {
      Object* object = handle.create();
      handle.retire(object);
      while (!object->freed) {
        work(handle);
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
      }
    });
  }
  EXPECT_GE(scene.counts.freed, 3U);
}

}  // namespace
}  // namespace schemes
