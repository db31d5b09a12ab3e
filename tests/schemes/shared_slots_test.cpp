// Hyaline and Hyaline-S, with a stalled reader in the slot of one that runs.
#include "tests/schemes/suite.hpp"

namespace schemes {
namespace {

SCHEME_SUITE(SharedSlots, subject.traits.shares_slots);

void replace_the_root(Handle& handle, std::size_t times) {
  for (std::size_t done = 0; done < times; ++done) {
    handle.enter();
    Object* old = handle.protect(nullptr, 0).object;
    handle.link(nullptr, {handle.create()});
    handle.retire(old);
    handle.leave();
  }
}

TEST_P(SharedSlots, OthersLeaveAStalledReadersSlotExactlyIfRobust) {
  constexpr std::size_t operations = 1000;
  smr::Options options = eager;
  options.shared_slots = 1;
  options.patience = 20;
  const Scene scene(GetParam(), options);
  Actor reader(*scene.domain);
  Actor writer(*scene.domain);
  Object* held = create_linked(writer);
  enter_and_protect(reader);
  writer.run([](Handle& handle) { replace_the_root(handle, operations); });
  EXPECT_FALSE(held->freed);
  if (GetParam().traits.robust) {
    EXPECT_GE(scene.counts.unreclaimed(), options.patience * options.retire_freq);
    EXPECT_LE(scene.counts.unreclaimed(), (options.patience + 3) * options.retire_freq);
  } else {
    EXPECT_EQ(scene.counts.unreclaimed(), operations);
  }
  leave(reader);
  EXPECT_LT(scene.counts.unreclaimed(), options.retire_freq);
}

// The slow one has read an older era, and must not put it in place of the other's.
TEST_P(SharedSlots, ProtectsOneReaderWhereverAnotherInItsSlotIsPreempted) {
  smr::Options options = eager;
  options.shared_slots = 1;
  options.patience = 100;
  stop_at_every_block([&](Stop stop) {
    const Scene scene(GetParam(), options);
    Actor slow(*scene.domain);
    Actor reader(*scene.domain);
    Actor writer(*scene.domain);
    Object* parent = create_linked(writer);
    slow.run(&Handle::enter);
    const bool stopped = slow.run([&](Handle& handle) { handle.protect(parent, 0); }, stop);
    writer.run(scene.advance_era());
    Object* young = create_linked(writer);
    enter_and_protect(reader);
    slow.resume({smr::Step::reservation_published});
    unlink_and_retire(writer, young);
    scene.force_reclaim(writer);
    EXPECT_FALSE(young->freed);
    slow.resume();
    leave(slow);
    leave(reader);
    return stopped;
  });
}

// A batch needs a member for each slot in use, not for each thread.
TEST_P(SharedSlots, ABatchOfTwoServesAnyNumberOfReaders) {
  const Scene scene(GetParam(), {.max_threads = 4, .retire_freq = 2, .shared_slots = 1});
  Actor first(*scene.domain);
  Actor second(*scene.domain);
  Actor third(*scene.domain);
  Actor writer(*scene.domain);
  Object* held = create_linked(writer);
  for (Actor* reader : {&first, &second, &third}) {
    enter_and_protect(*reader);
  }
  unlink_and_retire(writer, held);
  writer.run([](Handle& handle) { retire_fresh(handle, 1); });
  for (Actor* reader : {&second, &first, &third}) {
    EXPECT_FALSE(held->freed);
    leave(*reader);
  }
  EXPECT_TRUE(held->freed);
}

}  // namespace
}  // namespace schemes
