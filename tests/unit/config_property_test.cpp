// Seeded properties of the config reader.
#include <gmock/gmock.h>

#include "config/sources.hpp"
#include "config/units.hpp"
#include "core/random.hpp"
#include "core/text.hpp"
#include "tests/unit/plans.hpp"

namespace smrstress {
namespace {

// Random keys with values of random kinds. Those that the reader refuses are left out.
Settings random_settings(Random& random) {
  constexpr std::array values{"0",    "1",     "7",    "4096", "1e5",
                              "0.25", "250ms", "2h",   "3us",  "4x",
                              "1MiB", "auto",  "zipf", "true", "continue",
                              "hp",   "list",  "a'b",  "null", "18446744073709551615"};
  Settings settings("random", "random");
  for (int tries = 0; tries < 60; ++tries) {
    Settings changed = settings;
    try {
      changed.assign(
          options()[random.below(options().size())].key + '=' + values[random.below(values.size())],
          "--set");
      settings = changed;
    } catch (const InputError& error) {
      EXPECT_THAT(error.what(), testing::StartsWith("--set"));
    }
  }
  settings.assign("repeat=1", "--repeat");
  return settings;
}

TEST(ConfigProperty, AnEffectiveConfigReadsBackAsItself) {
  Random random(1, 0);
  int planned = 0;
  for (int round = 0; round < 900; ++round) {
    const Settings settings = random_settings(random);
    std::string effective;
    try {
      effective = config_json(make_plan({&settings, 1}, {2, true})[0].config);
    } catch (const InputError&) {
      continue;  // keys that contradict each other
    }
    ++planned;
    const std::vector<Case> again = plan_of(effective);
    ASSERT_EQ(config_json(again[0].config), effective);
    ASSERT_EQ(again.size(), again[0].has_baseline() ? 2U : 1U);
  }
  EXPECT_GT(planned, 100);
}

TEST(ConfigProperty, DamagedTextIsReadOrRefusedByName) {
  Random random(2, 0);
  int refused = 0;
  for (int round = 0; round < 3000; ++round) {
    std::string text(presets()[random.below(presets().size())].text);
    for (std::uint64_t edits = 1 + random.below(3); edits != 0; --edits) {
      const std::size_t at = random.below(text.size());
      const auto byte =
          random.below(2) == 0 ? static_cast<char>(random.next()) : text[random.below(text.size())];
      text.replace(at, random.below(2), random.below(2), byte);
    }
    if (const std::string error = error_of(text); error != "no error") {
      ++refused;
      ASSERT_THAT(error, testing::StartsWith("job.json: ")) << text;
    }
  }
  EXPECT_GT(refused, 500);
}

TEST(ConfigProperty, TimesSurviveBeingWritten) {
  Random random(3, 0);
  for (int round = 0; round < 10'000; ++round) {
    const Nanos time = random.next() >> random.below(64);
    ASSERT_EQ(parse_time(exact_time(time), BareNumber::is_refused), time);
  }
}

TEST(ConfigProperty, AnyBytesBecomePrintableLinesThatFit) {
  Random random(4, 0);
  for (int round = 0; round < 1000; ++round) {
    std::string bytes(random.below(200), ' ');
    for (char& byte : bytes) {
      byte = random.below(8) == 0 ? ' ' : static_cast<char>(random.next());
    }
    const std::string text = wrapped(printable(bytes), 40, 4);
    ASSERT_EQ(find_invalid_utf8(text), std::string::npos);
    ASSERT_EQ(text.find_first_of("\x1b\r\a"), std::string::npos);
    for (const std::string_view line : split(text, '\n')) {
      ASSERT_LE(line.size(), 40U);
    }
  }
}

}  // namespace
}  // namespace smrstress
