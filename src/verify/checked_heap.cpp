#include "verify/checked_heap.hpp"

#include <algorithm>
#include <span>

#include "measure/scheme_signal.hpp"
#include "measure/thread_state.hpp"
#include "verify/any_scheme.hpp"
#include "verify/quarantine.hpp"

namespace smrstress::verify {
namespace {

using workloads::Stamp;

constexpr std::size_t largest_quarantine = std::size_t{64} << 20U;

const SharedMemory* shared = nullptr;
Quarantine* quarantine = nullptr;  // never destroyed: a scheme's own thread may outlive main()
std::size_t stamp_place = 0;
std::size_t node_padding = 0;
constexpr std::byte padding_byte{0xC5};
StackTable freeing_stacks;

constinit thread_local const NodeRecord* last_touched = nullptr;

NodeRecord& record_of(const Stamp& stamp) {
  return NodeRecord::of(reinterpret_cast<std::byte*>(const_cast<Stamp*>(&stamp)) - stamp_place);
}

std::size_t own_shard() {
  return thread_state.stats == nullptr
             ? shared->spec().background_slot()
             : static_cast<std::size_t>(thread_state.stats - shared->thread_stats().data());
}

std::string history_of(const NodeRecord* record) {
  const Nanos window = shared->phase().entered(Phase::measure);
  return record == nullptr ? "" : record->history(window != 0 ? window : record->born.time);
}

[[noreturn]] void found(FailureKind kind, std::string_view message, const NodeRecord* record) {
  thread_state.may_freeze = false;
  block_scheme_signal();
  // Poison was followed, so the node at fault is the one that it was read from.
  record = record == &quarantine->tombstone() ? last_touched : record;
  const bool was_freed = record != nullptr && record->life == Life::freed;
  save_stacks_of_finding(*shared, kind,
                         was_freed ? freeing_stacks.find(record->freeing_stack) : nullptr,
                         was_freed ? record->freed.thread : 0);
  shared->abandon(kind, message, Moment::now().site(), history_of(record));
}

// The padding lies between the scheme's header and the stamp.
std::span<std::byte> padding_of(NodeRecord& record) {
  return {record.node() + stamp_place - node_padding, node_padding};
}

void require_header_kept(NodeRecord& record) {
  const auto padding = padding_of(record);
  if (std::count(padding.begin(), padding.end(), padding_byte) != std::ssize(padding)) {
    found(FailureKind::wrong_result, header_overrun, &record);
  }
}

void require_undisturbed(const NodeRecord* disturbed) {
  if (disturbed != nullptr) {
    found(FailureKind::use_after_free, "a node was written to after it was freed", disturbed);
  }
}

void end_life(NodeRecord& record, Life expected) {
  if (&record == &quarantine->tombstone()) {
    found(FailureKind::use_after_free, "a link was read from a freed node, and its target freed",
          &record);
  }
  const Moment now = Moment::now();
  const std::uint16_t stack = freeing_stacks.number_here();
  if (Life life = expected; !record.life.compare_exchange_strong(life, Life::freed)) {
    if (life == Life::live) {
      found(FailureKind::use_after_free, "the scheme freed a node that was never retired", &record);
    }
    found(FailureKind::double_free,
          life == Life::retired ? "a node was both retired and freed directly"
                                : "a node was freed twice",
          &record);
  }
  record.freed = now;
  record.freeing_stack = stack;
  require_header_kept(record);
}

}  // namespace

void CheckedHeap::prepare(std::size_t stamp_offset, std::size_t padding) {
  shared = thread_state.shared;
  stamp_place = stamp_offset;
  node_padding = padding;
  quarantine =
      new Quarantine(shared->thread_stats().size(),
                     std::min(largest_quarantine, shared->spec().ceiling / 8), stamp_offset);
}

void* CheckedHeap::allocate(std::size_t bytes) {
  const ScopedFlag in_tool(thread_state.may_freeze, false);
  NodeRecord& record = quarantine->allocate(own_shard(), bytes);
  std::fill_n(padding_of(record).begin(), node_padding, padding_byte);
  record.born = Moment::now();
  count_allocation(bytes - node_padding);
  return record.node();
}

void CheckedHeap::retiring(Stamp& stamp) {
  NodeRecord& record = record_of(stamp);
  if (Life life = Life::live; !record.life.compare_exchange_strong(life, Life::retired)) {
    if (life == Life::retired) {
      found(FailureKind::double_free, "a node was retired twice", &record);
    }
    found(FailureKind::use_after_free, "a node was retired after it was freed", &record);
  }
  require_header_kept(record);
  record.retired = Moment::now();
  count_retirement(stamp, node_padding);
  maybe_delay();
}

void CheckedHeap::discard(void* block, Stamp& /*stamp*/) {
  const ScopedFlag in_tool(thread_state.may_freeze, false);
  NodeRecord& record = NodeRecord::of(block);
  end_life(record, Life::live);
  count_discard();
  require_undisturbed(quarantine->hold_freed(own_shard(), record));
}

void CheckedHeap::reclaim(void* block, Stamp& stamp, void* /*context*/) {
  const ScopedFlag in_tool(thread_state.may_freeze, false);
  NodeRecord& record = NodeRecord::of(block);
  end_life(record, Life::retired);
  count_reclaim(stamp, *shared, node_padding);
  require_undisturbed(quarantine->hold_freed(own_shard(), record));
}

// The delay comes first, so that the check sees what was freed meanwhile.
void CheckedHeap::touch(const Stamp& stamp) {
  thread_state.stats->checked_accesses.add();
  maybe_delay();
  const NodeRecord& record = record_of(stamp);
  const Life life = record.life.load(std::memory_order_relaxed);
  if (life != Life::live && life != Life::retired) {
    found(FailureKind::use_after_free, "a node was used after it was freed", &record);
  }
  last_touched = &record;
}

void CheckedHeap::payload_changed(const Stamp& stamp) {
  touch(stamp);
  found(FailureKind::wrong_result, "a node's payload is not what was written", &record_of(stamp));
}

void CheckedHeap::operation_begins(const Request& request, workloads::Value written) {
  begin_operation(request, written);
}

void CheckedHeap::operation_ends(workloads::Value result) {
  if (result == freed_value) {
    found(FailureKind::use_after_free, "a node was freed while it was being read", last_touched);
  }
  end_operation(result);
}

void CheckedHeap::hold_begins() { journal.activity = {.op = std::nullopt, .stalled = true}; }

void CheckedHeap::held_node_changed(const Stamp& stamp) {
  found(FailureKind::use_after_free, "the node that a stalled thread protected was freed",
        &record_of(stamp));
}

void CheckedHeap::empty_quarantines() { require_undisturbed(quarantine->empty()); }

void CheckedHeap::report_leak(std::string_view message) {
  if (const NodeRecord* leaked = quarantine->never_freed()) {
    const Moment& last_seen = leaked->retired.time != 0 ? leaked->retired : leaked->born;
    shared->report(FailureKind::leak, message, last_seen.site(), history_of(leaked));
  }
}

}  // namespace smrstress::verify
