#include "config/subjects.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/scheme_names.hpp"
#include "core/text.hpp"

namespace smrstress {
namespace {

bool is_container(const Structure& structure) { return structure.container.has_value(); }

// A plug-in that neither list names is a container if all the structures are.
void add_baseline(Workload& workload, const Settings& settings) {
  const std::string& to = *workload.gates.relative.to;
  std::vector<Structure>& structures = workload.structures;
  std::vector<std::string>& schemes = workload.schemes;
  if (to == own_scheme) {
    settings.refuse("gates.relative.to", "name the container, as in plugin:mutex_map");
  }
  const Structure container{to, "", {}, ContainerTraits{}};
  if (std::count(structures.begin(), structures.end(), container) != 0 ||
      std::count(schemes.begin(), schemes.end(), to) != 0) {
    return;
  }
  if (is_plugin(to) && std::all_of(structures.begin(), structures.end(), is_container)) {
    structures.push_back(container);
  } else {
    schemes.push_back(to);
  }
}

// A container is judged against the baseline scheme on a structure of its own family.
SubjectSet& set_to_join(const Structure& container, const std::string& to,
                        std::vector<SubjectSet>& sets) {
  const auto is_like = [&](const Structure& other) {
    return other.traits.family == container.traits.family;
  };
  const auto found = std::find_if(sets.begin(), sets.end(),
                                  [&](const SubjectSet& set) { return is_like(set[0].structure); });
  if (found != sets.end()) {
    return *found;
  }
  const auto all = built_in_structures();
  const auto usual = std::find_if(all.begin(), all.end(), [&](const Structure& other) {
    return is_like(other) && other.name != "list";
  });
  return sets.emplace_back(SubjectSet{{to, *usual}});
}

// A pair that the user did not name is not worth a line in the result. Under a relative gate, a
// structure needs the baseline and another.
void leave_out_unsuited(std::vector<SubjectSet>& sets, const std::optional<std::string>& to) {
  for (SubjectSet& set : sets) {
    const auto left_out =
        std::erase_if(set, [](const SubjectName& one) { return !why_unsuited(one).empty(); });
    const auto is_baseline = [&](const SubjectName& one) { return one.name() == to; };
    if (left_out != 0 && to &&
        (set.size() == 1 || std::none_of(set.begin(), set.end(), is_baseline))) {
      set.clear();
    }
  }
  std::erase_if(sets, [](const SubjectSet& set) { return set.empty(); });
}

std::vector<SubjectSet> built_in_sets(const Workload& workload, const Settings& settings) {
  std::vector<SubjectSet> sets;
  for (const Structure& structure : workload.structures) {
    if (is_container(structure)) {
      continue;
    }
    SubjectSet& set = sets.emplace_back();
    for (const std::string& scheme : workload.schemes) {
      if (scheme != own_scheme) {
        set.push_back({scheme, structure});
      }
    }
    if (set.empty()) {
      settings.refuse("scheme", fmt::format("own is the scheme of a container in a plug-in, and {} "
                                            "needs another",
                                            structure.name));
    }
  }
  return sets;
}

}  // namespace

std::string why_unsuited(const SubjectName& subject) {
  if (workloads::suits(subject.structure.traits,
                       scheme_catalog()[place_in_catalog(subject.scheme)].traits)) {
    return {};
  }
  return fmt::format("{} restarts its readers, and {} has no read phase that could start again",
                     subject.scheme, subject.structure.name);
}

std::vector<SubjectSet> subjects_of(Workload& workload, const Settings& settings,
                                    const ContainerLoader& load) {
  const std::optional<std::string>& to = workload.gates.relative.to;
  if (to) {
    add_baseline(workload, settings);
  }
  const bool to_container =
      std::any_of(workload.structures.begin(), workload.structures.end(),
                  [&](const Structure& one) { return is_container(one) && one.name == to; });
  std::vector<SubjectSet> sets = built_in_sets(workload, settings);
  for (Structure& structure : workload.structures) {
    if (is_container(structure)) {
      structure.absent = load ? load(structure, workload.load) : "";
      (to && !to_container ? set_to_join(structure, *to, sets) : sets.emplace_back())
          .push_back({std::string(own_scheme), structure});
    }
  }
  for (; to_container && sets.size() > 1; sets.erase(sets.begin() + 1)) {
    sets[0].insert(sets[0].end(), sets[1].begin(), sets[1].end());
  }
  if (to && std::any_of(sets.begin(), sets.end(), [](auto& set) { return set.size() == 1; })) {
    settings.refuse("gates.relative.to",
                    fmt::format("{} is the only {}, so nothing would be judged against it",
                                in_quotes(*to), to_container ? "container" : "scheme"));
  }
  if (settings.has_all("scheme") || settings.has_all("structure")) {
    leave_out_unsuited(sets, to);
  }
  if (sets.empty()) {
    settings.refuse("gates.relative.to", why_unsuited({*to, workload.structures[0]}));
  }
  return sets;
}

void fit_to_container(Load& load, const Structure& structure, bool has_default_mix) {
  const ContainerTraits& container = *structure.container;
  if (has_default_mix && !(structure.offers(Op::insert) && structure.offers(Op::remove))) {
    for (const Op op : all_ops) {
      load.mix[index_of(op)] =
          op != Op::scan && structure.offers(op) ? std::optional(50.0) : std::nullopt;
    }
  }
  if (container.capacity != 0 && *load.prefill > container.capacity) {
    load.prefill = container.capacity / 2;
  }
  load.stalls_by_freezing = load.has_stall() && !container.holds && !load.tests_progress();
}

std::string unfit_for_container(const Load& load, const Structure& structure) {
  if (load.stall_mode == StallMode::traverse) {
    return fmt::format(
        "stall.mode traverse needs a built-in structure, and {} is a container, "
        "which the preset container-gate is for",
        structure.name);
  }
  if (load.prefill == 0U && !structure.offers(Op::remove) && (load.max_bytes || load.stuck_after)) {
    return fmt::format(
        "{} has no remove, so it needs a keys.prefill by which to measure its entries",
        structure.name);
  }
  if (load.evidence.reclaimed > 0U && !structure.offers(Op::remove) && !structure.offers(Op::put)) {
    return fmt::format(
        "{} has no remove or put that the tool can call, only {}, so it cannot meet "
        "evidence.reclaimed",
        structure.name, listed(structure.operations()));
  }
  if (load.count_heap == false &&
      (load.max_bytes || (load.stuck_after && !structure.container->reports_retirements))) {
    return fmt::format("{} can be judged on {} only with memory.count_heap",
                       load.max_bytes ? "memory.max_bytes" : "gates.stuck_after", structure.name);
  }
  return {};
}

}  // namespace smrstress
