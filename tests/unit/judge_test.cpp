#include <gmock/gmock.h>

#include <csignal>

#include "judge/conclusion.hpp"
#include "judge/verdict.hpp"
#include "tests/unit/plans.hpp"

namespace smrstress {
namespace {

// One second of a million operations, one in 500 of them slow; 1,000 objects were unreclaimed.
Measurement healthy() {
  Measurement measurement;
  Figures& figures = measurement.figures.emplace();
  figures.elapsed = second;
  figures.ops = 1'000'000;
  figures.latency.all = {1'000'000, 100, 1'000'000, 2000, {{100, 998'000}, {1'003'519, 2000}}};
  figures.memory.retired_in_window = 250'000;
  figures.memory.unreclaimed_peak = 1000;
  figures.memory.peak_error = 10;
  return measurement;
}

template <class Change = void (*)(Measurement&)>
CaseResult judged(std::string_view config, Change change = [](Measurement&) {}) {
  const Case one = plan_of(config)[0];
  Measurement measurement = healthy();
  measurement.figures->memory.bound = one.config.load.max_unreclaimed.value_or(AutoOr{}).number;
  change(measurement);
  return judge_case(one, measurement);
}

auto adding(FailureKind kind) {
  return
      [kind](Measurement& measurement) { measurement.failures.push_back({kind, "planted", {}}); };
}

TEST(Judge, DecidesEachGateOnBothSidesOfItsLimit) {
  const std::vector<std::pair<std::string_view, Verdict>> cases{
      {R"({"gates": {"p99": "100ns"}})", Verdict::pass},
      {R"({"gates": {"p99": "99ns"}})", Verdict::fail},
      {R"({"gates": {"p99_9": "1ms"}})", Verdict::pass},
      {R"({"gates": {"p99_9": "999us"}})", Verdict::fail},
      {R"({"gates": {"max": "1ms"}})", Verdict::pass},
      {R"({"gates": {"max": "999999ns"}})", Verdict::fail},
      {R"({"gates": {"max": "1us"}, "latency": {"sample_every": 2}})", Verdict::fail},
      {R"({"gates": {"min_ops_per_s": 1000000}})", Verdict::pass},
      {R"({"gates": {"min_ops_per_s": 1000001}})", Verdict::fail},
      {R"({"memory": {"max_unreclaimed": 1010}})", Verdict::pass},
  };
  for (const auto& [config, verdict] : cases) {
    EXPECT_EQ(name_of(judged(config).verdict), name_of(verdict)) << config;
  }
}

TEST(Judge, SaysWhyAGateCannotBeDecided) {
  const std::vector<std::pair<std::string_view, std::string>> cases{
      {R"({"gates": {"p99_9": "999.9us"}})", "too close to the limit"},
      {R"({"gates": {"max": "1ms"}, "latency": {"sample_every": 2}})",
       "not every operation was timed"},
      {R"({"gates": {"p99": "1ns"}, "verify": true})", "times mean nothing"},
      {R"({"memory": {"max_unreclaimed": 1009}})", "sampling error"},
      {R"({"memory": {"max_unreclaimed": "auto"}, "scheme": "ebr"})", "is unbounded"},
      {R"({"stall": {"threads": 1}})", "took hold"},
  };
  for (const auto& [config, reason] : cases) {
    const CaseResult result = judged(config, [](Measurement& measurement) {
      measurement.figures->balance.frees_by_others = 250'000;
    });
    EXPECT_EQ(result.verdict, Verdict::inconclusive) << config;
    EXPECT_THAT(result.reason, testing::HasSubstr(reason)) << config;
  }
}

TEST(Judge, NeverPassesOnTooLittleEvidence) {
  constexpr std::string_view tail_gate = R"({"gates": {"p99_999": "1s"}})";
  EXPECT_EQ(judged(tail_gate).verdict, Verdict::pass);
  const CaseResult few = judged(tail_gate, [](Measurement& measurement) {
    --measurement.figures->latency.all.count;
    --measurement.figures->latency.all.buckets[0].count;
  });
  EXPECT_EQ(few.verdict, Verdict::inconclusive);
  EXPECT_THAT(few.reason, testing::HasSubstr("needs 1,000,000"));
  EXPECT_EQ(
      judged(R"({"memory": {"max_unreclaimed": 1e9}})",
             [](Measurement& measurement) { measurement.figures->memory.retired_in_window = 0; })
          .verdict,
      Verdict::inconclusive);
  EXPECT_EQ(judged("{}", [](Measurement& measurement) { measurement.figures->ops = 0; }).verdict,
            Verdict::inconclusive);
}

TEST(Judge, AGateDoesNotPassOnAStallOrAGroupThatItNeverSaw) {
  const auto retiring_under_stall = [](std::uint64_t objects) {
    return [objects](Measurement& measurement) {
      measurement.figures->stalls = 1;
      measurement.figures->memory.retired_under_stall = objects;
    };
  };
  constexpr std::string_view stalled =
      R"({"stall": {"threads": 1}, "memory": {"max_unreclaimed": 5000}})";
  EXPECT_EQ(judged(stalled, retiring_under_stall(0)).verdict, Verdict::inconclusive);
  EXPECT_EQ(judged(stalled, retiring_under_stall(9000)).verdict, Verdict::pass);
  EXPECT_THAT(judged(R"({"groups": {"starved": {}}, "gates": {"p99": "1s"}})",
                     [](Measurement& measurement) {
                       measurement.figures->groups.emplace_back().name = "starved";
                     })
                  .reason,
              testing::HasSubstr("group starved ran no operation"));
}

TEST(Judge, AnExpectedMemoryBoundDoesNotExcuseStuckFreeing) {
  const auto verdict = [](Freeing freeing, Nanos elapsed) {
    return judged(
               R"({"duration": 1, "memory": {"max_unreclaimed": 9}, "gates": {"stuck_after": "1s"},
                      "expect": {"crystalline-w": "memory_bound"}})",
               [&](Measurement& measurement) {
                 measurement.breaches[0] = {millisecond, 10, 9};
                 measurement.figures->elapsed = elapsed;
                 measurement.freeing = freeing;
               })
        .verdict;
  };
  EXPECT_EQ(verdict({.last = {}, .seen_at_end = true}, second), Verdict::pass);
  EXPECT_EQ(verdict({.last = {}, .stuck = true}, second), Verdict::fail);
  EXPECT_EQ(verdict({}, second), Verdict::inconclusive);
  EXPECT_EQ(verdict({}, millisecond), Verdict::inconclusive);
}

TEST(Judge, HoldsResponsesToTheGatesAndCountsWhatNeverStarted) {
  const auto open_loop = [](std::uint64_t unserved) {
    return [unserved](Measurement& measurement) {
      Figures& figures = *measurement.figures;
      figures.response =
          std::exchange(figures.latency, {{1'000'000, 1, 1, 1, {{1, 1'000'000}}}, {}});
      figures.rate = {1e6, 1e6, 1'000'000, unserved, unserved * microsecond};
    };
  };
  EXPECT_EQ(judged(R"({"gates": {"p99": "99ns"}})", open_loop(0)).verdict, Verdict::fail);
  EXPECT_EQ(judged(R"({"gates": {"p99": "1us", "max": "1ms"}})", open_loop(900)).verdict,
            Verdict::pass);
  EXPECT_EQ(judged(R"({"gates": {"max": "1ms"}})", open_loop(1100)).verdict, Verdict::fail);
  EXPECT_EQ(judged(R"({"gates": {"p99": "1us"}})", open_loop(9000)).verdict, Verdict::inconclusive);
  EXPECT_EQ(judged(R"({"memory": {"max_unreclaimed": 1e9}})", open_loop(500'000)).verdict,
            Verdict::inconclusive);
}

TEST(Judge, HoldsEveryGroupToTheGatesAndToItsRate) {
  const auto with_groups = [](std::uint64_t unserved) {
    return [unserved](Measurement& measurement) {
      Figures& figures = *measurement.figures;
      figures.response = Latencies{{1000, 1, 1, 1, {{1, 1000}}}, {}};
      figures.rate = {1e6, 1e6, 1'000'000, unserved, second};
      figures.groups.resize(2);
      figures.groups[0].rate = {1000, 1000, 1000, unserved, second};
      figures.groups[0].response = figures.response;
      figures.groups[0].ops = figures.groups[1].ops = 1000;
      figures.groups[1].name = "free";
      figures.groups[1].latency = figures.latency;
    };
  };
  const std::string groups = R"({"groups": {"paced": {"rate": 1000}, "free": {}}, )";
  EXPECT_THAT(judged(groups + R"("gates": {"p50": "50ns"}})", with_groups(0)).reason,
              testing::HasSubstr("latency of group free is 100ns"));
  const std::string gated = groups + R"("memory": {"max_unreclaimed": 1e9}})";
  EXPECT_EQ(judged(gated, with_groups(0)).verdict, Verdict::pass);
  EXPECT_EQ(judged(gated, with_groups(500)).verdict, Verdict::inconclusive);
}

TEST(Judge, DoesNotBlameASchemeForItsOwnSampling) {
  EXPECT_EQ(
      judged(R"({"gates": {"min_ops_per_s": 2e6}})",
             [](Measurement& measurement) { measurement.figures->memory.sampling_share = 0.5; })
          .verdict,
      Verdict::inconclusive);
}

TEST(Judge, AnExpectedStopNeedsAWindowAndOwesNothingToOtherGates) {
  constexpr std::string_view config =
      R"({"memory": {"max_unreclaimed": 9}, "gates": {"min_ops_per_s": 1e12}, "expect": {"crystalline-w": "memory_bound"}})";
  const auto stopped_after = [](Nanos time) {
    return [time](Measurement& measurement) {
      measurement.breaches[0] = {time, 10, 9};
      measurement.figures->elapsed = time;
    };
  };
  EXPECT_EQ(judged(config, stopped_after(millisecond)).verdict, Verdict::pass);
  EXPECT_EQ(judged(config, stopped_after(0)).verdict, Verdict::inconclusive);
}

TEST(Judge, WarnsOfChurnThatNeverCame) {
  const auto started = [](std::uint64_t threads) {
    return [threads](Measurement& measurement) { measurement.figures->threads_started = threads; };
  };
  constexpr std::string_view config = R"({"threads": 2, "duration": 1, "churn": {"ops": 1e9}})";
  EXPECT_THAT(judged(config, started(2)).warnings,
              testing::ElementsAre(testing::HasSubstr("churn")));
  EXPECT_THAT(judged(config, started(3)).warnings, testing::IsEmpty());
}

TEST(Judge, DoesNotBlameABusyMachineForASchemeThatSleeps) {
  const auto warnings = [](Nanos preempted, Nanos blocked) {
    return judged("{}",
                  [&](Measurement& measurement) {
                    Tail& tail = measurement.figures->tail.emplace();
                    tail.time[index_of(Cause::preempted)] = preempted;
                    tail.time[index_of(Cause::blocked)] = blocked;
                  })
        .warnings;
  };
  EXPECT_THAT(warnings(90, 10), testing::ElementsAre(testing::HasSubstr("the machine")));
  EXPECT_THAT(warnings(60, 40), testing::ElementsAre(testing::HasSubstr("asleep")));
}

TEST(Judge, WarnsOfStarvedReadersAndPassesNoGateWithoutThem) {
  const auto with = [](std::uint64_t ops, std::uint64_t restarts) {
    return judged(
        R"({"scheme": "nbr", "groups": [{"name": "scanners"}], "gates": {"min_ops_per_s": 1}})",
        [&](Measurement& measurement) {
          GroupFigures& group = measurement.figures->groups.emplace_back();
          group.name = "scanners";
          group.ops = ops;
          group.restarts = restarts;
        });
  };
  EXPECT_THAT(with(10, 99).warnings, testing::IsEmpty());
  EXPECT_THAT(with(10, 100).warnings, testing::ElementsAre(testing::HasSubstr("starve under nbr")));
  EXPECT_EQ(with(10, 100).verdict, Verdict::pass);
  EXPECT_THAT(with(0, 1).warnings, testing::ElementsAre(testing::HasSubstr("starve under nbr")));
  EXPECT_EQ(with(0, 100).verdict, Verdict::inconclusive);
}

TEST(Judge, CountsNoRestartOfTheWarmUpAsStarvation) {
  const auto with = [](std::uint64_t ops, std::uint64_t restarts) {
    return judged(R"({"scheme": "nbr"})", [&](Measurement& measurement) {
      measurement.figures->ops = ops;
      measurement.figures->restarts = restarts;
      measurement.figures->counters = smr::Counters{.restarts = 1000 + restarts};
    });
  };
  EXPECT_THAT(with(10, 99).warnings, testing::IsEmpty());
  EXPECT_THAT(with(10, 100).warnings, testing::ElementsAre(testing::HasSubstr("starve under nbr")));
  EXPECT_THAT(with(0, 0).reason, testing::HasSubstr("run longer"));
  EXPECT_THAT(with(0, 1).reason, testing::HasSubstr("kept restarting"));
}

TEST(Judge, RaisesNoAlarmOverAnInterruptedWindow) {
  const CaseResult result =
      judged(R"({"gates": {"p99": "1ns", "min_ops_per_s": 1e12}})",
             [](Measurement& measurement) { measurement.interrupted = true; });
  EXPECT_EQ(result.verdict, Verdict::interrupted);
  EXPECT_THAT(result.failures, testing::IsEmpty());
}

TEST(Judge, PassesAnExpectedFailureOnlyIfItIsTheOnlyOne) {
  constexpr std::string_view config = R"({"expect": {"crystalline-w": "leak"}})";
  EXPECT_EQ(judged(config, adding(FailureKind::leak)).verdict, Verdict::pass);
  EXPECT_EQ(judged(config).verdict, Verdict::fail);
  const CaseResult both = judged(config, [](Measurement& measurement) {
    adding(FailureKind::leak)(measurement);
    adding(FailureKind::crash)(measurement);
  });
  EXPECT_EQ(both.verdict, Verdict::fail);
  EXPECT_EQ(conclude(std::vector{both}, 1, 0).exit_code, exit_code::safety);
}

TEST(Judge, RanksExitCodes) {
  // Each is outranked by the next.
  const std::vector<std::pair<CaseResult, int>> ladder{
      {skipped_case(plan_of("{}")[0]), 4},
      {judged("{}"), 0},
      {judged(R"({"stall": {"threads": 1}})"), 4},
      {judged("{}", [](Measurement& measurement) { measurement.interrupted = true; }), 143},
      {judged("{}", adding(FailureKind::resource)), 5},
      {judged(R"({"gates": {"max": "1ns"}})"), 1},
      {judged("{}", adding(FailureKind::hang)), 3},
  };
  std::vector<CaseResult> cases;
  for (const auto& [result, exit_code] : ladder) {
    cases.push_back(result);
    const Conclusion conclusion = conclude(cases, cases.size(), SIGTERM);
    EXPECT_EQ(conclusion.exit_code, exit_code);
    EXPECT_EQ(with_environment_error(conclusion, "full").exit_code,
              exit_code == 1 || exit_code == 3 ? exit_code : 5);
  }
  EXPECT_EQ(conclude(std::vector{judged("{}")}, 2, SIGINT).exit_code, 130);
}

}  // namespace
}  // namespace smrstress
