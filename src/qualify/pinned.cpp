#include "qualify/pinned.hpp"

#include <fmt/core.h>

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>

#include "core/errors.hpp"
#include "host/affinity.hpp"

namespace smrstress::qualify {

void run_pinned(std::span<const std::uint32_t> cpus, Nanos length, const PinnedWork& work) {
  TimeUp time_up;
  std::mutex mutex;
  std::condition_variable changed;
  bool may_start = false;
  std::size_t finished = 0;
  std::atomic<std::uint64_t> awake{0};
  const auto body = [&](std::size_t place) {
    std::unique_lock lock(mutex);
    changed.wait(lock, [&] { return may_start; });
    lock.unlock();
    ++awake;
    if (time_up.await(awake, cpus.size())) {
      work(place, time_up);
    }
    lock.lock();
    if (++finished == cpus.size()) {
      changed.notify_all();
    }
  };

  std::string failure;
  std::vector<std::jthread> threads;
  threads.reserve(cpus.size());
  for (std::size_t place = 0; place < cpus.size() && failure.empty(); ++place) {
    try {
      if (!CpuMask(CpuList{cpus[place]})
               .apply_to(threads.emplace_back(body, place).native_handle())) {
        failure = fmt::format("cannot run on CPU {}; it may have gone offline", cpus[place]);
      }
    } catch (const std::system_error& error) {
      failure =
          fmt::format("cannot start a thread for CPU {}: {}", cpus[place], error.code().message());
    }
  }
  {
    std::unique_lock lock(mutex);
    may_start = true;
    changed.notify_all();
    changed.wait_for(lock, std::chrono::nanoseconds(failure.empty() ? length : 0),
                     [&] { return finished == cpus.size(); });
  }
  time_up.declare();
  threads.clear();
  if (!failure.empty()) {
    throw EnvironmentError(failure);
  }
}

}  // namespace smrstress::qualify
