// One scheme on one structure, with both inlined into the loop over a chunk.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <stdexcept>
#include <tuple>

#include "core/apply_request.hpp"
#include "measure/thread_state.hpp"
#include "run/subject/run_chunk.hpp"
#include "verify/any_scheme.hpp"
#include "verify/scan_visitor.hpp"
#include "workloads/all.hpp"

namespace smrstress {

// `Heap` is PlainHeap or verify::CheckedHeap. All that is never timed is marked cold, which saves
// much of the time to compile it.
template <class Scheme, class BuiltIn, class Heap>
class SubjectOf final : public Subject {
  using Client = workloads::Client<Scheme, Heap>;
  using Value = workloads::Value;

 public:
  // The temporary session lasts until the structure is built.
  [[gnu::cold]] explicit SubjectOf(SharedMemory& shared, const auto&... more_for_scheme)
      : shared_(shared),
        domain_(shared.spec().load.tuning, Client::disposer(&shared), more_for_scheme...),
        structure_(Attached(*this, 0).client(), shape(shared.spec().load)) {}

  [[gnu::cold]] ~SubjectOf() override = default;

  [[gnu::cold]] std::unique_ptr<Session> attach(std::size_t slot) override {
    return std::unique_ptr<Session>(new Attached(*this, slot));
  }

  [[nodiscard, gnu::cold]] smr::Counters counters() const override { return domain_.counters(); }
  [[nodiscard]] std::optional<bool> uses_membarrier() const override {
    return verify::uses_membarrier(domain_);
  }

  [[gnu::cold]] void drain() override { domain_.drain(); }
  [[gnu::cold]] std::string_view broken_invariant() override {
    return structure_.broken_invariant();
  }
  [[gnu::cold]] std::optional<std::uint64_t> clear() override {
    return structure_.clear(Attached(*this, 0).client());
  }

 private:
  static workloads::Shape shape(const Load& load) {
    return {load.tuning.max_threads, load.key_range, *load.buckets};
  }

  class alignas(smr::cache_line) Attached final : public Session {
   public:
    [[gnu::noinline, gnu::cold]] Attached(SubjectOf& subject, std::size_t slot)
        : client_(subject.domain_, heap_, slot, subject.shared_.spec().load.payload),
          subject_(subject) {}
    [[gnu::noinline, gnu::cold]] ~Attached() override = default;

    Client& client() { return client_; }
    void park() override {
      const InCall scope = in_call(Call::park);
      client_.park();
    }

    ChunkResult perform(const Chunk& chunk) override {
      return run_chunk(subject_.shared_, chunk,
                       [&](const Request& request, Value written, EntryCounts& entries)
                           __attribute__((always_inline)) {
                             Heap::operation_begins(request, written);
                             ScopedFlag::set(thread_state.may_freeze, true);
                             const Value result =
                                 BuiltIn::info.traits.scans && request.op == Op::scan
                                     ? scan(request)
                                     : apply_request<BuiltIn>(subject_.structure_, client_, request,
                                                              written, entries);
                             ScopedFlag::set(thread_state.may_freeze, false);
                             Heap::operation_ends(result);
                           });
    }

    [[gnu::cold]] bool hold(Sleeper& sleeper) override {
      const InCall scope = in_call(Call::operation);
      Heap::hold_begins();
      if constexpr (smr::RunsReadPhases<typename Scheme::Handle> &&
                    BuiltIn::info.traits.restartable) {
        if (client_.restarts() && subject_.shared_.spec().load.stall_mode != StallMode::traverse) {
          return subject_.structure_.hold(client_,
                                          workloads::InReadPhase{[&] { sleeper.sleep({}); }});
        }
      }
      return subject_.structure_.hold(
          client_, [&](auto node, [[maybe_unused]] auto&... guard_and_root) {
            const Value value = client_.read(node);
            if constexpr (Heap::checks_accesses) {
              auto later = decltype(node)();
              sleeper.sleep([&] { traverse(node, later, guard_and_root...); });
            } else {
              sleeper.sleep({});
            }
            if (node->value != value) {
              Heap::held_node_changed(*node.get());
            }
            client_.read(node);
          });
    }

   private:
    [[gnu::noinline]] Value scan([[maybe_unused]] const Request& request) {
      if constexpr (BuiltIn::info.traits.scans) {
        verify::ScanVisitor visitor(request);
        subject_.structure_.scan(
            client_, request.key, visitor.end(),
            [&](workloads::Key key, Value value) { visitor.visit(key, value); });
        return visitor.result();
      }
      return 0;
    }

    // One step of an operation that is as long as the stall. Like a search that unlinks nodes on
    // its way, it retires and follows links, and what it protected before must stay allocated.
    void traverse(auto first, auto& later, auto& guard, const auto& root) {
      constexpr int links = 16;
      traverse(first, later);
      for (int link = 0; BuiltIn::info.traits.indices > 1 && link < links; ++link) {
        later = guard.protect(root, 1, nullptr);
      }
    }

    // For a structure that holds a node without offering its root.
    void traverse(auto first, auto& later) {
      client_.retire(client_.template create<typename Client::Object>(1));
      client_.read(first);
      if (later) {
        client_.read(later);
      }
    }

    Heap heap_;
    Client client_;
    SubjectOf& subject_;
  };

  SharedMemory& shared_;
  Scheme domain_;
  typename BuiltIn::template Type<Client> structure_;
};

// Returns make(structure) for the built-in structure that the case names.
template <class Make>
[[gnu::cold]] std::unique_ptr<Subject> with_built_in_structure(const SharedMemory& shared,
                                                               const Make& make) {
  const std::string_view name = shared.spec().structure_name.view();
  std::unique_ptr<Subject> subject;
  std::apply(
      [&](auto... each) { ((each.info.name == name ? subject.reset(make(each)) : void()), ...); },
      workloads::AllStructures{});
  if (!subject) {
    throw std::runtime_error(std::string("no structure is called ").append(name));
  }
  return subject;
}

}  // namespace smrstress
