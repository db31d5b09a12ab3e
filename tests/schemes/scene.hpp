// One domain, and the moves that the tests' schedules are made of.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <ostream>
#include <vector>

#include "tests/schemes/actor.hpp"
#include "tests/schemes/subject.hpp"

namespace schemes {

using Objects = std::vector<Object*>;

// A slot advances the era once in a birth for each handle. Eight retirements fill a batch that can
// publish.
inline constexpr smr::Options eager{.max_threads = 4, .era_freq = 1, .retire_freq = 8};

// Unless a test chooses, a scheme does not wait before it signals, and shares two slots.
constexpr smr::Options completed(smr::Options options) {
  options.patience = std::max<std::size_t>(options.patience, 1);
  options.shared_slots = options.shared_slots == 0 ? 2 : options.shared_slots;
  return options;
}

// Actors must be declared after it, so that they leave first.
struct Scene : smr::Immovable {
  Scene(const Subject& tested, const smr::Options& chosen)
      : subject(tested), options(completed(chosen)), domain(tested.make(options, counts)) {}
  // Fails the test unless each retired object was freed once, and no freed link was read.
  ~Scene();

  // Enough births to advance the era exactly once. They are never retired.
  [[nodiscard]] Actor::Task advance_era() const;
  // Retires enough fresh objects that the scheme frees what it can, if it does so without a thread.
  void force_reclaim(Actor& writer) const;
  // The same with no guard open, and for any scheme.
  void settle(Actor& writer) const;

  const Subject& subject;
  smr::Options options;
  ObjectCounts counts;
  std::unique_ptr<Domain> domain;
};

Objects create(Actor& writer, std::size_t count);
Object* create_linked(Actor& writer, Object* parent = nullptr);
void retire_fresh(Handle& handle, std::size_t count);
void retire_all(Handle& handle, const Objects& objects);
void unlink_and_retire(Actor& writer, Object* object);  // from the root
Object* enter_and_protect(Actor& reader);               // the root's target, under index 0
void leave(Actor& reader);

std::vector<Subject> subjects_where(bool (*wanted)(const Subject& subject));

// GoogleTest finds this by argument-dependent lookup, and names each test with it.
std::ostream& operator<<(std::ostream& out, const Subject& subject);

}  // namespace schemes
