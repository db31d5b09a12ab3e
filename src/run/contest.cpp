#include "run/contest.hpp"

#include <algorithm>
#include <functional>

#include "core/random.hpp"
#include "run/signals.hpp"

namespace smrstress {
namespace {

// The same work in a short window, with its stalls to scale and no gate to stop it.
Case shortened(Case one, Nanos length, std::uint64_t round) {
  Load& load = one.config.load;
  const double scale = to_seconds(length) / to_seconds(load.duration);
  for (std::optional<Nanos>* time : {&load.stall_at, &load.stall_for, &load.stall_every}) {
    if (*time > 0U) {
      *time = std::max(static_cast<Nanos>(static_cast<double>(**time) * scale), Nanos{1});
    }
  }
  load.duration = length;
  load.warmup = std::min(load.warmup, length);
  load.seed += round;
  load.max_unreclaimed.reset();
  load.max_bytes.reset();
  load.max_rss.reset();
  return one;
}

void shuffle(std::vector<std::size_t>& order, Random& random) {
  for (std::size_t left = order.size(); left > 1; --left) {
    std::swap(order[left - 1], order[random.below(left)]);
  }
}

}  // namespace

std::vector<Standing> hold_contest(std::span<const Case> entrants, const Clock& clock,
                                   const ProgressListener& listener) {
  const RelativeGate& gate =
      std::find_if(entrants.begin(), entrants.end(), std::mem_fn(&Case::has_baseline))
          ->config.gates.relative;
  const Nanos start = monotonic_now();
  Random random(entrants[0].config.load.seed, start);
  Contest contest(entrants);
  for (auto order = contest.running(); !order.empty(); order = contest.running()) {
    shuffle(order, random);
    for (const std::size_t entrant : order) {
      Measurement measurement = supervise(
          shortened(entrants[entrant], *gate.round, contest.rounds()), clock,
          [&](Phase phase, Nanos /*passed*/) { listener(phase, monotonic_now() - start); });
      if (measurement.failures.empty()) {
        contest.record(entrant, RoundFigures::of(*measurement.figures));
      } else {
        contest.disqualify(entrant, std::move(measurement.failures));
      }
      if (signals::received() != 0) {
        return contest.finish("the rounds were interrupted");
      }
    }
    const Nanos spent = monotonic_now() - start;
    contest.end_round(spent);
    if (spent + (spent / contest.rounds()) > *gate.time) {
      break;
    }
  }
  return contest.finish("");
}

}  // namespace smrstress
