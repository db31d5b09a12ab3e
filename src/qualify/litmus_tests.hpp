// Two-thread litmus tests, under their usual names. Each has an outcome that C++ forbids, and that
// the schemes rely on never seeing.
#pragma once

#include <array>
#include <atomic>
#include <string_view>

#include "schemes/platform.hpp"

namespace smrstress::qualify::litmus {

// x and y start at 0.
struct Trial {
  alignas(smr::cache_line) std::atomic<int> x{0};
  alignas(smr::cache_line) std::atomic<int> y{0};
  alignas(smr::cache_line) int a = 0;
  alignas(smr::cache_line) int b = 0;
};

// Without `Ordered`, nothing keeps the two accesses in order. Where x86 would keep them so
// regardless, they are also swapped.
template <bool Ordered>
void in_order(const auto& first, const auto& second) {
  if constexpr (Ordered) {
    first();
    second();
  } else {
    second();
    for (int wait = 0; wait < 20; ++wait) {
      smr::NativePlatform::fence();
    }
    first();
  }
}

template <bool Ordered>
int store_fence_load(std::atomic<int>& stored, const std::atomic<int>& loaded) {
  stored.store(1, std::memory_order_relaxed);
  if constexpr (Ordered) {
    smr::NativePlatform::fence();
  }
  std::atomic_signal_fence(std::memory_order_seq_cst);
  return loaded.load(std::memory_order_relaxed);
}

template <bool Ordered>
int publish_load(std::atomic<int>& stored, const std::atomic<int>& loaded) {
  if constexpr (!Ordered) {
    return store_fence_load<false>(stored, loaded);
  }
  smr::NativePlatform::publish(stored, 1);
  return loaded.load();
}

template <bool Ordered>
void load_store(int& seen, const std::atomic<int>& loaded, std::atomic<int>& stored) {
  in_order<Ordered>([&] { seen = loaded.load(std::memory_order_acquire); },
                    [&] { stored.store(1, std::memory_order_release); });
}

template <bool Ordered>
void store_store(std::atomic<int>& first, std::atomic<int>& second) {
  in_order<Ordered>([&] { first.store(1); }, [&] { second.store(2); });
}

struct Test {
  std::string_view name;
  std::array<void (*)(Trial&), 2> sides;
  bool (*is_forbidden)(const Trial&);
};

template <bool Ordered>
inline constexpr std::array tests{
    // Store buffering: a reservation against a scan, with each of the two barriers in use.
    Test{"SB+fences",
         {[](Trial& t) { t.a = store_fence_load<Ordered>(t.x, t.y); },
          [](Trial& t) { t.b = store_fence_load<Ordered>(t.y, t.x); }},
         [](const Trial& t) { return t.a == 0 && t.b == 0; }},
    Test{"SB+seq_cst",
         {[](Trial& t) { t.a = publish_load<Ordered>(t.x, t.y); },
          [](Trial& t) { t.b = publish_load<Ordered>(t.y, t.x); }},
         [](const Trial& t) { return t.a == 0 && t.b == 0; }},
    // Message passing: a node's contents, and then the link to it.
    Test{"MP",
         {[](Trial& t) {
            in_order<Ordered>([&] { t.x.store(1, std::memory_order_relaxed); },
                              [&] { t.y.store(1, std::memory_order_release); });
          },
          [](Trial& t) {
            in_order<Ordered>([&] { t.a = t.y.load(std::memory_order_acquire); },
                              [&] { t.b = t.x.load(std::memory_order_relaxed); });
          }},
         [](const Trial& t) { return t.a == 1 && t.b == 0; }},
    // Load buffering: a last read of a node, and then its release.
    Test{"LB",
         {[](Trial& t) { load_store<Ordered>(t.a, t.y, t.x); },
          [](Trial& t) { load_store<Ordered>(t.b, t.x, t.y); }},
         [](const Trial& t) { return t.a == 1 && t.b == 1; }},
    // Coherence: two reads of one word never go back in time.
    Test{"CoRR",
         {[](Trial& t) { t.x.store(1, std::memory_order_relaxed); },
          [](Trial& t) {
            in_order<Ordered>([&] { t.a = t.x.load(std::memory_order_relaxed); },
                              [&] { t.b = t.x.load(std::memory_order_relaxed); });
          }},
         [](const Trial& t) { return t.a == 1 && t.b == 0; }},
    // Both first writes cannot be the ones that last.
    Test{"2+2W",
         {[](Trial& t) { store_store<Ordered>(t.x, t.y); },
          [](Trial& t) { store_store<Ordered>(t.y, t.x); }},
         [](const Trial& t) { return t.x == 1 && t.y == 1; }},
};

// Store buffering with no barrier. Every multiprocessor that Linux runs on allows its outcome.
inline constexpr Test control = tests<false>[0];

}  // namespace smrstress::qualify::litmus
