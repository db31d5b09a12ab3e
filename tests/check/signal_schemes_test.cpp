// Each step of the schemes with signals or read phases is needed: the search fails without it.
// mutated_schemes.cmake has the mutations.
#include <array>
#include <cstdlib>
#include <ostream>

#include "tests/check/search_module.hpp"

namespace smrstress::check {
namespace {

struct Mutation {
  const char* scheme;
  const char* name;
  Fault fault;
};

std::ostream& operator<<(std::ostream& out, const Mutation& mutation) {
  std::string scheme = mutation.scheme;
  std::replace(scheme.begin(), scheme.end(), '-', '_');
  return out << scheme << '_' << mutation.name;
}

constexpr Fault early_free = Fault::use_after_free;

constexpr auto mutations = std::to_array<Mutation>({
    {"nbr", "sound", Fault::none},
    {"nbr", "no_membarrier", early_free},
    {"nbr", "no_signal", early_free},
    {"nbr", "no_reservation", early_free},
    {"nbr", "no_look_after_work", early_free},
    {"nbr", "no_barrier", early_free},
    {"nbr", "trusts_another", early_free},
    {"debra-plus", "sound", Fault::none},
    {"debra-plus", "no_membarrier", early_free},
    {"debra-plus", "no_reservation", early_free},
    {"debra-plus", "no_barrier", early_free},
    {"debra-plus", "early_epoch", early_free},
    {"pebr", "sound", Fault::none},
    {"pebr", "no_membarrier", early_free},
    {"pebr", "no_poll", early_free},
    {"hp-pop", "sound", Fault::none},
    {"hp-pop", "no_wait", early_free},
    {"hp-pop", "no_second_load", early_free},
    {"hp-pop", "leaves_in_silence", early_free},
    {"epoch-pop", "sound", Fault::none},
    {"epoch-pop", "no_wait", early_free},
    {"epoch-pop", "no_barrier", early_free},
    {"epoch-pop", "early_epoch", early_free},
});

class SignalScheme : public testing::TestWithParam<Mutation> {};

TEST_P(SignalScheme, GivesItsFault) {
  const Mutation& mutation = GetParam();
  setenv("SMR_SCHEME", mutation.scheme, 1);
  setenv("SMR_MUTATION", mutation.name, 1);
  const Outcome outcome = search_modules(MUTATED_SCHEMES, STRUCTURES, "list",
                                         mutation.fault == Fault::none ? 4000 : 1'000'000);
  // The command reports both as a use after free.
  EXPECT_EQ(outcome.fault == Fault::unordered_free ? early_free : outcome.fault, mutation.fault)
      << outcome.detail;
}

INSTANTIATE_TEST_SUITE_P(, SignalScheme, testing::ValuesIn(mutations),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace smrstress::check
