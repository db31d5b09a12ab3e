#include <gmock/gmock.h>

#include "config/sources.hpp"
#include "config/units.hpp"
#include "measure/limit_monitor.hpp"
#include "run/parent/specify.hpp"
#include "run/subject/subject.hpp"
#include "tests/unit/plans.hpp"

namespace smrstress {
namespace {

using testing::AllOf;
using testing::HasSubstr;

constexpr std::string_view clean_config =
    R"({"scheme": "crystalline-w", "keys": {"range": 100000}, "duration": "1.5s", "name": "é"})";

// For code points below 256.
std::string widened(std::string_view latin1, std::size_t width, bool big_endian) {
  std::string bytes;
  for (const char letter : latin1) {
    bytes.append(big_endian ? width - 1 : 0, '\0')
        .append(1, letter)
        .append(big_endian ? 0 : width - 1, '\0');
  }
  return bytes;
}

TEST(Config, ReadsUntidyTextAsCleanText) {
  const std::string latin1 =
      "{\"scheme\": \"crystalline-w\", \"duration\": \"1.5s\", \"name\": \"\xE9\"}";
  for (const std::string& untidy : std::initializer_list<std::string>{
           "\xEF\xBB\xBF" + std::string(clean_config),
           "\xFF\xFE" + widened(latin1, 2, false),
           "\xFE\xFF" + widened(latin1, 2, true),
           widened(latin1, 2, false),
           widened(latin1, 4, true),
           "{\r\n\"duration\": 1.5, // seconds\r\n/* a, */ \"name\": \"é\",\r\n}\r\n",
           R"({"Scheme": ["Crystalline_W",], "DURATION": "1500 MS", "name": "é"})",
           R"({"keys": {"range": 1e5}, "duration": "1.5", "name": "é"})",
           R"({"keys": {"range": "100000"}, "duration": "1.5 s", "name": "é", "verify": "False"})",
           R"({"mix": {"push": 50, "pop": 50}, "duration": 1.5, "name": "é"})",
       }) {
    EXPECT_EQ(meaning_of(untidy), meaning_of(clean_config)) << untidy;
  }
}

TEST(Config, LeavesCommentMarksInsideStrings) {
  EXPECT_EQ(plan_of(R"({"name": "a//b /* c */ \",}"})")[0].config.name, "a//b /* c */ \",}");
}

TEST(Config, NamesTheFileTheKeyAndTheCause) {
  const std::vector<std::array<std::string_view, 3>> faults{
      {R"({"treads": 4})", "unknown key \"treads\"", "\"threads\""},
      {R"({"keys": {"rnage": 4}})", "keys.rnage", "\"keys.range\""},
      {R"({"scheme": "crystaline-w"})", "scheme", "\"crystalline-w\""},
      {R"({"seed": 1, "Seed": 2})", "duplicate key", "seed"},
      {R"({"mix": {"insert": 1, "push": 2}})", "duplicate key", "mix.insert"},
      {R"({"threads": true})", "threads", "found true or false"},
      {R"({"keys": 5})", "keys", "expected an object"},
      {R"({"gates": {"p99": null}})", "gates.p99", "found null"},
      {R"({"threads": 0})", "threads", "out of range"},
      {R"({"threads": 4097})", "threads", "4096"},
      {R"({"threads": "3000x"})", "threads", "4096"},
      {R"({"threads": 4096, "stall": {"threads": 1}})", "threads", "4096"},
      {R"({"threads": 2.5})", "threads", "not a whole number"},
      {R"({"threads": []})", "threads", "empty"},
      {R"({"seed": -1})", "seed", "negative"},
      {R"({"seed": 18446744073709551616})", "seed", "too large"},
      {R"({"keys": {"range": 10, "prefill": 11}})", "keys.prefill", "do not fit"},
      {R"({"keys": {"range": "100,000"}})", "keys.range", "ambiguous"},
      {R"({"keys": {"range": "100.000"}})", "keys.range", "ambiguous"},
      {R"({"gates": {"p99": 50}})", "gates.p99", "ambiguous without a unit"},
      {R"({"payload": "1M"})", "payload", "ambiguous"},
      {R"({"mix": {"get": 0}})", "mix", "every weight is 0"},
      {R"({"duration": 1, "stall": {"at": "1s"}})", "stall.at", "not inside the duration"},
      {R"({"scheme": "ebr", "expect": {"ebr": "memory_bound"}})", "expect", "no such gate"},
      {R"({"scheme": "all", "repeat": 100000})", "repeat", "100,000 cases"},
      {"{\n  \"seed\": 1\n  \"repeat\": 2}", "line 3", "column"},
      {"[1]", "one JSON object", ""},
      {"{\"name\": \"\xFF\"}", "UTF-8", "line 1"},
  };
  for (const auto& [config, place, cause] : faults) {
    EXPECT_THAT(error_of(config), AllOf(HasSubstr("job.json"), HasSubstr(place), HasSubstr(cause)))
        << config;
  }
}

TEST(Config, RefusesWhatIsTooLargeOrTooDeep) {
  EXPECT_THAT(error_of("{}" + std::string(max_config_bytes, ' ')), HasSubstr("1 MiB"));
  EXPECT_EQ(error_of("{}" + std::string(max_config_bytes - 2, ' ')), "no error");
  EXPECT_THAT(error_of("{\"name\":" + std::string(100'000, '[')), HasSubstr("64"));
}

TEST(Config, FlagsOverrideTheFile) {
  EXPECT_EQ(meaning_of("{}", {"gates.p999=1ms"}), meaning_of("{}", {"gates.p99_9=1ms"}));
  EXPECT_EQ(meaning_of(R"({"threads": 1, "mix": {"get": 1}, "gates": {"p99": "1ms"}})",
                       {"threads=2,4x", R"(mix={"put": 3})", "gates.p99=null", "keys.range=1e3"}),
            meaning_of(R"({"threads": [2, 8], "mix": {"put": 3}, "keys": {"range": 1000}})"));
  EXPECT_THAT(error_of("{}", {"keys.rang=1"}), AllOf(HasSubstr("--set"), HasSubstr("keys.range")));
  EXPECT_THAT(error_of("{}", {"threads"}), HasSubstr("key.path=value"));
}

TEST(Config, ReadsUnitsExactly) {
  EXPECT_EQ(parse_time("2h", BareNumber::is_refused), 7200 * second);
  EXPECT_EQ(parse_time("0.3 ms", BareNumber::is_refused), 300 * microsecond);
  EXPECT_EQ(parse_time("50µs", BareNumber::is_refused), 50 * microsecond);
  EXPECT_EQ(parse_size("1MiB"), 1U << 20U);
  EXPECT_EQ(parse_size("1.5kB"), 1500U);
  EXPECT_EQ(parse_count("18446744073709551615"), UINT64_MAX);
}

TEST(Plan, MultipliesListsAndInterleavesRepeats) {
  std::vector<std::string> order;
  for (const Case& one :
       plan_of(R"({"scheme": ["hp", "ebr"], "threads": [2, "1x", "4x"], "repeat": 2})")) {
    order.push_back(testing::PrintToString(std::tuple(one.repeat, one.threads()))
                        .append(one.scheme().traits.name));
  }
  EXPECT_THAT(order, testing::ElementsAre("(1, 2)hp", "(1, 2)ebr", "(1, 8)hp", "(1, 8)ebr",
                                          "(2, 2)hp", "(2, 2)ebr", "(2, 8)hp", "(2, 8)ebr"));
}

TEST(Plan, LeavesPlantedFaultsOutOfAll) {
  const auto plan = plan_of(R"({"scheme": "all", "structure": "all"})");
  // The three schemes that restart leave out crturn-queue.
  EXPECT_EQ(plan.size(), (real_schemes().size() * built_in_structures().size()) - 3);
  for (const Case& one : plan) {
    EXPECT_FALSE(one.scheme().traits.name.starts_with("broken"));
  }
}

TEST(Plan, SkipsWhatCannotRunWithTheReason) {
  const auto mixed = plan_of(R"({"structure": ["list", "stack"], "mix": {"get": 1}})");
  EXPECT_EQ(mixed[0].skip_reason, "");
  EXPECT_THAT(mixed[1].skip_reason, AllOf(HasSubstr("get"), HasSubstr("stack")));
  std::size_t skipped = 0;
  for (const Case& one : plan_of(R"({"scheme": "all"})", {}, {2, false})) {
    const smr::Traits& traits = one.scheme().traits;
    EXPECT_EQ(one.skip_reason.find("128-bit") != std::string::npos, traits.needs_pair_cas)
        << traits.name;
    skipped += one.skip_reason.empty() ? 0U : 1U;
  }
  EXPECT_GT(skipped, 0U);
}

TEST(Plan, CarriesAStructureThatIsNotInTheCatalog) {
  Case one = plan_of(R"({"scheme": "he", "keys": {"range": 10}})")[0];
  const auto bound = [&](std::size_t indices, std::size_t nodes_per_entry) {
    one.config.structures = {{"loaded", "", {workloads::Family::map, indices, nodes_per_entry}}};
    SharedMemory shared(specify(one, {}));
    EXPECT_THAT([&] { make_subject(shared); }, testing::ThrowsMessage<std::runtime_error>(
                                                   HasSubstr("no structure is called loaded")));
    return LimitMonitor(shared, getpid()).scheme_bound().value();
  };
  EXPECT_GT(bound(2, 1), bound(1, 1));
  EXPECT_GT(bound(1, 2), bound(1, 1));
}

TEST(Plan, TakesEveryPresetOnSmallAndLargeMachines) {
  ASSERT_FALSE(presets().empty());
  for (const Preset& preset : presets()) {
    for (const std::size_t cpus : {1U, 2U, 256U}) {
      const Settings settings = read_preset(preset.name);
      EXPECT_FALSE(make_plan({&settings, 1}, {cpus, true}).empty()) << preset.name;
    }
  }
}

}  // namespace
}  // namespace smrstress
