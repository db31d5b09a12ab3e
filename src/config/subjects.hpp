// Which scheme runs on which structure in a workload, and what a container changes in its cases.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "config/settings.hpp"
#include "config/workload.hpp"

namespace smrstress {

// Fills in what a container declares, which only loading it can show. Throws an InputError.
// Returns how to get a container that comes with the tool and is not here, and otherwise nothing.
using ContainerLoader = std::function<std::string(Structure& container, const Load& load)>;

struct SubjectName {
  std::string scheme;
  Structure structure;

  // As `expect` and gates.relative.to name it.
  [[nodiscard]] const std::string& name() const {
    return structure.container ? structure.name : scheme;
  }
};

// Why the scheme cannot run on the structure, whatever the load; or nothing.
std::string why_unsuited(const SubjectName& subject);

// The subjects of one set run next to each other, and a relative gate pairs them.
using SubjectSet = std::vector<SubjectName>;

// It adds the baseline of a relative gate to the workload's lists, and calls `load` on each
// container unless that is empty. Throws an InputError.
std::vector<SubjectSet> subjects_of(Workload& workload, const Settings& settings,
                                    const ContainerLoader& load);

// Changes what cannot apply to this container as it stands.
void fit_to_container(Load& load, const Structure& structure, bool has_default_mix);

// Why the load cannot run on the container, apart from its mix; or nothing.
std::string unfit_for_container(const Load& load, const Structure& structure);

}  // namespace smrstress
