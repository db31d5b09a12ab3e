// Fills in the defaults that follow from a workload's other keys, and checks the keys together.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "config/settings.hpp"
#include "config/subjects.hpp"
#include "config/workload.hpp"
#include "host/machine.hpp"

namespace smrstress {

// What becomes of entries in `threads` that come to the same count on this machine.
enum class EqualCounts : std::uint8_t { are_one_case, stay_apart };

struct Completed {
  Workload workload;
  std::vector<SubjectSet> sets;
  bool has_default_mix = false;
  Sweep sweep;
};

// Throws an InputError for keys that contradict each other.
Completed completed(const Settings& settings, const Machine& machine, EqualCounts equal,
                    const ContainerLoader& load);

// A container goes by its own name, or with all the others as "own".
std::optional<FailureKind> expected_of(const SubjectName& subject, const Workload& workload);

// How many of `cpus` can run at once. None stands for all.
std::size_t usable_of(const CpuList& cpus, const Machine& machine);

}  // namespace smrstress
