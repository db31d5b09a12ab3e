// Instantiates one scheme. `Scheme<Indices, Platform>` is its class template.
#pragma once

#include <algorithm>
#include <array>
#include <tuple>
#include <utility>

#include "run/subject/factories.hpp"
#include "run/subject/plain_heap.hpp"
#include "run/subject/subject_of.hpp"

namespace smrstress {

inline constexpr std::size_t most_indices =
    std::apply([](auto... each) { return std::max({each.info.traits.indices...}); },
               workloads::AllStructures{});

// For a planted fault, which is never timed.
template <template <std::size_t, class> class Scheme>
SchemeFactories checked_factories() {
  using Platform = verify::AnyScheme::Platform;
  return []<std::size_t... Less>(std::index_sequence<Less...> /*than_indices*/) {
    SchemeFactories made{{Scheme<1, Platform>::traits,
                          sizeof(typename Scheme<1, Platform>::Header) / sizeof(void*), nullptr}};
    made.entry.bound = [](const smr::Options& options, std::size_t indices) {
      return std::array{&smr::WithIndices<Scheme, Less + 1, Platform>::bound...}.at(indices -
                                                                                    1)(options);
    };
    made.checked = [](std::size_t indices) {
      return std::array{&verify::Erased<smr::WithIndices<Scheme, Less + 1, Platform>>::make...}.at(
          indices - 1);
    };
    return made;
  }(std::make_index_sequence<most_indices>{});
}

template <template <std::size_t, class> class Scheme>
SchemeFactories all_factories() {
  SchemeFactories made = checked_factories<Scheme>();
  made.plain = [](SharedMemory& shared) {
    return with_built_in_structure(shared, [&]<class BuiltIn>(BuiltIn /*structure*/) -> Subject* {
      using Paired = smr::WithIndices<Scheme, BuiltIn::info.traits.indices, PlainHeap::Platform>;
      if constexpr (workloads::suits(BuiltIn::info.traits, Paired::traits)) {
        return new SubjectOf<Paired, BuiltIn, PlainHeap>(shared);
      } else {
        return nullptr;  // planning skips the pair
      }
    });
  };
  return made;
}

}  // namespace smrstress
