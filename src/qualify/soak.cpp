// The real schemes under --verify, with churn, oversubscription and migration, round and round.
#include <fmt/format.h>

#include <algorithm>

#include "config/subjects.hpp"
#include "config/units.hpp"
#include "core/text.hpp"
#include "qualify/case_probe.hpp"

namespace smrstress::qualify {
namespace {

constexpr Nanos shortest_case = 150 * millisecond;

class SoakProbe final : public CaseProbe {
 public:
  explicit SoakProbe(const CheckSetup& setup) : CaseProbe(setup) {
    for (const SchemeEntry& scheme : real_schemes()) {
      if (scheme.traits.reclaiming != smr::Reclaiming::never &&
          (setup.machine.has_pair_cas || !scheme.traits.needs_pair_cas)) {
        schemes_.push_back(scheme.traits.name);
      }
    }
    if (setup.planted) {
      schemes_ = {"broken-early-free"};
    }
    untried_ = {schemes_.begin(), schemes_.end()};
    length_ = std::clamp(setup.time / (schemes_.size() * built_in_structures().size()),
                         shortest_case, 5 * second);
  }

  void step(Nanos time_left) override {
    const Settings settings = next_config(std::min(length_, time_left - overhead()));
    const CaseResult result = run(make_plan({&settings, 1}, setup_.machine)[0]);
    ++cases_;
    if (!result.figures || !result.figures->verified) {
      return;
    }
    const Figures& figures = *result.figures;
    operations_ += static_cast<double>(figures.verified->operations);
    reclaimed_ += static_cast<double>(figures.verified->reclaimed);
    threads_ += static_cast<double>(figures.threads_started);
    migrations_ += static_cast<double>(figures.migrations.value_or(0));
    if (result.verdict == Verdict::pass) {
      untried_.erase(result.scheme);
    }
  }

  [[nodiscard]] bool is_spent(Nanos time_left) const override {
    return has_failed_enough() || time_left < shortest_case + overhead();
  }

  [[nodiscard]] Check report() const override {
    Check check;
    check.measures = {{"cases", static_cast<double>(cases_), ""},
                      {"operations", operations_, ""},
                      {"reclaimed", reclaimed_, ""},
                      {"threads_started", threads_, ""},
                      {"migrations", migrations_, ""}};
    if (auto failed = failure_in(check)) {
      return *failed;
    }
    if (!untried_.empty()) {
      return with_verdict(std::move(check), Verdict::inconclusive,
                          fmt::format("not yet seen to reclaim: {}; run longer", joined(untried_)));
    }
    return with_verdict(
        std::move(check), Verdict::pass,
        fmt::format(
            "{} operations were right in {} of {} schemes, with {} threads and {} migrations",
            brief_count(operations_), counted(cases_, "case"), schemes_.size(),
            brief_count(threads_), brief_count(migrations_)));
  }

 private:
  // Each scheme comes up early, and with another structure each time round.
  [[nodiscard]] Settings next_config(Nanos length) const {
    const std::size_t scheme = cases_ % schemes_.size();
    const std::size_t lap = cases_ / schemes_.size();
    const auto structures = built_in_structures();
    std::size_t place = scheme + lap;
    while (!why_unsuited({std::string(schemes_[scheme]), structures[place % structures.size()]})
                .empty()) {
      ++place;
    }
    const Structure& structure = structures[place % structures.size()];
    Settings settings("qualify", "soak");
    settings.load(fmt::format(
        R"({{"scheme": "{}", "structure": "{}", "threads": {}, "duration": "{}", "seed": {}, "verify": true,
            "keys": {{"range": 256}}, "payload": 16, "churn": {{"lifetime": "20ms"}}, "migrate": "500us"}})",
        schemes_[scheme], structure.name,
        std::clamp<std::size_t>(4 * setup_.machine.usable_cpus, 8, max_threads),
        exact_time(length - (length % millisecond)), cases_ + 1));
    if (workloads::is_keyed(structure.traits.family)) {
      settings.assign(R"(mix={"get": 1, "put": 1, "insert": 1, "remove": 1})", "qualify");
    }
    if (lap % 3 == 2) {
      settings.assign(R"(tuning={"max_tries": 0, "era_freq": 2, "retire_freq": 8})", "qualify");
    }
    return settings;
  }

  std::vector<std::string_view> schemes_;
  std::set<std::string_view> untried_;
  Nanos length_ = 0;
  std::size_t cases_ = 0;
  double operations_ = 0;
  double reclaimed_ = 0;
  double threads_ = 0;
  double migrations_ = 0;
};

}  // namespace

std::unique_ptr<Probe> soak_probe(const CheckSetup& setup) {
  return std::make_unique<SoakProbe>(setup);
}

}  // namespace smrstress::qualify
