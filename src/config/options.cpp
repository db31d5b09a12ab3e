#include "config/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "config/groups.hpp"
#include "config/sweep.hpp"
#include "config/values.hpp"
#include "core/catalog.hpp"
#include "core/json_text.hpp"
#include "core/text.hpp"

namespace smrstress {
namespace {

using namespace values;

template <class Kind, class Value>
std::string written(const Kind& kind, const Value& value) {
  return kind.write(value);
}

template <class Kind, class Value>
std::string written(const Kind& kind, const std::optional<Value>& value) {
  return value ? kind.write(*value) : std::string();
}

class Table {
 public:
  // `field` picks the option's member out of a Workload, const or not.
  template <class Kind, class Field>
  void add(std::string key, std::string_view fallback, const Kind& kind, Field field,
           std::string help) {
    options_.push_back(
        {std::move(key), fallback, std::move(help), kind.syntax(), [=] { return kind.schema(); },
         [=](const Element& element, Workload& workload) { field(workload) = kind.read(element); },
         [=](const Workload& workload) { return written(kind, field(workload)); }});
  }

  std::vector<Option> take() { return std::move(options_); }

 private:
  std::vector<Option> options_;
};

// NOLINTNEXTLINE(bugprone-macro-parentheses): a member path cannot stand in parentheses
#define FIELD(member) [=](auto& workload) -> auto& { return workload.member; }

constexpr std::uint64_t billion = 1'000'000'000;
constexpr std::uint64_t mebibyte = 1U << 20U;

void add_cases(Table& table) {
  table.add("name", "", Text{}, FIELD(name), "labels the cases; by default the file's name");
  table.add("scheme", "crystalline-w", SchemeList{}, FIELD(schemes), "the reclamation schemes");
  table.add("structure", "hashmap", StructureList{}, FIELD(structures),
            "the data structures, or containers in plug-ins");
  table.add("threads", "1x", ThreadList{}, FIELD(threads),
            "the workers; Nx is N times the usable CPUs");
  table.add("duration", "2s", Time{millisecond, true}, FIELD(load.duration),
            "the measured window of each case");
  table.add("warmup", "0s", Time{0, true}, FIELD(load.warmup), "unmeasured work before the window");
  table.add("repeat", "1", Count{1, max_cases}, FIELD(repeat), "runs of each case, interleaved");
  table.add("seed", "1", Count{0, UINT64_MAX}, FIELD(load.seed), "fixes each worker's operations");
  table.add("grace", "", Time{100 * millisecond}, FIELD(load.grace),
            "time without progress that counts as a hang; by default 5s, and more when crowded");
}

void add_work(Table& table) {
  table.add("keys.range", "100000", Count{1, workloads::key_limit}, FIELD(load.key_range),
            "keys are drawn from 0 to range - 1");
  table.add("keys.prefill", "", Count{0, workloads::key_limit}, FIELD(load.prefill),
            "distinct keys inserted first; by default half the range");
  table.add("keys.distribution", "uniform", Choice<Distribution>{{"uniform", "zipf"}},
            FIELD(load.distribution), "how keys are drawn");
  table.add("keys.theta", "", Number{0, 10}, FIELD(load.theta),
            "the skew of zipf; by default 0.99");
  table.add("keys.buckets", "", Count{1, billion}, FIELD(load.buckets),
            "hash-map buckets; by default 3 for every 10 keys of the range");
  table.add("keys.scan_length", "", Count{1, workloads::key_limit}, FIELD(load.scan_length),
            "how much of the range one scan walks; by default 1000 keys, or all if that is less");
  for (const Op op : all_ops) {
    table.add(fmt::format("mix.{}", name_of(op)), "", Number{0, 1e9}, FIELD(load.mix[index_of(op)]),
              fmt::format("the weight of {}", name_of(op)));
  }
  table.add("payload", "0", Size{0, 1024 * mebibyte}, FIELD(load.payload),
            "bytes in each node, written and read");
  table.add("churn.lifetime", "", Time{microsecond}, FIELD(load.churn_lifetime),
            "a worker's thread is replaced after this time");
  table.add("churn.ops", "", Count{1, UINT64_MAX}, FIELD(load.churn_ops),
            "a worker's thread is replaced after this many operations");
  table.add("stall.threads", "", Count{0, max_threads}, FIELD(load.stall_threads),
            "extra threads that protect a node and sleep; by default 1 if at or for is set");
  table.add("stall.at", "", Time{0}, FIELD(load.stall_at),
            "when in the window they start; by default at once");
  table.add("stall.for", "", Time{microsecond}, FIELD(load.stall_for),
            "how long they sleep; by default to the end");
  table.add("stall.every", "", Time{100 * microsecond}, FIELD(load.stall_every),
            "repeats the stall, from start to start");
  table.add("stall.stagger", "", Time{0}, FIELD(load.stall_stagger),
            "each starts this much later than the one before, and so holds other nodes");
  table.add("stall.mode", "", Choice<StallMode>{{"sleep", "traverse", "freeze"}},
            FIELD(load.stall_mode),
            "traverse goes on retiring while it holds the node, and freeze stops workers in "
            "mid-operation; by default sleep");
  table.add("allocator", "system",
            Choice<Allocator>{{allocator_names.begin(), allocator_names.end()}},
            FIELD(load.allocator), "the malloc of the case's process");
}

void add_shape(Table& table) {
  table.add("rate", "", Number{0.001, 1e12}, FIELD(load.rate),
            "open loop: operations a second over all workers");
  table.add("arrival", "uniform", Choice<Arrival>{{"uniform", "poisson"}}, FIELD(load.arrival),
            "the gaps between those operations");
  table.add("groups", "", Groups{}, FIELD(groups), "workers that differ; in place of threads");
  table.add("cpus", "", Cpus{}, FIELD(cpus),
            "where the case may run; by default on all that are allowed");
  table.add("pin", "none", Choice<Pin>{{"none", "compact", "spread"}}, FIELD(load.pin),
            "binds each worker to one CPU, by the topology");
  table.add("migrate", "", Time{10 * microsecond}, FIELD(load.migrate),
            "this often, a worker is moved to a random CPU in mid-operation");
  table.add(
      "interrupt", "", Time{10 * microsecond}, FIELD(load.interrupt),
      "about this often, a signal may hold a worker up at whatever instruction it has reached");
}

void add_tuning(Table& table) {
  table.add("tuning.era_freq", "110", Count{1, billion}, FIELD(load.tuning.era_freq),
            "a thread advances the era every era_freq x threads allocations");
  table.add("tuning.retire_freq", "120", Count{1, billion}, FIELD(load.tuning.retire_freq),
            "retirements between attempts to reclaim");
  table.add("tuning.max_tries", "16", Count{0, billion}, FIELD(load.tuning.max_tries),
            "fast-path attempts of a wait-free scheme; 0 forces the slow path");
  table.add("tuning.free_budget", "0", Count{0, billion}, FIELD(load.tuning.free_budget),
            "about how many objects one operation frees; 0 frees all at once");
  table.add("tuning.fence", "symmetric", Choice<smr::Fence>{{"symmetric", "asymmetric"}},
            FIELD(load.tuning.fence),
            "asymmetric spares readers their barrier, and makes reclaiming block");
  table.add("tuning.callback_threads", "", CountPerCpu{{1, max_threads}},
            FIELD(load.callback_threads),
            "liburcu's threads that free; by default one for every two CPUs");
  table.add("tuning.patience", "", Count{1, billion}, FIELD(load.patience),
            "times retire_freq objects wait before a slow reader is signalled, ejected or avoided");
  table.add("tuning.shared_slots", "", Count{1, max_threads}, FIELD(load.shared_slots),
            "that the threads of hyaline and hyaline-s share; by default one for each CPU");
}

void add_measuring(Table& table) {
  table.add("latency.sample_every", "1", Count{0, billion}, FIELD(load.time_every),
            "1 times every operation, N one in N at random, 0 none");
  table.add("memory.sample_every", "1ms", Time{10 * microsecond}, FIELD(load.sample_every),
            "the time between memory samples");
  table.add("memory.max_unreclaimed", "", OrAuto<CountPerCpu>{}, FIELD(load.max_unreclaimed),
            "gate on retired objects not yet freed; auto is the scheme's derived bound");
  table.add("memory.max_bytes", "", Size{0, UINT64_MAX}, FIELD(load.max_bytes),
            "gate on the bytes of those objects, or on a container's heap beyond its entries");
  table.add("memory.count_heap", "", Flag{}, FIELD(load.count_heap),
            "whether a container's calls of malloc and free are counted; by default true");
  table.add("memory.max_rss", "", Size{1, UINT64_MAX}, FIELD(load.max_rss),
            "gate on the resident memory of the case's process");
  table.add("memory.on_violation", "stop", Choice<OnViolation>{{"stop", "continue"}},
            FIELD(load.on_violation), "what a case does once it breaks a memory gate");
  table.add("memory.ceiling", "auto", OrAuto<Size>{{mebibyte, UINT64_MAX}}, FIELD(load.ceiling),
            "resident memory at which a case is stopped; auto is half of what is available");
  for (std::size_t rank = 0; rank < percentiles.size(); ++rank) {
    table.add(fmt::format("gates.{}", percentiles[rank].key), "", Time{1},
              FIELD(gates.percentile[rank]),
              fmt::format("upper limit on the {} latency", percentiles[rank].label));
  }
  table.add("gates.max", "", Time{1}, FIELD(gates.max), "upper limit on the slowest operation");
  table.add("gates.min_ops_per_s", "", Number{0, 1e18}, FIELD(gates.min_ops_per_s),
            "lower limit on the throughput of all workers together");
  table.add("gates.stuck_after", "", Time{100 * millisecond}, FIELD(load.stuck_after),
            "upper limit on the time that nothing is freed while no thread is stalled");
}

void add_relative_gate(Table& table) {
  const Number ratio{0.001, 1000, true};
  table.add("gates.relative.to", "", SchemeName{}, FIELD(gates.relative.to),
            "the baseline that each other scheme is judged against");
  table.add("gates.relative.min_throughput", "", ratio, FIELD(gates.relative.min_throughput),
            "lower limit on the ratio of throughputs; 0.9 if no limit is set");
  for (std::size_t rank = 0; rank < percentiles.size(); ++rank) {
    table.add(fmt::format("gates.relative.max_{}", percentiles[rank].key), "", ratio,
              FIELD(gates.relative.max_percentile[rank]),
              fmt::format("upper limit on the ratio of {} latencies", percentiles[rank].label));
  }
  table.add("gates.relative.max_unreclaimed", "", ratio, FIELD(gates.relative.max_unreclaimed),
            "upper limit on the ratio of peaks of unreclaimed objects");
  table.add("gates.relative.round", "", Time{millisecond}, FIELD(gates.relative.round),
            "each scheme's window in one round; by default 50ms");
  table.add("gates.relative.time", "", Time{millisecond}, FIELD(gates.relative.time),
            "the most that the rounds may take; by default 12s for each scheme");
}

void add_checking(Table& table) {
  table.add("verify", "false", Flag{}, FIELD(load.verify),
            "turns on the safety checks that cost time");
  table.add("expect", "", Expectations{}, FIELD(expect),
            "a named scheme's cases pass only if they fail in the named way");
  table.add("on_refusal", "", Choice<OnRefusal>{{"error", "skip"}}, FIELD(load.on_refusal),
            "what a case is if its plug-in refuses to run it; by default an error");
  table.add("variants", "", Variants{}, FIELD(variants),
            "more workloads, each this one with some keys changed");
  table.add("sweep", "", SweepAxes{}, FIELD(sweep), "runs every combination of these values");
}

void add_evidence(Table& table) {
  table.add("evidence.retired", "", CountPerCpu{}, FIELD(load.evidence.retired),
            "objects that a passing case must retire; under its stall, if it has one");
  table.add("evidence.reclaimed", "", Count{0, UINT64_MAX}, FIELD(load.evidence.reclaimed),
            "objects that its scheme must free in the window; with verify at least 100");
  table.add("evidence.overlap", "", Time{0}, FIELD(load.evidence.overlap),
            "time for which its workers must run at the same moment");
  table.add("evidence.extra_time", "", Time{0}, FIELD(load.evidence.extra_time),
            "how long the window may run on for evidence; by default 10s more than stuck_after");
}

// The groups' counts take the place of `threads`.
std::string value_of(const Option& option, const Workload& workload) {
  return option.key == "threads" && !workload.groups.empty() ? "" : option.write(workload);
}

#undef FIELD

constexpr std::array<std::pair<std::string_view, std::string_view>, 2> aliases{
    {{"mix.push", "mix.insert"}, {"mix.pop", "mix.remove"}}};

bool wanted(const Option& option, std::span<const std::string_view> only) {
  return only.empty() || std::count(only.begin(), only.end(), option.key) != 0;
}

using Member = std::pair<std::string_view, std::string>;

// An object with one more for each section. The keys of a section must be together.
std::string nested(std::span<const Member> members, std::string_view open, std::string_view close) {
  std::vector<std::string> written;
  for (auto member = members.begin(); member != members.end();) {
    const std::size_t dot = member->first.find('.');
    const std::string_view name = member->first.substr(0, dot);
    std::vector<Member> inner;
    for (; member != members.end() && member->first.starts_with(std::string(name) + '.');
         ++member) {
      inner.emplace_back(member->first.substr(dot + 1), member->second);
    }
    written.push_back(fmt::format("\"{}\": {}", name,
                                  inner.empty() ? (member++)->second : nested(inner, open, close)));
  }
  return fmt::format("{}{}{}", open, joined(written), close);
}

}  // namespace

std::span<const Option> options() {
  static const std::vector<Option> all = [] {
    Table table;
    add_cases(table);
    add_work(table);
    add_shape(table);
    add_tuning(table);
    add_measuring(table);
    add_relative_gate(table);
    add_evidence(table);
    add_checking(table);
    return table.take();
  }();
  return all;
}

std::string canonical_key(std::string_view typed) {
  std::string key = folded(typed);
  for (const auto& [alias, meant] : aliases) {
    if (key == alias) {
      return std::string(meant);
    }
  }
  for (const std::string_view prefix : {"gates.p", "gates.relative.max_p"}) {
    if (key.starts_with(prefix)) {
      if (key.substr(prefix.size()).starts_with("999")) {  // p999 for p99.9, as other tools have it
        key.insert(prefix.size() + 2, 1, '_');
      }
      // p99.9 as it is spoken.
      std::replace(key.begin() + std::ssize(prefix), key.end(), '.', '_');
    }
  }
  return key;
}

const Option* find_option(std::string_view key) {
  const auto all = options();
  const auto found =
      std::find_if(all.begin(), all.end(), [&](const Option& one) { return one.key == key; });
  return found == all.end() ? nullptr : &*found;
}

Workload default_workload() {
  Workload workload;
  for (const Option& option : options()) {
    if (!option.fallback.empty()) {
      option.read(Element::of_string(option.fallback), workload);
    }
  }
  return workload;
}

std::string config_json(const Workload& workload, std::span<const std::string_view> only) {
  std::vector<Member> members;
  for (const Option& option : options()) {
    if (std::string value = wanted(option, only) ? value_of(option, workload) : "";
        !value.empty()) {
      members.emplace_back(option.key, std::move(value));
    }
  }
  return nested(members, "{", "}");
}

std::string config_schema(std::span<const std::string_view> only) {
  std::vector<Member> members;
  for (const Option& option : options()) {
    if (!wanted(option, only)) {
      continue;
    }
    const std::string help = option.fallback.empty()
                                 ? option.help
                                 : fmt::format("{}; by default {}", option.help, option.fallback);
    const std::string schema =
        fmt::format(R"({{"description": {}, {})", json_string(help), option.schema().substr(1));
    members.emplace_back(option.key, schema);
    for (const auto& [alias, key] : aliases) {
      if (key == option.key) {
        members.emplace_back(alias, schema);
      }
    }
  }
  return nested(members, R"({"type": "object", "additionalProperties": false, "properties": {)",
                "}}");
}

std::string run_command(const Workload& workload) {
  const Workload defaults = default_workload();
  std::string command = "smrstress run";
  for (const Option& option : options()) {
    std::string value = value_of(option, workload);
    if (value.empty() || value == option.write(defaults) || option.key == "name" ||
        option.key == "expect" || option.key.starts_with("gates.relative.")) {
      continue;
    }
    // A plug-in's path stays JSON if a flag would read it in another way.
    const bool stays_json = (option.key == "scheme" || option.key == "structure") &&
                            value.find_first_of(",\\") != std::string::npos;
    if (value.starts_with('"') && !stays_json) {
      value = value.substr(1, value.size() - 2);
    }
    if (option.key == "verify") {
      command += " --verify";
    } else if (std::count(keys_with_flags.begin(), keys_with_flags.end(), option.key) != 0) {
      command += fmt::format(" --{} {}", option.key, shell_word(value));
    } else {
      command += fmt::format(" --set {}={}", option.key, shell_word(value));
    }
  }
  return command;
}

}  // namespace smrstress
