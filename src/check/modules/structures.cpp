// Every built-in structure, for `check`.
#include <cstdlib>
#include <tuple>

#include "check/interface.hpp"
#include "core/apply_request.hpp"
#include "workloads/all.hpp"

namespace smrstress::check {
namespace {

NodeHeap node_heap;

struct Heap {
  using Stamp = workloads::Stamp;
  static void* allocate(std::size_t bytes) { return node_heap.allocate(bytes); }
  static void retiring(Stamp& stamp) { node_heap.retire(&stamp); }
  static void discard(void* block, Stamp& /*stamp*/) { node_heap.discard(block); }
  static void touch(const Stamp& /*stamp*/) { node_heap.touch(); }
  static void payload_changed(const Stamp& /*stamp*/) { std::abort(); }  // by a reused address
};

using Access = workloads::Client<verify::AnyScheme, Heap>;

// As in `run`, a step of a traversal retires a node, follows links and reads what it still holds.
template <class BuiltIn>
void traverse(Access& access, std::size_t steps, auto first, auto&... guard_and_root) {
  auto later = decltype(first)();
  for (std::size_t step = 0; step < steps; ++step) {
    access.retire(access.create<Access::Object>(1));
    access.read(first);
    if (later) {
      access.read(later);
    }
    if constexpr (sizeof...(guard_and_root) != 0 && BuiltIn::info.traits.indices > 1) {
      later = [](auto& guard, const auto& root) {
        return guard.protect(root, 1, nullptr);
      }(guard_and_root...);
    }
  }
}

template <class BuiltIn>
class InstanceOf final : public Instance {
 public:
  // The checker has its own disposer.
  explicit InstanceOf(const InstanceSetup& setup)
      : domain_(setup.options, {}, setup.scheme),
        structure_(Attached(*this, 0).access(), setup.shape) {}

  Client* attach(std::size_t slot) override { return new Attached(*this, slot); }
  std::string_view broken_invariant() override { return structure_.broken_invariant(); }
  void drain() override { domain_.drain(); }
  std::size_t clear() override { return structure_.clear(Attached(*this, 0).access()); }

 private:
  class Attached final : public Client {
   public:
    Attached(InstanceOf& instance, std::size_t slot)
        : access_(instance.domain_, heap_, slot, 0), instance_(instance) {}

    Access& access() { return access_; }

    workloads::Value apply(const Request& request, workloads::Value written,
                           EntryCounts& entries) override {
      return apply_request<BuiltIn>(instance_.structure_, access_, request, written, entries);
    }

    void hold(const Stall& stall) override {
      if constexpr (BuiltIn::info.traits.restartable) {
        if (access_.restarts() && stall.steps == 0) {
          instance_.structure_.hold(access_,
                                    workloads::InReadPhase{[&] { stall.wait(stall.context); }});
          return;
        }
      }
      instance_.structure_.hold(access_, [&](auto node, auto&... guard_and_root) {
        traverse<BuiltIn>(access_, stall.steps, node, guard_and_root...);
        stall.wait(stall.context);
        const workloads::Value value = access_.read(node);
        asm volatile("" : : "r"(value));  // or the compiler leaves the read out
      });
    }

    void retire_unlinked(bool in_guard) override {
      std::optional<Access::Guard> guard;
      if (in_guard) {
        guard.emplace(access_.enter());
      }
      access_.retire(access_.create<Access::Object>(1));
    }

    void allocate() override { access_.discard(access_.create<Access::Object>(1)); }
    void park() override { access_.park(); }

   private:
    Heap heap_;
    Access access_;
    InstanceOf& instance_;
  };

  verify::AnyScheme domain_;
  typename BuiltIn::template Type<Access> structure_;
};

}  // namespace

Instance* smrstress_check_structure(const InstanceSetup* setup) {
  node_heap = setup->heap;
  Instance* made = nullptr;
  const auto make_if_named = [&]<class BuiltIn>(BuiltIn /*structure*/) {
    made = BuiltIn::info.name == setup->structure ? new InstanceOf<BuiltIn>(*setup) : made;
  };
  std::apply([&](auto... each) { (make_if_named(each), ...); }, workloads::AllStructures{});
  return made;
}

}  // namespace smrstress::check
