#include "check/search/player.hpp"

#include <algorithm>
#include <set>

#include "check/engine/heap.hpp"
#include "check/runtime/imports.hpp"
#include "check/runtime/threads.hpp"
#include "check/search/container_calls.hpp"
#include "check/search/results.hpp"

namespace smrstress::check {
namespace {

static_assert(most_workers < first_own_thread && own_thread_limit + most_holders <= thread_limit);

// The lanes after these are for the threads that the code starts itself.
constexpr std::size_t worker_lanes = 4;
constexpr std::uint32_t operations_per_lap = most_actions + 2;
constexpr std::uint32_t last_operation = operations_per_lap - 1;

void* allocate_node(std::size_t bytes) { return heap::allocate(bytes, 1, heap::Use::node); }
void touch_node() { scheduler::step(); }

// So that threads share slots, and that both the usual way to reclaim and the forced one are taken.
smr::Options with_derived_options(smr::Options options) {
  options.patience = std::min<std::size_t>(options.max_tries + 1, 3);
  options.shared_slots = (options.max_threads + 1) / 2;
  return options;
}

ThreadId worker_id(std::size_t slot) { return static_cast<ThreadId>(slot + 1); }
ThreadId holder_id(std::uint32_t lap) { return static_cast<ThreadId>(own_thread_limit + lap); }

}  // namespace

const Played& Player::play(const Scenario& scenario, Chooser& chooser, Settings settings) {
  scenario_ = &scenario;
  played_ = {};
  history_.clear();
  entries_ = {};
  ticks_ = unlinked_retired_ = stage_ = 0;
  texts_.clear();
  waiting_.clear();
  // A scan may read every hazard for every node that is held.
  const std::size_t threads = scenario.options.max_threads;
  settings.reuse_addresses = scenario.reuses_addresses;
  settings.check_order = scenario.checks_order;
  settings.stall_patience += 16 * threads * threads;
  settings.livelock_steps =
      (settings.livelock_steps << scenario.livelock_doublings) + (4 * settings.stall_patience);
  settings.most_steps += settings.livelock_steps;
  settings.subject_code = {subject_.base(), subject_.end()};
  played_.outcome = execute(settings, chooser, [this] { run_main(); });
  if (played_.outcome.fault == Fault::none) {
    check_history();
  }
  work_ += played_.outcome.events;
  return played_;
}

const Played& Player::replay(const Trial& trial, Settings settings) {
  Replayer replayer(trial.schedule);
  return play(trial.scenario, replayer, std::move(settings));
}

Outcome Player::learn_container() {
  const Schedule usual;
  Replayer replayer(usual);
  return execute({}, replayer, [this] {
    start_program(subject_);
    describe_container(subject_);
  });
}

Instance* Player::create() {
  const Scenario& scenario = *scenario_;
  const Structure& structure = scenario.description();
  if (structure.container) {
    return make_container(subject_, scenario.options.max_threads);
  }
  structures_.restore_globals();
  const InstanceSetup setup{structure.name,
                            with_derived_options(scenario.options),
                            {scenario.options.max_threads, key_range, 2},
                            scheme_of(subject_, structure.traits.indices, played_.scheme),
                            {Entry<allocate_node>::call, Entry<heap::retire>::call,
                             Entry<heap::discard>::call, Entry<touch_node>::call}};
  return reinterpret_cast<decltype(&smrstress_check_structure)>(
      structures_.symbol("smrstress_check_structure"))(&setup);
}

void Player::run_main() {
  const Scenario& scenario = *scenario_;
  scheduler::on_stuck([this] { return begin_next_stage(); });
  start_program(subject_);
  begin(1, "create");
  instance_ = create();
  Worker main{0, instance_->attach(0), {}};
  for (std::uint32_t key = 0; key < scenario.prefill; ++key) {
    operate(*main.client, Op::insert, key);
  }
  detach(main);

  scheduler::set_exploring(false);
  active_ = scenario.threads();
  for (std::size_t slot = 0; slot < scenario.programs.size(); ++slot) {
    scheduler::spawn(worker_id(slot), static_cast<Lane>(1 + (slot % worker_lanes)),
                     [this, slot] { run_program(slot); });
  }
  const std::uint32_t holders = scenario.adds_holders ? scenario.laps : 0;
  for (std::uint32_t lap = 0; lap < holders; ++lap) {
    scheduler::spawn(holder_id(lap), worker_lanes, [this, lap] { run_holder(lap); });
  }
  for (std::size_t slot = 0; slot < scenario.programs.size(); ++slot) {
    scheduler::join(worker_id(slot));
  }
  for (std::uint32_t lap = 0; lap < holders; ++lap) {
    scheduler::join(holder_id(lap));
  }
  scheduler::set_exploring(true);
  played_.reclaimed = played_.scheme.reclaimed - reclaimed_before_race_;

  if (scenario.description().container) {
    end_container();
    return;
  }
  begin(2, "drain and destroy");
  check_results();
  delete instance_;
  if (played_.scheme.drains) {
    heap::require_no_nodes();
  }
}

// What it holds is read back as the last of its history.
void Player::end_container() {
  const Structure& structure = scenario_->description();
  begin(2, "read back and destroy");
  Worker main{0, instance_->attach(0), {}};
  std::set<std::uint32_t> keys;
  for (const verify::Event& event : history_) {
    keys.insert(event.key);
  }
  if (workloads::is_keyed(structure.traits.family)) {
    for (const std::uint32_t key : keys) {
      operate(*main.client, structure.offers(Op::get) ? Op::get : Op::remove, key);
    }
  } else {
    for (std::uint64_t left = entries_.added - std::min(entries_.added, entries_.removed) + 1;
         left != 0; --left) {
      operate(*main.client, Op::remove, 0);
    }
    if (structure.offers(Op::remove) && entries_.removed < entries_.added) {
      fail(Fault::wrong_result, "a value that was inserted never came out");
    }
    operate(*main.client, Op::insert, 0);  // for destroy() to free
  }
  detach(main);
  instance_->drain();
  delete instance_;
  end_thread();
  if (!has_started_own_thread()) {  // whose stack may hold a pointer
    heap::require_all_reachable(subject_.globals());
  }
}

void Player::run_program(std::size_t slot) {
  const Scenario& scenario = *scenario_;
  begin_thread();
  Worker worker{slot, nullptr, {}};
  for (std::uint32_t lap = 0; lap < scenario.laps; ++lap) {
    for (const Action& action : scenario.programs[slot]) {
      await_stage((lap * stages) + action.stage, worker.client);
      played_.reached[slot] = worker.reached = {lap, action.id, 0};
      // From the last lap, so that a schedule survives a change in their number.
      begin(((scenario.laps - 1 - lap) * operations_per_lap) + action.id,
            events::is_tracing &&
                    (lap + 1 == scenario.laps || events::count() >= settings().trace_from)
                ? std::string_view(texts_.emplace_back(describe(action, scenario)))
                : "");
      perform(worker, action);
    }
  }
  begin(last_operation, worker.client == nullptr ? "" : "detach and exit");
  detach(worker);
  end_thread();
  leave_stages();
}

void Player::run_holder(std::uint32_t lap) {
  await_stage((lap * stages) + race_stage, nullptr);
  begin_thread();
  begin(1, "hold a node and stall");
  Worker holder{scenario_->programs.size() + lap, nullptr, {}};
  holder.client = instance_->attach(holder.slot);
  hold(holder, 0, scenario_->laps * stages);
  detach(holder);
  end_thread();
  leave_stages();
}

void Player::perform(Worker& worker, const Action& action) {
  if (action.verb == Verb::restart) {
    detach(worker);
    end_thread();
    begin_thread();
    return;
  }
  if (worker.client == nullptr) {
    worker.client = instance_->attach(worker.slot);
  }
  Client& client = *worker.client;
  switch (action.verb) {
    case Verb::operate:
      operate(client, action.op, action.amount);
      break;
    case Verb::replace:
      if (scenario_->description().offers(Op::put)) {
        operate(client, Op::put, action.amount);
      } else {
        operate(client, Op::remove, action.amount);
        operate(client, Op::insert, action.amount);
      }
      break;
    case Verb::hold:
      hold(worker, action.amount, (worker.reached.lap * stages) + action.until);
      break;
    case Verb::retire_unlinked:
    case Verb::retire_in_guards:
      while (played_.reached[worker.slot].amount < action.amount) {
        ++played_.reached[worker.slot].amount;
        ++unlinked_retired_;
        if (scenario_->description().container) {
          const auto key = static_cast<std::uint32_t>(first_spare_key + worker.slot);
          operate(client, Op::insert, key);
          operate(client, Op::remove, key);
        } else {
          client.retire_unlinked(action.verb == Verb::retire_in_guards);
        }
        if (played_.retired_before_first_free == 0 && played_.scheme.reclaimed != 0) {
          played_.retired_before_first_free = unlinked_retired_;
        }
      }
      break;
    case Verb::allocate:
      for (std::uint32_t made = 0; made < action.amount; ++made) {
        client.allocate();
      }
      break;
    case Verb::park:
      client.park();
      break;
    case Verb::restart:
      break;
  }
}

void Player::operate(Client& client, Op op, std::uint32_t key) {
  const auto& container = scenario_->description().container;
  if (container) {
    op = op == Op::insert ? container->adding() : op;
    key = scenario_->description().traits.family == workloads::Family::map ? key : 0;
    if (!scenario_->description().offers(op)) {
      return;
    }
  }
  const workloads::Value written = ++played_.operations;
  verify::Event event{.called = ++ticks_,
                      .written = traits_of(op).writes ? written : 0,
                      .key = key,
                      .thread = current().id,
                      .op = op,
                      .attachment = detachments_[current().id]};
  event.result = client.apply({key, op}, written, entries_);
  event.returned = ++ticks_;
  history_.push_back(event);
  played_.scheme.reclaimed = container ? heap::others_freed() : played_.scheme.reclaimed;
  scheduler::note_progress();
}

void Player::hold(Worker& worker, std::uint32_t steps, std::uint32_t until) {
  std::pair context(this, until);
  worker.client->hold({steps,
                       [](void* erased) {
                         const auto [player, stage] = *static_cast<decltype(context)*>(erased);
                         player->await_stage(stage, nullptr);
                       },
                       &context});
}

void Player::begin(std::uint32_t operation, std::string_view text) {
  scheduler::begin_operation(operation);
  current().site = 0;
  scheduler::step();
  events::add({.kind = EventKind::operation, .text = text});
}

void Player::detach(Worker& worker) {
  delete std::exchange(worker.client, nullptr);
  ++detachments_[current().id];
}

void Player::check_results() {
  if (const std::string_view broken = instance_->broken_invariant(); !broken.empty()) {
    fail(Fault::wrong_result, violation_.assign("the structure is damaged: ").append(broken));
  }
  instance_->drain();
  if (played_.scheme.drains) {
    heap::require_none_retired();
  }
  if (instance_->clear() + entries_.removed != entries_.added) {
    fail(Fault::wrong_result, "the entries that remain are not those added less those removed");
  }
}

// A protect() that loads a link with less than seq_cst may rightly give an old value. Then results
// need not follow real time, and only their sum is checked.
void Player::check_history() {
  if (played_.scheme.read_a_stale_link) {
    return;
  }
  const Structure& structure = scenario_->description();
  std::string flaw = flaw_in_history(structure, std::exchange(history_, {}),
                                     structure.container && played_.outcome.was_reordered);
  if (!flaw.empty()) {
    played_.outcome.fault = Fault::wrong_result;
    played_.outcome.detail = std::move(flaw);
  }
}

void Player::await_stage(std::uint32_t stage, Client* to_park) {
  if (stage > stage_ && to_park != nullptr) {
    to_park->park();
  }
  if (stage <= stage_) {
    return;
  }
  waiting_.emplace_back(stage, current().id);
  leave_stages();
  while (stage > stage_) {
    scheduler::block(&current().stack, "");
  }
}

void Player::leave_stages() {
  if (--active_ == 0) {
    begin_next_stage();
  }
}

bool Player::begin_next_stage() {
  if (waiting_.empty()) {
    return false;
  }
  const std::uint32_t race = ((scenario_->laps - 1) * stages) + race_stage;
  reclaimed_before_race_ = stage_ < race ? played_.scheme.reclaimed : reclaimed_before_race_;
  stage_ = std::min_element(waiting_.begin(), waiting_.end())->first;
  scheduler::set_exploring(stage_ >= race);
  active_ += std::erase_if(waiting_, [&](const auto& waiter) {
    return waiter.first <= stage_ &&
           (scheduler::wake(&scheduler::thread(waiter.second).stack), true);
  });
  return true;
}

}  // namespace smrstress::check
