// The scheme that SMR_SCHEME names, with the mutation that SMR_MUTATION names. It suits the list.
#include <cstdlib>
#include <cstring>

namespace {

bool is_set_to(const char* variable, const char* value) {
  const char* found = std::getenv(variable);
  return found != nullptr && std::strcmp(found, value) == 0;
}

[[maybe_unused]] bool is_mutated(const char* name) { return is_set_to("SMR_MUTATION", name); }

}  // namespace

#include "check/interface.hpp"
#include "schemes/debra_plus.hpp"
#include "schemes/epoch_pop.hpp"
#include "schemes/hp_pop.hpp"
#include "schemes/nbr.hpp"
#include "schemes/pebr.hpp"
#include "workloads/list.hpp"

namespace smrstress::check {
namespace {

template <class... Schemes>
verify::AnyScheme::Factory named_among() {
  verify::AnyScheme::Factory named = nullptr;
  // NOLINTNEXTLINE(*-stringview-data-usage): each name is a literal
  ((named = is_set_to("SMR_SCHEME", Schemes::traits.name.data()) ? verify::Erased<Schemes>::make
                                                                 : named),
   ...);
  return named;
}

}  // namespace

verify::AnyScheme::Factory smrstress_check_scheme(std::size_t /*indices*/) {
  constexpr std::size_t indices = workloads::List::info.traits.indices;
  return named_among<smr::DebraPlus<indices>, smr::EpochPop<indices>,
                     smr::HazardPointersPop<indices>, smr::Nbr<indices>, smr::Pebr<indices>>();
}

}  // namespace smrstress::check
