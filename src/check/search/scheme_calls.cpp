#include "check/search/scheme_calls.hpp"

#include <smrstress_plugin.h>

#include <algorithm>
#include <string>

#include "check/engine/heap.hpp"
#include "check/interface.hpp"
#include "check/runtime/imports.hpp"
#include "core/errors.hpp"
#include "plugin/loaded.hpp"

namespace smrstress::check {
namespace {

using verify::AnyScheme;
using Header = AnyScheme::Header;

const Module* subject = nullptr;
std::size_t indices_used = 0;
SchemeActivity* seen = nullptr;

void dispose(void* object) {
  heap::reclaim(object);
  ++seen->reclaimed;
}

constexpr std::byte behind_header{0xC5};

std::span<std::byte> room_behind_header(void* object) {
  return std::span(static_cast<Header*>(object)->bytes).subspan(SMRSTRESS_HEADER_BYTES);
}

void require_header_kept(void* object) {
  const auto room = room_behind_header(object);
  if (std::count(room.begin(), room.end(), behind_header) != std::ssize(room)) {
    fail(Fault::wrong_result, verify::header_overrun);
  }
}

void dispose_for_plugin(void* object) {
  dispose(object);
  require_header_kept(object);
}

void dispose_header(Header* object, void* /*context*/) { dispose(object); }

[[noreturn]] void refuse(std::string_view what, std::string_view why) {
  static std::string detail;
  fail(Fault::refused, detail.assign(what).append(why));
}

const smrstress_reclaimer& table_of(const Module& module) {
  static std::string flaw;
  try {
    return plugin::whole_table(module.symbol("smrstress_plugin"));
  } catch (const InputError& error) {
    flaw = error.what();
  }
  fail(Fault::no_plugin, flaw);
}

class PluginDomain final : public AnyScheme::Domain {
 public:
  explicit PluginDomain(const smr::Options& options)
      : calls_(table_of(*subject)),
        setup_{options.max_threads,
               indices_used,
               options.era_freq,
               options.retire_freq,
               options.max_tries,
               options.free_budget,
               Entry<dispose_for_plugin>::call,
               nullptr} {
    const char* error = nullptr;
    state_ = calls_.create(&setup_, &error);
    if (state_ == nullptr) {
      refuse("create() refused: ", error != nullptr ? error : "it gave no reason");
    }
  }

  ~PluginDomain() override {
    drain();
    if (calls_.destroy != nullptr) {
      calls_.destroy(state_);
    }
  }

  std::unique_ptr<AnyScheme::Thread> attach() override { return std::make_unique<Attached>(*this); }
  void drain() override {
    seen->drains = calls_.drain != nullptr;
    if (seen->drains) {
      calls_.drain(state_);
    }
  }
  [[nodiscard]] smr::Counters counters() const override { return {}; }
  [[nodiscard]] std::optional<bool> uses_membarrier() const override { return std::nullopt; }

 private:
  // As in `run`, it takes the lowest free slot, and the slot's last thread happens before it.
  class Attached final : public AnyScheme::Thread {
   public:
    explicit Attached(PluginDomain& domain) : domain_(domain), calls_(domain.calls_) {
      while (domain.slots_[slot_].is_taken) {
        ++slot_;
      }
      domain.slots_[slot_].is_taken = true;
      atomics::acquire_from(domain.slots_[slot_].released);
      thread_ = calls_.attach(domain.state_, slot_);
      if (thread_ == nullptr) {
        refuse("attach() returned null", "");
      }
    }

    ~Attached() override {
      calls_.detach(thread_);
      atomics::release_into(domain_.slots_[slot_].released);
      domain_.slots_[slot_].is_taken = false;
    }

    void enter() override { calls_.enter(thread_); }
    void leave() override { calls_.leave(thread_); }
    std::uintptr_t protect(const void* link, std::size_t index, const Header* parent) override {
      return calls_.protect(thread_, static_cast<const std::uintptr_t*>(link), index, parent);
    }
    void retire(Header* object) override { calls_.retire(thread_, object); }

    void born(Header* object) override {
      *object = {};
      std::fill(room_behind_header(object).begin(), room_behind_header(object).end(),
                behind_header);
      if (calls_.born != nullptr) {
        calls_.born(thread_, object);
        require_header_kept(object);
      }
    }

    void park() override {
      if (calls_.park != nullptr) {
        calls_.park(thread_);
      }
    }

   private:
    PluginDomain& domain_;
    const smrstress_reclaimer& calls_;
    std::size_t slot_ = 0;
    void* thread_ = nullptr;
  };

  struct Slot {
    bool is_taken = false;
    VectorClock released;
  };

  const smrstress_reclaimer& calls_;
  smrstress_setup setup_;
  std::vector<Slot> slots_{setup_.max_threads};
  void* state_ = nullptr;
};

class CheckedThread final : public AnyScheme::Thread {
 public:
  explicit CheckedThread(std::unique_ptr<Thread> inner) : inner_(std::move(inner)) {}

  void enter() override { inner_->enter(); }
  void leave() override { inner_->leave(); }
  void born(Header* object) override { inner_->born(object); }
  void retire(Header* object) override { inner_->retire(object); }
  void park() override { inner_->park(); }
  [[nodiscard]] bool restarts() const override { return inner_->restarts(); }
  void read_phase(AnyScheme::Work search) override { inner_->read_phase(search); }
  void uninterrupted(AnyScheme::Work work) override { inner_->uninterrupted(work); }

  std::uintptr_t protect(const void* link, std::size_t index, const Header* parent) override {
    const atomics::ValueLog log(link);
    const std::uintptr_t target = inner_->protect(link, index, parent);
    seen->read_a_stale_link |= log.was_read_stale;
    if (!log.has(target)) {
      fail(Fault::wrong_result,
           "protect() returns a value that the link did not hold during the call");
    }
    return target;
  }

 private:
  std::unique_ptr<Thread> inner_;
};

class CheckedDomain final : public AnyScheme::Domain {
 public:
  explicit CheckedDomain(const smr::Options& options) {
    if (void* factory_of = subject->symbol("smrstress_check_scheme")) {
      inner_ = reinterpret_cast<decltype(&smrstress_check_scheme)>(factory_of)(indices_used)(
          options, {Entry<dispose_header>::call, nullptr});
    } else {
      inner_ = std::make_unique<PluginDomain>(options);
    }
  }

  ~CheckedDomain() override { seen->counters = inner_->counters(); }

  std::unique_ptr<AnyScheme::Thread> attach() override {
    return std::make_unique<CheckedThread>(inner_->attach());
  }
  void drain() override { inner_->drain(); }
  [[nodiscard]] smr::Counters counters() const override { return inner_->counters(); }
  [[nodiscard]] std::optional<bool> uses_membarrier() const override { return std::nullopt; }

 private:
  std::unique_ptr<Domain> inner_;
};

}  // namespace

AnyScheme::Factory scheme_of(const Module& module, std::size_t indices, SchemeActivity& activity) {
  subject = &module;
  indices_used = indices;
  seen = &activity;
  return [](const smr::Options& options,
            smr::Disposer<Header> /*unused*/) -> std::unique_ptr<AnyScheme::Domain> {
    return std::make_unique<CheckedDomain>(options);
  };
}

}  // namespace smrstress::check
