#include "tests/model/scenario.hpp"

#include <array>
#include <memory>

#include "tests/model/world.hpp"
#include "workloads/list.hpp"
#include "workloads/ms_queue.hpp"
#include "workloads/stack.hpp"

namespace model {
namespace {

constexpr std::size_t keys = 3;

class SingleWriter {
 public:
  SingleWriter(Client& client, const workloads::Shape& /*shape*/) : link_(client.create<Node>(0)) {}

  void insert(Client& client, workloads::Key key, workloads::Value /*value*/) {
    remove(client, key);
  }

  void remove(Client& client, workloads::Key /*key*/) {
    if (client.slot() != 0) {
      hold(client, [&](Ref node) { client.read(node); });
      return;
    }
    const Ref old = link_.load();
    const Ref fresh = client.create<Node>(0);
    if (setup().plain_unlink) {
      link_.store(fresh, std::memory_order_release);
    } else {
      link_.exchange(fresh);
    }
    client.retire(old);
  }

  template <class Wait>
  void hold(Client& client, const Wait& wait) {
    client.hold(link_, wait);
  }

  void clear(Client& client) { client.discard(link_.load()); }

 private:
  Link link_;
};

template <class Container>
void apply(World& world, Container& container, std::size_t thread, Operation operation) {
  constexpr bool keyed = std::is_same_v<Container, workloads::SortedList<Client>>;
  Client& client = world.client(thread);
  switch (operation.verb) {
    case Verb::read:
      if constexpr (keyed) {
        container.get(client, operation.key);
      } else {
        container.hold(client, [&](auto node) { client.read(node); });
      }
      break;
    case Verb::replace:
      if constexpr (keyed) {
        container.put(client, operation.key, 0);
        break;
      }
      container.remove(client, operation.key);
      [[fallthrough]];
    case Verb::insert:
      container.insert(client, operation.key, 0);
      break;
    case Verb::remove:
      container.remove(client, operation.key);
      break;
    case Verb::short_life:
      container.insert(client, operation.key, 0);
      container.remove(client, operation.key);
      [[fallthrough]];
    case Verb::fill_batch:
      world.retire_fillers(thread, setup().options.retire_freq);
      break;
    case Verb::advance_era:
      world.advance_era(thread);
      break;
    case Verb::park:
      client.park();
      break;
    case Verb::leave:
      world.detach(thread);
      break;
  }
}

template <class Container>
void direct(const Scenario& scenario, Chooser& chooser, smr::Counters& counters) {
  World world;
  const auto container = std::make_unique<Container>(world.client(0), workloads::Shape{});
  const auto perform = [&](std::size_t thread, const std::vector<Operation>& operations) {
    for (const Operation& operation : operations) {
      apply(world, *container, thread, operation);
    }
  };
  for (std::size_t thread = 0; thread < scenario.programs.size(); ++thread) {
    const Program& program = scenario.programs[thread];
    perform(thread, program.alone);
    world.retire_fillers(thread, program.fillers);
    world.give_births(thread, program.births);
  }
  const smr::Counters before = world.counters();
  for (std::size_t thread = 0; thread < scenario.programs.size(); ++thread) {
    spawn(thread, [&, thread] { perform(thread, scenario.programs[thread].racing); });
  }
  run_all(chooser);

  const smr::Counters after = world.counters();
  counters.scans += after.scans - before.scans;
  counters.slow_paths += after.slow_paths - before.slow_paths;
  counters.helps += after.helps - before.helps;
  counters.handovers += after.handovers - before.handovers;
  container->clear(world.client(0));
  world.finish();
}

// Swarm testing (Groce et al., ISSTA 2012): each scenario leaves features out, so the rest pile up.
struct Features {
  std::array<Verb, 4> verbs;
  bool fillers;  // they fill batches, but their early births hide mistakes about eras
  bool churn;
};

Features random_features(Random& random) {
  const auto any = [&] {
    return among(random, {Verb::read, Verb::insert, Verb::replace, Verb::short_life, Verb::remove,
                          Verb::fill_batch, Verb::advance_era, Verb::advance_era});
  };
  return {.verbs = {among(random, {Verb::replace, Verb::remove, Verb::short_life}), any(), any(),
                    any()},
          .fillers = one_in(random, 2),
          .churn = one_in(random, 2)};
}

Program random_program(Random& random, const smr::Options& options, const Features& features,
                       std::size_t most_operations) {
  Program program;
  if (!features.churn || !one_in(random, 4)) {  // otherwise the thread attaches during the race
    program.alone.push_back({Verb::insert, random.below(keys)});
    if (one_in(random, 2)) {
      program.alone.push_back({Verb::advance_era, 0});
    }
    program.births = random.below(options.max_threads);
    program.fillers = features.fillers ? options.retire_freq - 1 : 0;
  }
  for (std::size_t count = 1 + random.below(most_operations); count != 0; --count) {
    const Verb verb = features.verbs.at(random.below(features.verbs.size()));
    program.racing.push_back({verb, random.below(keys)});
    if (features.churn && one_in(random, 2)) {
      program.racing.push_back({among(random, {Verb::leave, Verb::leave, Verb::park}), 0});
    }
  }
  return program;
}

std::string describe(const std::vector<Operation>& operations) {
  constexpr std::array names{"read",       "insert",      "replace", "remove", "short_life",
                             "fill_batch", "advance_era", "park",    "leave"};
  std::string text;
  for (const auto [verb, key] : operations) {
    text.append(" ").append(names.at(static_cast<std::size_t>(verb)));
    if (verb <= Verb::short_life) {
      text.append(":").append(std::to_string(key));
    }
  }
  return text;
}

}  // namespace

Scenario random_scenario(const Setup& base, Random& random, std::size_t most_threads,
                         std::size_t most_operations) {
  Scenario scenario{
      .setup = base,
      .structure =
          among(random, {Structure::list, Structure::list, Structure::queue, Structure::queue,
                         Structure::stack, Structure::single_writer, Structure::single_writer}),
      .programs = {}};
  const Features features = random_features(random);
  Setup& setup = scenario.setup;
  setup.options = {.max_threads = 3 + random.below(most_threads - 2),
                   .era_freq = 1,
                   .retire_freq = features.fillers ? 2 + random.below(4) : 1,
                   .max_tries = among(random, {0U, 0U, 1U, 1U}),
                   .free_budget = among(random, {0U, 0U, 0U, 1U}),
                   .fence = one_in(random, 4) ? smr::Fence::asymmetric : smr::Fence::symmetric};
  setup.options.patience = 1;
  setup.options.shared_slots = 1 + setup.options.max_tries;
  setup.weak_memory = one_in(random, 2) || base.weak_memory;
  setup.reuse_addresses = one_in(random, 4) && !base.forbid_reuse;
  for (std::size_t thread = 0; thread < setup.options.max_threads; ++thread) {
    scenario.programs.push_back(random_program(random, setup.options, features, most_operations));
  }
  return scenario;
}

Fault play(const Scenario& scenario, Chooser& chooser, smr::Counters& counters) {
  constexpr std::array directors{
      direct<workloads::SortedList<Client>>, direct<workloads::TreiberStack<Client>>,
      direct<workloads::MichaelScottQueue<Client>>, direct<SingleWriter>};
  const auto chosen = directors.at(static_cast<std::size_t>(scenario.structure));
  return execute(scenario.setup, [&] { chosen(scenario, chooser, counters); });
}

std::string describe(const Scenario& scenario) {
  constexpr std::array structures{"list", "stack", "queue", "single writer"};
  const Setup& setup = scenario.setup;
  std::string text = structures.at(static_cast<std::size_t>(scenario.structure));
  text += ", retire_freq " + std::to_string(setup.options.retire_freq);
  text += ", max_tries " + std::to_string(setup.options.max_tries);
  text += ", free_budget " + std::to_string(setup.options.free_budget);
  text += setup.options.fence == smr::Fence::asymmetric ? ", asymmetric fence" : "";
  text += setup.weak_memory ? ", weak memory" : "";
  text += setup.reuse_addresses ? ", addresses reused" : "";
  for (const Program& program : scenario.programs) {
    text += "\n  alone:" + describe(program.alone) + "; racing:" + describe(program.racing);
  }
  return text;
}

}  // namespace model
