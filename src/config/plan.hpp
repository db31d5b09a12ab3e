// From settings to the list of cases, in the order in which they run.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "config/completion.hpp"
#include "config/scheme_names.hpp"
#include "config/settings.hpp"
#include "config/subjects.hpp"
#include "config/workload.hpp"
#include "core/case_result.hpp"
#include "core/catalog.hpp"
#include "host/machine.hpp"

namespace smrstress {

struct Case {
  Workload config;           // one scheme, structure and thread count, with every default filled in
  std::uint64_t repeat = 1;  // from 1
  std::string skip_reason;   // empty if it runs
  bool oversubscribed = false;  // some CPU has more than one busy worker
  // The cases that a relative gate pairs have the same number, in every repeat.
  std::optional<std::size_t> paired_test = std::nullopt;
  std::optional<std::uint64_t> number = std::nullopt;  // in a sharded sweep, from 1
  bool is_round = false;                               // of a relative gate
  // A variant may fail as its config is expected to, and need not.
  std::optional<FailureKind> tolerated = std::nullopt;
  std::string compiler_flags{};  // as shell words; NOLINT(readability-redundant-member-init)
  std::optional<Failure> known_failure = std::nullopt;  // from a plug-in's trial; it need not run
  Sweep sweep{};                                        // NOLINT(readability-redundant-member-init)

  [[nodiscard]] const std::string& scheme_name() const { return config.schemes[0]; }
  [[nodiscard]] const SchemeEntry& scheme() const {
    return scheme_catalog()[place_in_catalog(scheme_name())];
  }
  [[nodiscard]] bool has_baseline() const { return config.gates.relative.to.has_value(); }
  [[nodiscard]] const Structure& structure() const { return config.structures[0]; }
  // The code under test: a container, or else the scheme.
  [[nodiscard]] const std::string& subject_name() const {
    return structure().container ? structure().name : scheme_name();
  }
  [[nodiscard]] smr::Progress declared_progress() const {
    if (const auto& container = structure().container) {
      return container->progress;
    }
    return config.load.tuning.fence == smr::Fence::asymmetric ? smr::Progress::blocking
                                                              : scheme().traits.progress;
  }
  [[nodiscard]] std::size_t threads() const {
    return static_cast<std::size_t>(config.threads[0].amount);
  }
  [[nodiscard]] std::optional<FailureKind> expected() const {
    return config.expect.empty() ? tolerated : std::optional(config.expect.begin()->second);
  }
  [[nodiscard]] Nanos planned_time() const {
    return skip_reason.empty() ? config.load.warmup + config.load.duration : 0;
  }
};

// Throws an InputError for keys that contradict each other, and for a plan beyond the limits.
std::vector<Case> make_plan(std::span<const Settings> configs, const Machine& machine,
                            EqualCounts equal = EqualCounts::are_one_case,
                            const ContainerLoader& load = {});

}  // namespace smrstress
