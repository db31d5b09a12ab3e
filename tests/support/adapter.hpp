// Implements pair.hpp for one scheme.
#pragma once

#include <cstddef>
#include <memory>
#include <string_view>
#include <tuple>
#include <vector>

#include "tests/support/checking_heap.hpp"
#include "tests/support/pair.hpp"
#include "workloads/all.hpp"

namespace support {

template <class Scheme, class Structure>
class PairOf final : public Pair {
  using Client = workloads::Client<Scheme, CheckingHeap>;

 public:
  // The temporary client lasts until the structure is built.
  PairOf(CheckingHeap& heap, const Setup& setup)
      : domain_(setup.options, Client::disposer(&heap)),
        heap_(heap),
        payload_bytes_(setup.payload_bytes),
        structure_(Attached(*this, 0).client(), setup.shape) {}

  static std::unique_ptr<Pair> make(CheckingHeap& heap, const Setup& setup) {
    return std::unique_ptr<Pair>(new PairOf(heap, setup));
  }

  std::unique_ptr<Session> attach(std::size_t slot) override {
    return std::unique_ptr<Session>(new Attached(*this, slot));
  }

  std::size_t finish() override {
    domain_.drain();
    if (const std::string_view broken = structure_.broken_invariant(); !broken.empty()) {
      CheckingHeap::fault(broken.data());  // NOLINT(*-stringview-data-usage): always a literal
      return 0;                            // clear() might never end
    }
    return structure_.clear(Attached(*this, 0).client());
  }

 private:
  class Attached final : public Session {
   public:
    Attached(PairOf& pair, std::size_t slot)
        : client_(pair.domain_, pair.heap_, slot, pair.payload_bytes_), pair_(pair) {}

    Client& client() { return client_; }

    Outcome apply(const Operation& operation) override {
      auto& structure = pair_.structure_;
      const auto [verb, key, value] = operation;
      if constexpr (workloads::is_keyed(Structure::info.traits.family)) {
        if (verb == Verb::get) {
          return structure.get(client_, key);
        }
        if (verb == Verb::put) {
          return structure.put(client_, key, value);
        }
      }
      if (verb == Verb::hold) {
        return structure.hold(client_, [&](auto node) { watch(node); }) ? Outcome(0) : Outcome();
      }
      if (verb == Verb::insert) {
        return structure.insert(client_, key, value) ? Outcome(value) : Outcome();
      }
      return structure.remove(client_, key);
    }

   private:
    template <class Node>
    void watch(workloads::Ref<Node> node) {
      const Value value = client_.read(node);
      for (int reads = 0; reads < 8; ++reads) {
        if (node->value != value) {
          CheckingHeap::fault("a held node changed");
        }
      }
    }

    Client client_;
    PairOf& pair_;
  };

  Scheme domain_;
  CheckingHeap& heap_;
  std::size_t payload_bytes_;
  typename Structure::template Type<Client> structure_;
};

template <class Scheme, class Structure>
void add_pair(std::vector<PairType>& pairs) {
  if constexpr (workloads::suits(Structure::info.traits, Scheme::traits)) {
    pairs.push_back({Scheme::traits.name, Structure::info, &PairOf<Scheme, Structure>::make});
  }
}

// Appends the scheme with each structure, giving each exactly the indices that it declares.
// `Schemes::With<Indices>` is the scheme. An alias template cannot be the parameter itself: GCC 12
// merges the instances from different files if their aliases share a name, anonymous or not.
template <class Schemes>
void add_pairs(std::vector<PairType>& pairs) {
  [&]<class... Structures>(std::tuple<Structures...> /*all*/) {
    (add_pair<typename Schemes::template With<Structures::info.traits.indices>, Structures>(pairs),
     ...);
  }(workloads::AllStructures{});
}

}  // namespace support
