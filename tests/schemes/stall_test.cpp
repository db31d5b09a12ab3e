// What stalled readers cost: in memory, against each scheme's claims, and in work.
#include <deque>
#include <map>
#include <string_view>

#include "tests/schemes/suite.hpp"

namespace schemes {
namespace {

SCHEME_SUITE(Stalled, true);
SCHEME_SUITE(Bounded, subject.bound(eager).has_value());
SCHEME_SUITE(RobustWithoutBound, subject.traits.robust && !subject.bound(eager));

// Puts each old object in a batch of its own, which is the worst order for the batching schemes.
void retire_spread_out(Actor& writer, const Objects& old, std::size_t batch) {
  writer.run([&](Handle& handle) {
    handle.link(nullptr, {});
    for (Object* object : old) {
      handle.retire(object);
      retire_fresh(handle, batch - 1);
    }
  });
}

// Objects that are alive when `reader` protects the first of them, and in no other era reserved.
Objects pinned_generation(const Scene& scene, Actor& writer, Actor& reader, std::size_t index,
                          std::size_t count) {
  Objects generation = create(writer, count);
  writer.run([&](Handle& handle) { handle.link(nullptr, {generation[0]}); });
  reader.run([&](Handle& handle) {
    if (index == 0) {
      handle.enter();
    }
    handle.protect(nullptr, index);
  });
  writer.run(scene.advance_era());
  return generation;
}

TEST_P(Stalled, LevelsOffExactlyIfRobust) {
  constexpr std::size_t more = 100 * eager.retire_freq;
  const Scene scene(GetParam(), eager);
  Actor reader(*scene.domain);
  Actor writer(*scene.domain);
  const Objects old = pinned_generation(scene, writer, reader, 0, 100);
  retire_spread_out(writer, old, eager.retire_freq);
  const std::size_t before = scene.counts.unreclaimed();
  writer.run([](Handle& handle) { retire_fresh(handle, more); });
  EXPECT_EQ(scene.counts.unreclaimed(), GetParam().traits.robust ? before : before + more);
  EXPECT_FALSE(old[0]->freed);
}

SCHEME_SUITE(Crystalline, subject.traits.name.starts_with("crystalline"));

// In shared batches each of these objects would pin seven others.
TEST_P(Crystalline, KeepsYoungObjectsOutOfAStalledReadersBatches) {
  constexpr std::size_t live = 800;
  const Scene scene(GetParam(), eager);
  Actor reader(*scene.domain);
  Actor writer(*scene.domain);
  retire_spread_out(writer, pinned_generation(scene, writer, reader, 0, live), eager.retire_freq);
  EXPECT_GE(scene.counts.unreclaimed(), live);
  EXPECT_LE(scene.counts.unreclaimed(), live + (3 * eager.retire_freq));
  leave(reader);
  scene.settle(writer);
  EXPECT_LT(scene.counts.unreclaimed(), eager.retire_freq);
}

SCHEME_SUITE(Robust, subject.traits.robust);

TEST_P(Robust, PinsNoMoreForSlotsThatNobodyUses) {
  const Scene scene(GetParam(), {.max_threads = 4096});
  Actor reader(*scene.domain);
  Actor writer(*scene.domain);
  create_linked(writer);
  enter_and_protect(reader);
  writer.run([](Handle& handle) { retire_fresh(handle, 5000); });
  EXPECT_LT(scene.counts.peak, 600U);  // an era of 220 births, and the batches around it
}

// A batch in the objects' own headers cannot be divided, and these show what that costs.
bool pins_whole_batches(const Subject& subject) {
  return subject.traits.name == "crystalline-w3" || subject.traits.name.starts_with("hyaline");
}

TEST_P(Robust, ASecondStallPinsOnlyItsOwnGenerationAndItsEndKeepsToTheBudget) {
  constexpr std::size_t live = 2500;
  smr::Options options = eager;
  options.free_budget = 2;
  const Scene scene(GetParam(), options);
  Actor first(*scene.domain);
  Actor second(*scene.domain);
  Actor writer(*scene.domain);
  pinned_generation(scene, writer, first, 0, 1);
  writer.run(scene.advance_era());
  retire_spread_out(writer, pinned_generation(scene, writer, second, 0, live), eager.retire_freq);
  const std::size_t pinned = scene.counts.unreclaimed();
  EXPECT_EQ(pinned > live + (4 * eager.retire_freq), pins_whole_batches(GetParam())) << pinned;
  leave(second);
  EXPECT_GE(scene.counts.unreclaimed(), pinned - options.free_budget);
}

// This is why they declare no bound: two objects are live, and the backlog grows without end.
TEST_P(RobustWithoutBound, GrowsUnderAnOperationThatKeepsRunning) {
  constexpr std::size_t rounds = 400;
  const Scene scene(GetParam(), eager);
  Actor reader(*scene.domain);
  Actor writer(*scene.domain);
  reader.run(&Handle::enter);
  for (std::size_t round = 0; round < rounds; ++round) {
    Object* object = create_linked(writer);
    reader.run([](Handle& handle) { handle.protect(nullptr, 0); });
    unlink_and_retire(writer, object);
  }
  EXPECT_EQ(scene.counts.unreclaimed(), rounds);
}

// How far above this schedule's peak each bound may lie. The schedule has the writer pin
// next to nothing, and stops no thread while it adopts, helps or drops another's list.
double allowed_slack(std::string_view scheme) {
  const std::map<std::string_view, double> slack{{"hp", 2}, {"he", 3}, {"wfe", 9}};
  return slack.contains(scheme) ? slack.at(scheme) : 5;
}

// Each thread in turn retires a whole live set under every reservation of every other thread, and
// then goes idle one retirement short of its next scan.
TEST_P(Bounded, StaysWithinItsBoundAndComesCloseToIt) {
  constexpr smr::Options options{.max_threads = 4, .era_freq = 1, .retire_freq = 16};
  constexpr std::size_t live = 400;
  const Scene scene(GetParam(), options);
  std::deque<Actor> actors;
  while (actors.size() < options.max_threads) {
    actors.emplace_back(*scene.domain);
  }
  for (Actor& writer : actors) {
    // Crystalline gives the oldest reservation's objects batches of their own, so that is a decoy.
    retire_spread_out(writer, pinned_generation(scene, writer, writer, 0, 1), options.retire_freq);
    for (Actor& reader : actors) {
      for (std::size_t index = 0; index < indices && &reader != &writer; ++index) {
        retire_spread_out(writer, pinned_generation(scene, writer, reader, index, live),
                          options.retire_freq);
      }
    }
    writer.run([&](Handle& handle) { retire_fresh(handle, options.retire_freq - 1); });
    for (Actor& reader : actors) {
      leave(reader);
    }
  }
  const auto bound = static_cast<double>(GetParam().bound(scene.options)->at(live + 1));
  const auto peak = static_cast<double>(scene.counts.peak);
  EXPECT_LE(peak, bound);
  EXPECT_LE(bound, peak * allowed_slack(GetParam().traits.name));
}

// Basic blocks for each retirement, while a stalled reader holds back `pinned` objects and as many
// fresh ones follow them. Every thread leaves after `lifetime` retirements.
double work_under_stall(const Subject& subject, std::size_t pinned, std::size_t lifetime) {
  const Scene scene(subject, {.max_threads = 4});
  Actor reader(*scene.domain);
  Actor writer(*scene.domain);
  const Objects old = pinned_generation(scene, writer, reader, 0, pinned);
  const std::size_t before = writer.blocks();
  retire_spread_out(writer, old, 1);
  writer.churn(pinned / lifetime, [&](Handle& handle) { retire_fresh(handle, lifetime); });
  return static_cast<double>(writer.blocks() - before) / static_cast<double>(2 * pinned);
}

TEST_P(Stalled, WorksNoHarderWithMorePinned) {
  EXPECT_LE(work_under_stall(GetParam(), 50'000, 50'000),
            1.25 * work_under_stall(GetParam(), 1'000, 1'000));
}

TEST_P(Stalled, WorksNoHarderWithMorePinnedAsThreadsComeAndGo) {
  EXPECT_LE(work_under_stall(GetParam(), 50'000, 20),
            1.25 * work_under_stall(GetParam(), 1'000, 20));
}

// The same objects are pinned by readers of different eras, who leave in the order that they came.
std::size_t work_as_readers_leave(const Subject& subject, std::size_t count) {
  const Scene scene(subject, {.max_threads = 65, .era_freq = 1});
  Actor writer(*scene.domain);
  const Objects old = create(writer, 10'000);
  std::deque<Actor> readers;
  while (readers.size() < count) {
    pinned_generation(scene, writer, readers.emplace_back(*scene.domain), 0, 1);
  }
  const std::size_t before = writer.blocks();
  retire_spread_out(writer, old, 1);
  for (Actor& reader : readers) {
    leave(reader);
    writer.run([&](Handle& handle) { retire_fresh(handle, scene.options.retire_freq); });
  }
  return writer.blocks() - before;
}

// Checking each object again for each reader would cost eight times as much.
TEST_P(Stalled, WorksLessThanLinearlyInTheReaders) {
  EXPECT_LE(work_as_readers_leave(GetParam(), 64), 4 * work_as_readers_leave(GetParam(), 8));
}

}  // namespace
}  // namespace schemes
