// Wait-freedom of protect(), counted in accesses to shared memory, and what helping bounds.
#include <gtest/gtest.h>

#include <algorithm>
#include <cstdio>
#include <functional>
#include <map>
#include <string_view>

#include "tests/model/step_walk.hpp"
#include "tests/model/world.hpp"

namespace model {
namespace {

constexpr std::size_t reader = 0;
constexpr std::size_t writer = 1;
constexpr std::size_t step_limit = 500;

// Three steps look, each try takes six, and the slow path fourteen. Dropping batches is extra.
constexpr std::size_t crystalline_w_steps(std::size_t tries) { return 17 + (6 * tries); }

// Each try takes four. The slow path goes round once, and again for each advance under way.
constexpr std::size_t wfe_steps(std::size_t tries) {
  return 20 + (4 * tries) + (5 * (max_threads - 1));
}

// Called before each of the reader's steps.
using Adversary = std::function<void(World&, std::size_t step)>;

// The steps of one protect() on an index that holds an old era, or `step_limit` if it takes more.
std::size_t count_steps(std::string_view scheme, std::size_t tries, const Adversary& adversary) {
  const Setup setup{.scheme = &variant(scheme),
                    .options = {.max_threads = max_threads, .era_freq = 1, .max_tries = tries},
                    .reuse_addresses = true};
  std::size_t steps = 0;
  const Fault found = execute(setup, [&] {
    World world;
    world.attach_all();
    world.root().store(world.create(writer));
    auto guard = world.client(reader).enter();
    guard.protect(world.root(), 0, nullptr);
    spawn(reader, [&] { guard.protect(world.root(), 0, nullptr); });
    do {
      adversary(world, steps++);
    } while (run_one_step(reader) && steps < step_limit);
    abandon();
  });
  EXPECT_EQ(found, Fault::none) << trace();
  return steps;
}

std::size_t steps_against_the_era(std::string_view scheme, std::size_t tries) {
  return count_steps(scheme, tries,
                     [](World& world, std::size_t /*step*/) { world.advance_era(writer); });
}

// An advance that began before the request opened helps nobody, so these are the harder
// adversaries.
std::size_t most_steps_against_halting_advancers(std::string_view scheme, std::size_t tries) {
  std::size_t most = 0;
  for (Word seed = 0; seed < 3000; ++seed) {
    Random random(seed, 0);
    const std::size_t pace = 2 + random.below(8);
    const auto adversary = [&](World& world, std::size_t step) {
      for (std::size_t thread = writer; thread < max_threads; ++thread) {
        if (step == 0) {
          spawn(thread, [&world, thread] { world.give_births(thread, step_limit * step_limit); });
        }
        for (std::size_t moves = random.below(step == 0 ? 30 : pace); moves != 0; --moves) {
          run_one_step(thread);
        }
      }
    };
    most = std::max(most, count_steps(scheme, tries, adversary));
  }
  return most;
}

void expect_within(std::string_view scheme, std::size_t (*limit)(std::size_t tries)) {
  for (const std::size_t tries : {0U, 1U, 16U}) {
    const std::size_t steady = steps_against_the_era(scheme, tries);
    const std::size_t halting = most_steps_against_halting_advancers(scheme, tries);
    std::printf("%zu tries: %zu and %zu steps, of %zu\n", tries, steady, halting, limit(tries));
    EXPECT_GT(steady, 4 * tries) << "the adversary must defeat every try";
    EXPECT_LE(steady, limit(tries));
    EXPECT_LE(halting, limit(tries));
  }
}

// A scheme that claims to be wait-free fails here until it has a limit.
TEST(WaitFreedom, WaitFreeSchemesFinishInTime) {
  const std::map<std::string_view, std::size_t (*)(std::size_t)> limits{
      {"crystalline_w", crystalline_w_steps},
      {"crystalline_w3", crystalline_w_steps},
      {"wfe", wfe_steps}};
  for (const Variant& scheme : real_schemes()) {
    SCOPED_TRACE(scheme.name);
    ASSERT_EQ(limits.contains(scheme.name), scheme.progress == smr::Progress::wait_free);
    if (limits.contains(scheme.name)) {
      expect_within(scheme.name, limits.at(scheme.name));
    }
  }
}

TEST(WaitFreedom, OtherEraSchemesStarve) {
  static_assert(step_limit > crystalline_w_steps(16) && step_limit > wfe_steps(16));
  for (const char* scheme : {"crystalline_l", "he", "hyaline_1s", "hyaline_s", "ibr"}) {
    EXPECT_EQ(steps_against_the_era(scheme, 16), step_limit) << scheme;
  }
}

TEST(WaitFreedom, WfeStarvesWithoutHelp) {
  EXPECT_EQ(steps_against_the_era("unhelpful_wfe", 16), step_limit);
}

std::size_t unfreed_behind_an_open_request(std::string_view scheme, std::size_t retirements) {
  const Setup setup{.scheme = &variant(scheme),
                    .options = {.max_threads = 2, .era_freq = 2, .retire_freq = 2, .max_tries = 0}};
  std::size_t unfreed = 0;
  const Fault found = execute(setup, [&] {
    World world;
    Client& client = world.client(reader);
    world.root().store(world.create(writer));
    spawn(reader, [&] { client.hold(world.root(), [&](Ref node) { client.read(node); }); });
    run_until(reader, smr::Step::request_opened);
    world.retire_fillers(writer, retirements);
    world.let_go(writer);
    unfreed = engine::heap::unfreed_nodes();
    run_to_end(reader);
    client.discard(world.root().load());
    world.finish();
  });
  EXPECT_EQ(found, Fault::none) << trace();
  return unfreed;
}

// Crystalline-W's reader needs no help to finish. Help is what stops its open reservation, to which
// every batch attaches, from pinning without limit.
TEST(OpenRequest, PinsOnlyOnePeriodOfBirths) {
  EXPECT_LE(unfreed_behind_an_open_request("crystalline_w", 400), 1 + 4U);  // the root's node too
  EXPECT_EQ(unfreed_behind_an_open_request("unhelpful_w", 400), 1 + 400U);
}

}  // namespace
}  // namespace model
