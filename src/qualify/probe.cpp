#include "qualify/probe.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"

namespace smrstress::qualify {

// Under a CPU quota, more pairs at once would be throttled in the middle of their work.
PairSampler pairs_for(const Topology& topology, const Machine& machine) {
  return {topology.compact_order(machine.allowed_cpus), machine.usable_cpus / 2};
}

Check with_verdict(Check check, Verdict verdict, std::string reason) {
  check.verdict = verdict;
  check.reason = std::move(reason);
  return check;
}

Check with_failure(Check check, FailureKind kind, const CpuList& cpus, std::string_view what) {
  check.failure = kind;
  check.cpus = cpu_list_text(cpus);
  std::string reason =
      fmt::format("on CPU{} {}, {}", cpus.size() == 1 ? "" : "s", check.cpus, what);
  return with_verdict(std::move(check), Verdict::fail, std::move(reason));
}

void CpuRecord::tested(std::span<const std::uint32_t> cpus) {
  for (const std::uint32_t cpu : cpus) {
    untested_.erase(cpu);
  }
}

void CpuRecord::failed(std::span<const std::uint32_t> cpus) {
  if (cpus.size() < narrowest_) {
    narrowest_ = cpus.size();
    involved_ = common_ = {cpus.begin(), cpus.end()};
  } else if (cpus.size() == narrowest_) {
    involved_.insert(cpus.begin(), cpus.end());
    std::erase_if(
        common_, [&](std::uint32_t cpu) { return std::count(cpus.begin(), cpus.end(), cpu) == 0; });
  }
}

Check CpuRecord::conclude(Check check, FailureKind kind, std::string_view fault,
                          std::string_view found) const {
  if (has_failed()) {
    const bool has_suspect = common_.size() == 1 && involved_.size() > 1;
    return with_failure(
        std::move(check), kind, {involved_.begin(), involved_.end()},
        fmt::format("{}{}", fault,
                    has_suspect
                        ? fmt::format("; CPU {} is in every pair that failed", *common_.begin())
                        : ""));
  }
  if (!untested_.empty()) {
    return with_verdict(
        std::move(check), Verdict::inconclusive,
        fmt::format("too little evidence from {} of {} ({}); run longer, on an idle machine",
                    untested_.size(), counted(all_, "CPU"),
                    cpu_list_text({untested_.begin(), untested_.end()})));
  }
  return with_verdict(std::move(check), Verdict::pass, std::string(found));
}

}  // namespace smrstress::qualify
