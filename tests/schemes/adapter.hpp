// Implements subject.hpp for one scheme.
#pragma once

#include <algorithm>
#include <atomic>
#include <memory>
#include <optional>
#include <utility>

#include "tests/schemes/subject.hpp"
#include "workloads/ref.hpp"

namespace schemes {

struct ReportingPlatform : smr::NativePlatform {
  static void reach(smr::Step step) { schemes::reach(step); }
};

template <class Scheme>
concept WrapsLiburcu = requires { typename Scheme::Head; };

template <smr::Scheme Scheme>
class DomainOf final : public Domain {
  using Header = typename Scheme::Header;

 public:
  DomainOf(const smr::Options& options, ObjectCounts& counts)
      : counts_(counts), root_{{}, nullptr, counts}, scheme_(options, {&dispose, &counts}) {}

  static Subject subject() {
    return {Scheme::traits, sizeof(Header), WrapsLiburcu<Scheme>, &Scheme::bound,
            [](const smr::Options& options, ObjectCounts& counts) {
              return std::unique_ptr<Domain>(new DomainOf(options, counts));
            }};
  }

  std::unique_ptr<Handle> attach() override { return std::unique_ptr<Handle>(new Attached(*this)); }
  void drain() override { scheme_.drain(); }
  void wait_for_helpers() override { smr::wait_for_helpers(scheme_); }
  [[nodiscard]] smr::Counters counters() const override { return scheme_.counters(); }

 private:
  struct Node;
  using Ref = workloads::Ref<Node>;

  struct Link {
    std::atomic<Ref> word;
    const Object* owner;
    ObjectCounts& counts;

    [[nodiscard]] Ref load(std::memory_order order) const {
      const Ref target = word.load(order);
      if (owner != nullptr && owner->freed.load()) {
        ++counts.faults;
      }
      return target;
    }
  };

  struct Node : Header, Object {
    explicit Node(ObjectCounts& counts) : next{{}, this, counts} {}
    Link next;
    Node* older = nullptr;
  };

  // No container will do, because a thread may be stopped halfway through adding to it.
  struct Nodes : smr::Immovable {
    ~Nodes() {
      for (Node* node = newest.load(); node != nullptr;) {
        delete std::exchange(node, node->older);
      }
    }
    std::atomic<Node*> newest{nullptr};
  };

  class Attached final : public Handle {
   public:
    explicit Attached(DomainOf& domain) : handle_(domain.scheme_), domain_(domain) {
      ++domain_.counts_.handles;
    }
    ~Attached() override { --domain_.counts_.handles; }

    Object* create() override {
      auto* fresh = new Node(domain_.counts_);
      fresh->older = domain_.nodes_.newest.exchange(fresh);
      handle_.born(fresh);
      return fresh;
    }

    void link(Object* parent, Target target) override {
      link_of(parent).word.store(Ref(node(target.object)).with_marks(target.marked ? 1 : 0));
    }

    void retire(Object* object) override {
      ObjectCounts& counts = domain_.counts_;
      ++counts.retired;
      counts.peak = std::max(counts.peak, counts.unreclaimed());
      handle_.retire(node(object));
    }

    Target protect(Object* parent, std::size_t index) override {
      const Ref target = guard_->protect(link_of(parent), index, node(parent));
      return {target.get(), target.marked()};
    }

    void read_phase(const std::function<void()>& search) override {
      guard_->read_phase([&](auto& /*reader*/) { return search(), true; });
    }

    void uninterrupted(const std::function<void()>& work) override {
      if constexpr (Scheme::traits.restarts) {
        handle_.uninterrupted(work);
      } else {
        work();
      }
    }

    void enter() override { guard_.emplace(handle_); }
    void leave() override { guard_.reset(); }

    void park() override { handle_.park(); }

    void go_idle() override {
      if (WrapsLiburcu<Scheme> && !guard_) {
        handle_.park();
      }
    }

   private:
    static Node* node(Object* object) { return static_cast<Node*>(object); }
    Link& link_of(Object* parent) { return parent == nullptr ? domain_.root_ : node(parent)->next; }

    typename Scheme::Handle handle_;
    std::optional<smr::Guard<typename Scheme::Handle>> guard_;
    DomainOf& domain_;
  };

  static void dispose(Header* header, void* context) {
    auto& counts = *static_cast<ObjectCounts*>(context);
    ++(static_cast<Node*>(header)->freed.exchange(true) ? counts.faults : counts.freed);
  }

  ObjectCounts& counts_;
  Nodes nodes_;
  Link root_;
  Scheme scheme_;  // last, so that it drains while the nodes exist
};

}  // namespace schemes
