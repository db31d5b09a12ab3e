#include <gmock/gmock.h>

#include "measure/causes.hpp"

namespace smrstress {
namespace {

TEST(Cause, NeedsEvidenceThatAccountsForTheTime) {
  constexpr Nanos brief = 10 * microsecond;
  constexpr Nanos slice = 12 * millisecond;
  const std::vector<std::pair<Outlier, Cause>> cases{
      {{.latency = slice}, Cause::unknown},
      {{.latency = slice, .freed = 120}, Cause::unknown},
      {{.latency = slice, .lost_races = 1, .page_faults = 1}, Cause::unknown},
      {{.latency = brief, .freed = 120}, Cause::reclaim},
      {{.latency = brief, .scanned = true}, Cause::reclaim},
      {{.latency = slice, .freed = 50'000, .preemptions = 9, .cpu_time = slice}, Cause::reclaim},
      {{.latency = slice, .freed = 50'000, .preemptions = 1, .cpu_time = slice / 4},
       Cause::preempted},
      {{.latency = brief, .page_faults = 1}, Cause::page_fault},
      {{.latency = slice, .waits = 1, .page_faults = 1, .major_faults = 1}, Cause::page_fault},
      {{.latency = slice, .waits = 1, .page_faults = 1}, Cause::blocked},
      {{.latency = slice, .waits = 1}, Cause::blocked},
      {{.latency = slice, .preemptions = 1, .waits = 1, .run_delay = brief}, Cause::blocked},
      {{.latency = slice, .waits = 1, .run_delay = slice}, Cause::preempted},
      {{.latency = slice, .preemptions = 1, .cpu_time = slice, .run_delay = brief}, Cause::unknown},
      {{.latency = brief, .lost_races = 20}, Cause::contention},
      {{.latency = brief, .slow_path = true}, Cause::contention},
      {{.latency = slice, .preemptions = 9, .signalling = slice - brief}, Cause::signal},
      {{.latency = slice, .preemptions = 1, .signalling = brief}, Cause::preempted},
      {{.latency = brief, .signals_taken = 1}, Cause::signal},
      {{.latency = slice, .signals_taken = 1}, Cause::unknown},
      {{.latency = slice, .restarts = 3, .before_restart = slice - brief, .signals_taken = 3},
       Cause::restart},
      {{.latency = slice, .restarts = 1, .before_restart = brief}, Cause::unknown},
      {{.latency = slice, .preemptions = 1, .restarts = 1, .before_restart = slice - brief},
       Cause::preempted},
  };
  for (std::size_t at = 0; at < cases.size(); ++at) {
    EXPECT_EQ(cause_of(cases[at].first, 0, false), cases[at].second) << "case " << at;
  }
  EXPECT_EQ(cause_of({.latency = slice, .waits = 1}, 0, true), Cause::preempted);
  EXPECT_EQ(cause_of({.latency = slice, .waits = 1, .run_delay = 0}, 0, true), Cause::blocked);
}

TEST(SlowOperations, KeepsTheSlowestAndCountsTheUnexaminedAsUnknown) {
  std::vector<SlowOperations> by_worker(2);
  std::vector<Recorder> recorder(1);
  for (Nanos op = 0; op < 1'000'000; ++op) {
    const bool slow = op % 10'000 == 0;
    const Nanos latency = slow ? millisecond + ((op * 7919) % 997) : 100;
    recorder[0].record(op == 1 ? millisecond : latency);
    if (slow && op < 750'000) {
      by_worker[op / 10'000 % 2].add(
          {.latency = latency, .cause = op < 500'000 ? Cause::preempted : Cause::reclaim});
    }
  }
  const std::vector<Outlier> slowest = slowest_of(by_worker);
  std::vector<Nanos> examined;
  for (Nanos op = 0; op < 750'000; op += 10'000) {
    examined.push_back(millisecond + ((op * 7919) % 997));
  }
  std::sort(examined.rbegin(), examined.rend());
  ASSERT_EQ(slowest.size(), outliers_kept);
  for (std::size_t at = 0; at < outliers_kept; ++at) {
    EXPECT_EQ(slowest[at].latency, examined[at]);
  }
  HistogramSum sum;
  sum.add(recorder[0]);
  const Tail tail = *tail_of(by_worker, sum.histogram());
  EXPECT_EQ(tail.percentile, "p99.99");
  EXPECT_THAT(tail.ops, testing::ElementsAre(50, 25, 0, 0, 0, 0, 0, 26));
}

}  // namespace
}  // namespace smrstress
