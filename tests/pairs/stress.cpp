#include "tests/pairs/stress.hpp"

#include <algorithm>
#include <array>
#include <latch>
#include <thread>
#include <utility>
#include <vector>

#include "tests/pairs/trial.hpp"
#include "tests/support/interruption.hpp"

namespace pairs {
namespace {

constexpr std::size_t slots = 8;
constexpr int threads_per_slot = 2;
constexpr int sessions_per_thread = 3;
constexpr int operations_per_session = 120;
constexpr std::uint64_t operations_per_yield = 2;

using Entry = std::pair<Key, Value>;

// What one slot did, in order.
struct Log {
  std::vector<Entry> added;
  std::vector<Entry> taken;
  std::vector<Entry> seen;

  void record(Family family, const Operation& operation, const Outcome& outcome) {
    const Key key = family == Family::map ? operation.key : 0;
    if (pairs::added(operation, outcome)) {
      added.emplace_back(key, operation.value);
    }
    if (took(operation, outcome)) {
      taken.emplace_back(key, *outcome);
    } else if (operation.verb == Verb::get && outcome) {
      seen.emplace_back(key, *outcome);
    }
  }
};

// Few cores seldom preempt a thread in mid-operation, so it yields there. The odds follow the
// length of the operations, or a long list would spend the whole run yielding.
class Yielder final : support::Interrupter {
 public:
  explicit Yielder(Random& random) : random_(random) {}

  void count_operation() { ++operations_; }

 private:
  void interrupt(support::Access /*access*/) override {
    if (random_() % ++points_ < operations_ / operations_per_yield) {
      std::this_thread::yield();
    }
  }

  Random& random_;
  std::uint64_t operations_ = 0;
  std::uint64_t points_ = 0;
};

// A value tells its slot, and grows with each operation there.
void work(Trial& trial, Family family, const Stress& stress, std::size_t slot, Log& log) {
  Random random((stress.seed * slots) + slot);
  Value value = slot;
  const auto run_sessions = [&] {
    Yielder yielder(random);
    for (int sessions = 0; sessions < sessions_per_thread; ++sessions) {
      const auto session = trial.attach(slot);
      for (int done = 0; done < operations_per_session; ++done) {
        const Operation operation = random_operation(random, family, stress.keys, value += slots);
        yielder.count_operation();
        log.record(family, operation, trial.apply(*session, operation));
      }
    }
  };
  for (int threads = 0; threads < threads_per_slot; ++threads) {
    std::thread(run_sessions).join();
  }
}

// Logs what is left as taken. A map keeps it, for clear() to count.
Log remainder(Trial& trial, Family family, Key keys) {
  Log log;
  const auto session = trial.attach(0);
  if (workloads::is_keyed(family)) {
    for (Key key = 0; key < (family == Family::map ? keys : 1); ++key) {
      if (const Outcome value = trial.apply(*session, {Verb::get, key, 0})) {
        log.taken.emplace_back(key, *value);
      }
    }
  } else {
    while (const Outcome value = trial.apply(*session, {Verb::remove, 0, 0})) {
      log.taken.emplace_back(0, *value);
    }
  }
  return log;
}

std::vector<Entry> merged(const std::vector<Log>& logs, std::vector<Entry> Log::* part) {
  std::vector<Entry> all;
  for (const Log& log : logs) {
    all.insert(all.end(), (log.*part).begin(), (log.*part).end());
  }
  std::sort(all.begin(), all.end());
  return all;
}

bool keeps_each_producers_order(const Log& consumer) {
  std::array<Value, slots> latest{};
  return std::all_of(consumer.taken.begin(), consumer.taken.end(), [&](const Entry& entry) {
    return std::exchange(latest[entry.second % slots], entry.second) < entry.second;
  });
}

std::string check(Family family, const std::vector<Log>& logs) {
  const std::vector<Entry> added = merged(logs, &Log::added);
  if (added.empty() || added != merged(logs, &Log::taken)) {
    return "the values added under a key were not each taken from it exactly once";
  }
  for (const Entry& entry : merged(logs, &Log::seen)) {
    if (!std::binary_search(added.begin(), added.end(), entry)) {
      return "a get returned a value that was never added under its key";
    }
  }
  if (family == Family::queue &&
      !std::all_of(logs.begin(), logs.end(), keeps_each_producers_order)) {
    return "a consumer took one producer's values out of order";
  }
  return "";
}

}  // namespace

std::string run_stress(const support::PairType& type, const Stress& stress) {
  const Family family = type.structure.traits.family;
  // The shape keeps its range when fewer keys are used, so that a skip list keeps its levels.
  Trial trial(type,
              {.options = {.max_threads = slots,
                           .era_freq = 1,
                           .retire_freq = stress.retire_freq,
                           .max_tries = stress.max_tries,
                           .free_budget = stress.free_budget,
                           .fence = stress.fence,
                           .callback_threads = stress.callback_threads,
                           .patience = 2,
                           .shared_slots = 2},
               .shape = {.threads = slots, .key_range = 256, .buckets = (stress.keys / 8) + 2},
               .payload_bytes = stress.payload_bytes},
              stress.freed);
  std::vector<Log> logs(slots);
  std::latch start(slots);
  std::vector<std::thread> threads;
  threads.reserve(slots);
  for (std::size_t slot = 0; slot < slots; ++slot) {
    threads.emplace_back([&, slot] {
      start.arrive_and_wait();
      work(trial, family, stress, slot, logs[slot]);
    });
  }
  for (std::thread& thread : threads) {
    thread.join();
  }
  logs.push_back(remainder(trial, family, stress.keys));
  const std::string problem = trial.finish();
  return problem.empty() ? check(family, logs) : problem;
}

}  // namespace pairs
