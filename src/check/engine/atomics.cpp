#include "check/engine/atomics.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <deque>
#include <vector>

#include "check/engine/events.hpp"
#include "check/engine/scheduler.hpp"
#include "check/engine/sites.hpp"
#include "check/engine/store_history.hpp"

namespace smrstress::check::atomics {
namespace {

using shadow::granule_bytes;
using shadow::Kind;

// A store is visible to every thread after so many steps.
constexpr std::uint64_t longest_delay = 5000;
// So many loads of one word, while nothing changes anywhere, are a spin loop.
constexpr std::uint32_t repeats_of_a_spin = 12;

struct LaneState {
  VectorClock clock;
  VectorClock acquirable;  // by an acquire fence: what its relaxed loads have read from
  VectorClock released;    // at its last release fence
  bool has_volatile_stores = false;
};

// An atomic object of at most a word. One of 16 bytes is two, which are accessed in one step.
struct Location {
  std::byte* address = nullptr;
  std::size_t bytes = 0;
  std::uint32_t next = 0;  // in the same granule
  bool is_volatile = false;
  ThreadId reader = 0;
  std::uint32_t repeats = 0;
  std::uint64_t changes_when_read = 0;
  StoreHistory history;
};

// A volatile access is announced before it is made. A load is given its value through real memory,
// and a store's value is taken from there afterwards.
struct Unfinished {
  Location* location = nullptr;
  bool writes = false;
};

std::array<LaneState, lane_count> lanes;
std::vector<VectorClock> fences;  // after each seq_cst fence, all that happens before any so far
std::deque<Location> locations;   // the first stands for none
std::size_t locations_used = 0;
std::vector<std::uint32_t> spare_locations;
std::vector<ValueLog*> logs;
std::uint64_t changes = 0;
Unfinished unfinished;

LaneState& self() { return lanes[current().lane]; }
void tick() { ++self().clock.at[current().lane]; }

bool is_in_subject() {
  return current().site >= settings().subject_code.first &&
         current().site < settings().subject_code.second;
}

void take_step(const Access& access) {
  scheduler::step(access);
  if (!is_in_subject()) {
    current().links_settled = static_cast<std::uint32_t>(scheduler::steps());
  }
}

Word read_memory(const void* address, std::size_t bytes) {
  Word value = 0;
  std::memcpy(&value, address, bytes);
  return value;
}

bool overlaps(const Location& location, const std::byte* address, std::size_t bytes) {
  return location.address < address + bytes && address < location.address + location.bytes;
}

// Drops the histories under these bytes. Returns what their newest stores had released.
VectorClock drop_locations(shadow::Cell& cell, const std::byte* address, std::size_t bytes) {
  VectorClock released;
  for (std::uint32_t* link = &cell.locations; *link != 0;) {
    Location& location = locations[*link];
    if (address == nullptr || overlaps(location, address, bytes)) {
      released.join(location.history.back().released);
      location.address = nullptr;
      spare_locations.push_back(std::exchange(*link, location.next));
    } else {
      link = &location.next;
    }
  }
  return released;
}

Location* find_location(const shadow::Cell& cell, const void* address, std::size_t bytes) {
  for (std::uint32_t number = cell.locations; number != 0; number = locations[number].next) {
    if (locations[number].address == address && locations[number].bytes == bytes) {
      return &locations[number];
    }
  }
  return nullptr;
}

// Whatever wrote these bytes in another way or size counts as having released all that it did.
Location& new_location(shadow::Cell& cell, std::byte* address, std::size_t bytes) {
  Store initial{read_memory(address, bytes), drop_locations(cell, address, bytes), {}};
  const VectorClock& clock = self().clock;
  for (const shadow::PastAccess& earlier : std::span(cell.past).first(cell.count)) {
    const bool same_bytes = ((earlier.bytes >> (std::bit_cast<Word>(address) % granule_bytes)) &
                             ((1U << bytes) - 1)) != 0;
    if (same_bytes && earlier.writes && earlier.time > clock.at[earlier.lane]) {
      initial.released.join(lanes[earlier.lane].clock);
    }
  }
  std::uint32_t number = 0;
  if (spare_locations.empty()) {
    number = static_cast<std::uint32_t>(locations_used++);
    locations.resize(std::max(locations.size(), locations_used));
  } else {
    number = spare_locations.back();
    spare_locations.pop_back();
  }
  Location& location = locations[number];
  location.address = address;
  location.bytes = bytes;
  location.next = std::exchange(cell.locations, number);
  location.is_volatile = false;
  location.repeats = 0;
  location.changes_when_read = 0;
  location.history.restart(initial);
  return location;
}

// Also checks the access, whose event must have been added.
Location& location_at(const void* address, std::size_t bytes, Kind kind, bool writes) {
  auto* start = static_cast<std::byte*>(const_cast<void*>(address));
  shadow::Granule* granule = shadow::granule_at(start);
  if (granule == nullptr) {
    read_memory(start, bytes);  // a wild pointer crashes here
    fail(Fault::unseen_call, "an atomic access to memory of another library");
  }
  if ((std::bit_cast<Word>(start) % granule_bytes) + bytes > granule_bytes) {
    fail(Fault::crash, "an atomic access is not aligned");
  }
  shadow::Cell& cell = shadow::cell_of(*granule);
  Location* location = find_location(cell, start, bytes);
  // Code that is not instrumented may have written it.
  if (location == nullptr || location->history.back().value != read_memory(start, bytes)) {
    location = &new_location(cell, start, bytes);
  }
  shadow::check_access(*granule, start, bytes, kind, writes);
  return *location;
}

// [atomics.order] 4, with the order of execution as S: a seq_cst access comes after every other
// and after all that precedes any fence. Any access comes after the fences that happen before it.
VectorClock view_of(const LaneState& lane, Order order) {
  VectorClock view = lane.clock;
  if (order == Order::seq_cst) {
    view.join(fences.back());
    view.at[lane_count] = not_yet - 1;
  } else {
    view.join(fences[static_cast<std::size_t>(view.fence())]);
  }
  return view;
}

std::size_t reach_of(Location& location, Order order, std::uint32_t settled = 0) {
  if (location.history.size() == 1 || scheduler::chooser() == nullptr) {
    return 0;
  }
  const std::uint64_t steps = scheduler::steps();
  settled = std::max(settled, static_cast<std::uint32_t>(steps - std::min(steps, longest_delay)));
  return location.history.reach(view_of(self(), order), settled);
}

void mark_seen(Store& store, bool seq_cst) {
  const Lane lane = current().lane;
  Time& seen = store.first_seen.at[lane];
  seen = std::min(seen, self().clock.at[lane]);
  if (seq_cst) {
    Time& fenced = store.first_seen.at[lane_count];
    fenced = std::min(fenced, static_cast<Time>(fences.size()));
  }
}

Word read(Store& store, Order order) {
  (acquires(order) ? self().clock : self().acquirable).join(store.released);
  mark_seen(store, order == Order::seq_cst);
  return store.value;
}

void write(Location& location, Word value, Order order, bool is_update, std::size_t overtaken = 0) {
  const Store& newest = location.history.back();
  changes += newest.value != value ? 1 : 0;
  VectorClock released = releases(order) ? self().clock : self().released;
  if (is_update) {
    released.join(newest.released);  // it continues a release sequence
  }
  Store& store = location.history.insert(overtaken);
  store = {value,
           released,
           {},
           static_cast<std::uint32_t>(events::count()),
           static_cast<std::uint32_t>(scheduler::steps()),
           is_update};
  store.first_seen.at.fill(not_yet);
  mark_seen(store, order == Order::seq_cst);
  if (overtaken == 0) {
    std::memcpy(location.address, &value, location.bytes);
  }
  for (ValueLog* log : logs) {
    if (log->address == location.address) {
      log->add(value);
    }
  }
}

void pass_fence(LaneState& lane, Order order) {
  if (acquires(order)) {
    lane.clock.join(lane.acquirable);
  }
  if (order == Order::seq_cst) {
    lane.clock.at[lane_count] = static_cast<Time>(fences.size());
    fences.push_back(fences.back());
    fences.back().join(lane.clock);
    lane.has_volatile_stores = false;
  }
  if (releases(order)) {
    lane.released = lane.clock;
  }
  ++lane.clock.at[static_cast<std::size_t>(&lane - lanes.data())];
}

// On x86 a locked instruction makes all earlier stores visible, and code with volatile relies on
// it.
void flush_volatile_stores() {
  if (self().has_volatile_stores) {
    pass_fence(self(), Order::seq_cst);
  }
}

void look_for_spin(Location& location) {
  const bool again = location.reader == current().id && location.changes_when_read == changes &&
                     current().steps_this_turn >= location.repeats;
  location.reader = current().id;
  location.changes_when_read = changes;
  location.repeats = again ? location.repeats + 1 : 0;
  if (location.repeats == repeats_of_a_spin) {
    location.repeats = 0;
    current().steps_this_turn = UINT32_MAX - 1;  // its next step yields
  }
}

Word load_word(const void* address, std::size_t bytes, Order order, Kind kind) {
  const bool is_volatile = kind == Kind::volatile_access;
  events::add(
      {.kind = EventKind::load, .address = address, .order = order, .is_volatile = is_volatile});
  Location& location = location_at(address, bytes, kind, false);
  const bool is_link = std::any_of(logs.begin(), logs.end(), [&](const ValueLog* log) {
    return log->address == address && log->thread == current().id;
  });
  std::uint32_t& settled = current().links_settled;
  const std::size_t most = reach_of(location, order, is_link ? settled : 0);
  const std::size_t by = most == 0 ? 0 : scheduler::chooser()->stale_by(current().position(), most);
  Store& store = location.history.back(by);
  settled = is_link ? std::max(settled, store.step) : settled;
  // Reading one's own volatile store does not make it visible to others.
  const bool is_own = is_volatile && store.first_seen.at[current().lane] != not_yet;
  const Word value = read(store, is_own ? Order::acquire : order);
  outcome().was_reordered |= by != 0;
  // Marked even if the value is the newest again: the load misses what the later stores released.
  events::complete(value, 0, by != 0 ? location.history.back(by - 1).event : 0);
  for (ValueLog* log : logs) {
    if (log->address == address) {
      log->add(value);
      log->was_read_stale |= value != location.history.back().value;
    }
  }
  if (is_volatile) {
    location.is_volatile = true;
    unfinished = {&location, false};
  }
  look_for_spin(location);
  return value;
}

// The halves of a 16-byte object are read at their newest, so that they belong together.
struct Object {
  Object(const void* address, std::size_t bytes, bool writes)
      : low(location_at(address, std::min(bytes, granule_bytes), Kind::atomic, writes)),
        high(bytes > granule_bytes
                 ? &location_at(low.address + granule_bytes, granule_bytes, Kind::atomic, writes)
                 : nullptr) {}

  [[nodiscard]] Wide newest() const {
    return (high == nullptr ? 0 : Wide{high->history.back().value} << 64U) |
           low.history.back().value;
  }

  void read_newest(Order order) const {
    read(low.history.back(), order);
    if (high != nullptr) {
      read(high->history.back(), order);
    }
  }

  void write_newest(Wide value, Order order, bool is_update) const {
    const Word mask = ~Word{0} >> (64 - (8 * low.bytes));
    write(low, static_cast<Word>(value) & mask, order, is_update);
    if (high != nullptr) {
      write(*high, static_cast<Word>(value >> 64U), order, is_update);
    }
  }

  Location& low;
  Location* high;
};

Wide changed(Wide old, Change change, Wide operand) {
  switch (change) {
    case Change::exchange:
      break;
    case Change::add:
      return old + operand;
    case Change::subtract:
      return old - operand;
    case Change::bit_and:
      return old & operand;
    case Change::bit_or:
      return old | operand;
    case Change::bit_xor:
      return old ^ operand;
    case Change::bit_nand:
      return ~(old & operand);
  }
  return operand;
}

// A store cannot come between an update and the store that it read.
std::size_t overtaken(Location& location, Order order) {
  const std::size_t most = std::min(reach_of(location, order), StoreHistory::capacity - 2);
  std::size_t by = most == 0 ? 0 : scheduler::chooser()->overtaken_by(current().position(), most);
  while (by != 0 && location.history.back(by - 1).is_update) {
    --by;
  }
  outcome().was_reordered |= by != 0;
  return by;
}

void plain_granule(const std::byte* address, std::size_t bytes, bool writes) {
  shadow::Granule* granule = shadow::granule_at(address);
  if (granule == nullptr) {
    return;
  }
  const std::span<std::byte> stack = current().stack;
  if (granule->cell == 0 && address >= stack.data() && address < stack.data() + stack.size() &&
      !is_in_subject()) {
    return;  // the structures keep their locals to themselves
  }
  shadow::check_access(*granule, address, bytes, Kind::plain, writes);
  if (shadow::Cell& cell = shadow::cell_of(*granule); writes && cell.locations != 0) {
    drop_locations(cell, address, bytes);
  }
}

// A plain store to a word that others access as volatile is one more such access.
bool is_volatile_word(const void* address, std::size_t bytes) {
  shadow::Granule* granule = shadow::granule_at(address);
  const Location* location = granule == nullptr || granule->cell == 0
                                 ? nullptr
                                 : find_location(shadow::cell_of(*granule), address, bytes);
  return location != nullptr && location->is_volatile;
}

void announce_volatile_store(const void* address, std::size_t bytes) {
  events::add({.kind = EventKind::store, .address = address, .is_volatile = true});
  Location& location = location_at(address, bytes, Kind::volatile_access, true);
  location.is_volatile = has_unfinished_access = true;
  unfinished = {&location, true};
}

}  // namespace

void reset() {
  for (Lane lane = 0; lane < lane_count; ++lane) {
    lanes[lane] = {};
    lanes[lane].clock.at[lane] = 1;
  }
  fences.assign(1, {});
  locations_used = 1;
  spare_locations.clear();
  logs.clear();
  changes = 1;
  has_unfinished_access = false;
}

Wide load(const void* address, std::size_t bytes, Order order) {
  order = sites::reach(EventKind::load, order);
  take_step({address, bytes, false});
  if (bytes <= granule_bytes) {
    return load_word(address, bytes, order, Kind::atomic);
  }
  events::add({.kind = EventKind::load, .address = address, .order = order});
  const Object object(address, bytes, false);
  object.read_newest(order);
  events::complete(static_cast<Word>(object.newest()));
  return object.newest();
}

void store(void* address, std::size_t bytes, Wide value, Order order) {
  order = sites::reach(EventKind::store, order);
  take_step({address, bytes, true});
  if (order == Order::seq_cst) {
    flush_volatile_stores();
  }
  events::add({.kind = EventKind::store, .address = address, .order = order});
  const Object object(address, bytes, true);
  const std::size_t by = object.high == nullptr ? overtaken(object.low, order) : 0;
  events::complete(static_cast<Word>(value), 0,
                   by == 0 ? 0 : object.low.history.back(by - 1).event);
  if (by == 0) {
    object.write_newest(value, order, false);
  } else {
    write(object.low, static_cast<Word>(value), order, false, by);
  }
  tick();
}

Wide update(void* address, std::size_t bytes, Change change, Wide operand, Order order) {
  order = sites::reach(EventKind::update, order);
  take_step({address, bytes, true});
  flush_volatile_stores();
  events::add({.kind = EventKind::update, .address = address, .order = order});
  const Object object(address, bytes, true);
  const Wide old = object.newest();
  object.read_newest(order);
  object.write_newest(changed(old, change, operand), order, true);
  events::complete(static_cast<Word>(object.newest()), static_cast<Word>(old));
  tick();
  return old;
}

bool compare_exchange(void* address, std::size_t bytes, Wide& expected, Wide desired,
                      Comparison how) {
  const Order success = sites::reach(EventKind::update, how.success);
  Order failure = how.failure;
  if (success == Order::seq_cst && success != how.success) {
    failure = success;
  } else if (success != how.success) {
    failure = acquires(success) ? Order::acquire : Order::relaxed;
  }
  take_step({address, bytes, true});
  flush_volatile_stores();
  // Only a success writes, so the kind of access must be known before it is checked.
  Wide old = 0;
  if (shadow::granule_at(address) != nullptr) {
    std::memcpy(&old, address, bytes);
  }
  Chooser* chooser = how.is_weak ? scheduler::chooser() : nullptr;
  const bool wins =
      old == expected && (chooser == nullptr || !chooser->fails_spuriously(current().position()));
  events::add({.kind = wins ? EventKind::update : EventKind::failed_update,
               .address = address,
               .order = wins ? success : failure});
  const Object object(address, bytes, wins);
  object.read_newest(wins ? success : failure);
  if (wins) {
    object.write_newest(desired, success, true);
    events::complete(static_cast<Word>(desired), static_cast<Word>(old));
    tick();
  } else {
    events::complete(static_cast<Word>(old), static_cast<Word>(std::exchange(expected, old)));
    look_for_spin(object.low);
  }
  return wins;
}

void fence(Order order) {
  order = sites::reach(EventKind::fence, order);
  scheduler::step();
  events::add({.kind = EventKind::fence, .order = order});
  pass_fence(self(), order);
}

void fence_all_threads() {
  scheduler::step();
  events::add({.kind = EventKind::call, .text = "membarrier"});
  VectorClock all;
  for (LaneState& lane : lanes) {
    all.join(lane.clock);
    all.join(lane.acquirable);
  }
  for (LaneState& lane : lanes) {
    lane.clock.join(all);
    pass_fence(lane, Order::seq_cst);
  }
}

void plain_access(const void* address, std::size_t bytes, bool writes) {
  scheduler::note_plain_access();
  if (writes && bytes <= granule_bytes && is_volatile_word(address, bytes)) {
    announce_volatile_store(address, bytes);
    return;
  }
  events::add({.kind = writes ? EventKind::write : EventKind::read, .address = address});
  const auto* next = static_cast<const std::byte*>(address);
  while (bytes != 0) {
    const std::size_t part =
        std::min(bytes, granule_bytes - (std::bit_cast<Word>(next) % granule_bytes));
    plain_granule(next, part, writes);
    next += part;
    bytes -= part;
  }
}

// As x86 has it: every load is sequentially consistent, and every store releases.
void volatile_access(void* address, std::size_t bytes, bool writes) {
  if (shadow::granule_at(address) == nullptr ||
      (std::bit_cast<Word>(address) % granule_bytes) + bytes > granule_bytes) {
    plain_access(address, bytes, writes);
    return;
  }
  sites::reach(writes ? EventKind::store : EventKind::load, Order::relaxed, true);
  take_step({address, bytes, writes});
  if (writes) {
    announce_volatile_store(address, bytes);
    return;
  }
  const Word value = load_word(address, bytes, Order::seq_cst, Kind::volatile_access);
  std::memcpy(address, &value, bytes);
  has_unfinished_access = true;
}

void finish_access() {
  has_unfinished_access = false;
  Location& location = *unfinished.location;
  if (unfinished.writes) {
    const Word value = read_memory(location.address, location.bytes);
    events::complete(value);
    write(location, value, Order::release, false);
    self().has_volatile_stores = true;
    tick();
  } else {
    std::memcpy(location.address, &location.history.back().value, location.bytes);
  }
}

void acquire_from(const VectorClock& clock) {
  flush_volatile_stores();
  self().clock.join(clock);
}

void release_into(VectorClock& clock) {
  clock.join(self().clock);
  ++changes;
  tick();
}

void order_lanes(Lane earlier, Lane later) {
  lanes[later].clock.join(lanes[earlier].clock);
  ++lanes[earlier].clock.at[earlier];
}

const VectorClock& clock_of(Lane lane) { return lanes[lane].clock; }

ValueLog::ValueLog(const void* address) : address(address), thread(current().id) {
  logs.push_back(this);
  if (shadow::granule_at(address) != nullptr) {
    add(read_memory(address, sizeof(Word)));
  }
}

void ValueLog::add(Word value) {
  if (!has(value)) {
    values[count++] = value;
  }
}

ValueLog::~ValueLog() { std::erase(logs, this); }

bool ValueLog::has(Word value) const {
  return count == values.size() || std::count(values.begin(), values.begin() + count, value) != 0;
}

void drop_logs_below(const void* frame) {
  std::erase_if(logs, [&](const ValueLog* log) {
    return log->thread == current().id && std::less()(log, frame);
  });
}

void forget(shadow::Cell& cell) { drop_locations(cell, nullptr, 0); }

}  // namespace smrstress::check::atomics
