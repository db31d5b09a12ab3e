// Every scheme with every structure, and the proof that these suites can fail.
#include <gtest/gtest.h>

#include <algorithm>
#include <string>
#include <vector>

#include "tests/pairs/schedule.hpp"
#include "tests/pairs/stress.hpp"
#include "tests/pairs/trial.hpp"

namespace support {

// GoogleTest finds this by argument-dependent lookup, and names each test with it.
std::ostream& operator<<(std::ostream& out, const PairType& type) {
  std::string name = std::string(type.scheme) + "_" + std::string(type.structure.name);
  std::replace(name.begin(), name.end(), '-', '_');
  return out << name;
}

}  // namespace support

namespace pairs {
namespace {

using support::Freed;
using support::PairType;

constexpr std::uint64_t schedules = 1000;
constexpr const char* use_after_free = "a node was used after it was freed";

std::vector<PairType> safe_pairs() {
  std::vector<PairType> all = support::exact_pairs();
  all.insert(all.end(), support::registered_pairs().begin(), support::registered_pairs().end());
  return all;
}

class AnyPair : public testing::TestWithParam<PairType> {};
class ExactPair : public testing::TestWithParam<PairType> {};
class UnsafePair : public testing::TestWithParam<PairType> {};

INSTANTIATE_TEST_SUITE_P(, AnyPair, testing::ValuesIn(safe_pairs()),
                         testing::PrintToStringParamName());
INSTANTIATE_TEST_SUITE_P(, ExactPair, testing::ValuesIn(support::exact_pairs()),
                         testing::PrintToStringParamName());
INSTANTIATE_TEST_SUITE_P(, UnsafePair, testing::ValuesIn(support::unsafe_pairs()),
                         testing::PrintToStringParamName());

TEST_P(AnyPair, FollowsTheSequentialModel) {
  constexpr std::size_t slots = 3;
  constexpr Key keys = 48;
  const Family family = GetParam().structure.traits.family;
  Trial trial(GetParam(),
              {.options = {.max_threads = slots, .era_freq = 2, .retire_freq = 3, .patience = 2},
               .shape = {.threads = slots, .key_range = workloads::key_limit, .buckets = 5},
               .payload_bytes = 17},
              Freed::poisoned);
  Model model(family);
  Random random(1);
  Value value = 0;
  for (std::size_t sessions = 0; sessions < 30; ++sessions) {
    const auto session = trial.attach(sessions % slots);
    for (int done = 0; done < 100; ++done) {
      Operation operation = random_operation(random, family, keys, ++value);
      if (operation.key % 2 == 1) {  // the top of the range lies next to the sentinels
        operation.key = workloads::key_limit - operation.key;
      }
      const Outcome outcome = trial.apply(*session, operation);
      if (operation.verb == Verb::hold) {
        EXPECT_TRUE(outcome || model.size() == 0) << "operation " << value;
      } else {
        ASSERT_EQ(outcome, model.apply(operation)) << "operation " << value;
      }
      trial.check_node_bound();
    }
    const Operation last{Verb::insert, 0, ++value};  // so that clear() has something to count
    ASSERT_EQ(trial.apply(*session, last), model.apply(last));
  }
  EXPECT_EQ(trial.finish(), "");
}

TEST_P(AnyPair, SurvivesThreadsOnManyKeys) {
  EXPECT_EQ(run_stress(GetParam(), {.keys = 256, .retire_freq = 4, .payload_bytes = 40}), "");
}

TEST_P(AnyPair, SurvivesThreadsOnFewKeysAndTheSlowPath) {
  EXPECT_EQ(run_stress(GetParam(), {.keys = 4, .retire_freq = 1, .max_tries = 0, .seed = 2}), "");
}

TEST_P(AnyPair, SurvivesThreadsWithEveryKnobTurned) {
  EXPECT_EQ(run_stress(GetParam(), {.keys = 8,
                                    .retire_freq = 8,
                                    .free_budget = 1,
                                    .fence = smr::Fence::asymmetric,
                                    .callback_threads = 2,
                                    .seed = 4}),
            "");
}

// A quarantine hides ABA.
TEST_P(AnyPair, SurvivesThreadsWhenAddressesRepeat) {
  EXPECT_EQ(
      run_stress(GetParam(), {.keys = 8, .retire_freq = 1, .freed = Freed::reused, .seed = 3}), "");
}

TEST_P(ExactPair, IsSafeAndLinearizableUnderRandomSchedules) {
  for (std::uint64_t seed = 0; seed < schedules; ++seed) {
    ASSERT_EQ(run_scenario(GetParam(), random_scenario(GetParam().structure.traits.family, seed)),
              "")
        << "seed " << seed;
  }
}

// Each thread stops before its nth write, until the last has got that far. In the tree this builds
// a tagged chain longer than one cut may take, and in the queues a request in every slot.
Scenario pile_up(bool ascending, std::size_t nth_write) {
  constexpr std::size_t threads = 12;
  Scenario scenario;
  for (Key step = 0; step <= threads; ++step) {
    const Key key = ascending ? step : threads - step;
    scenario.prefill.push_back({Verb::insert, key, 100 + step});
    if (step < threads) {
      scenario.threads.push_back({{Verb::remove, key, 0}});
    }
  }
  scenario.choose = [nth_write, writes = std::vector<std::size_t>(threads)](
                        std::size_t running, support::Access access) mutable {
    const bool stop = access == support::Access::write && ++writes[running] == nth_write;
    return stop ? std::min(running + 1, threads - 1) : running;
  };
  return scenario;
}

TEST_P(ExactPair, FinishesRemovalsThatPileUp) {
  for (const bool ascending : {true, false}) {
    for (std::size_t nth_write = 1; nth_write <= 5; ++nth_write) {
      EXPECT_EQ(run_scenario(GetParam(), pile_up(ascending, nth_write)), "")
          << "ascending " << ascending << ", write " << nth_write;
    }
  }
}

TEST_P(UnsafePair, FailsUnderThreads) {
  EXPECT_EQ(run_stress(GetParam(), {.keys = 4, .retire_freq = 1, .freed = Freed::intact}),
            use_after_free);
}

TEST_P(UnsafePair, FailsUnderRandomSchedules) {
  std::string problem;
  for (std::uint64_t seed = 0; seed < schedules && problem != use_after_free; ++seed) {
    problem = run_scenario(GetParam(), random_scenario(GetParam().structure.traits.family, seed));
  }
  EXPECT_EQ(problem, use_after_free);
}

// The unsafe pairs fail on the heap's checks. This one is safe, and fails only on its results.
TEST(Suites, RefuseAStackThatPosesAsAQueue) {
  const std::vector<PairType> all = support::exact_pairs();
  const auto stack = std::find_if(all.begin(), all.end(), [](const PairType& type) {
    return type.structure.traits.family == Family::stack;
  });
  ASSERT_TRUE(stack != all.end());
  Scenario scenario;
  scenario.prefill = {{Verb::insert, 0, 1}, {Verb::insert, 0, 2}};
  scenario.threads.push_back({{Verb::remove, 0, 0}});
  scenario.choose = [](std::size_t running, support::Access /*access*/) { return running; };
  PairType type = *stack;
  EXPECT_EQ(run_scenario(type, scenario), "");
  type.structure.traits.family = Family::queue;
  EXPECT_EQ(run_scenario(type, scenario), "the history is not linearizable");
  EXPECT_EQ(run_stress(type, {.keys = 4, .retire_freq = 1}),
            "a consumer took one producer's values out of order");
}

// The schemes register themselves. If the linker dropped them, AnyPair would pass on the rest.
TEST(Suites, HaveTheRegisteredSchemes) { EXPECT_FALSE(support::registered_pairs().empty()); }

}  // namespace
}  // namespace pairs
