#include <atomic>
#include <cstdio>
#include <thread>

#include "schemes/crystalline_w.hpp"

using Domain = smr::CrystallineW<1>;
struct Version : Domain::Header {
  static inline std::atomic<int> freed{0};
  int number = 0;
  ~Version() { ++freed; }
};

int main() {
  Domain domain({.max_threads = 2}, smr::deleter<Version, Domain::Header>());
  std::atomic<Version*> current{nullptr};
  const auto count_up = [&] {
    auto handle = domain.attach();
    for (int step = 0; step < 10000; ++step) {
      auto guard = handle.enter();
      const Version* seen = guard.protect(current, 0, nullptr);
      auto* next = new Version;
      next->number = seen == nullptr ? 1 : seen->number + 1;
      handle.born(next);
      if (Version* old = current.exchange(next)) {
        handle.retire(old);
      }
    }
  };
  std::thread other(count_up);
  count_up();
  other.join();
  domain.drain();
  std::printf("%d freed\n", Version::freed.load());
}
