// The keys that a user has set, from a config and then from flags, each with where it came from.
#pragma once

#include <map>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "config/document.hpp"
#include "config/workload.hpp"
#include "core/sweep.hpp"

namespace smrstress {

// Every method throws an InputError that names the place and the key.
class Settings {
 public:
  // `source` names the config in errors; `name` labels its cases unless it sets one.
  Settings(std::string source, std::string name);

  // Takes a config's bytes, in any encoding that decode_text() knows.
  void load(std::string_view bytes);

  // Takes "key.path=value". A value replaces the key or the whole section; null unsets it.
  void assign(std::string_view assignment, const std::string& flag);

  // Takes "key.path=A,B,C". It replaces the config's own sweep of that key, and adds to a flag's.
  void add_sweep(std::string_view assignment);

  [[nodiscard]] Workload workload() const;

  // One for each entry of `variants`: these settings, with that entry's keys merged in.
  // Flags that set gates, evidence or interrupt are applied again after them.
  [[nodiscard]] std::vector<Settings> variants() const;

  // One for each combination of the values in `sweep`, the last key varying fastest.
  [[nodiscard]] std::vector<Settings> swept() const;

  // Which of those these are. The keys that take lists have null: each case has its own value.
  [[nodiscard]] const Sweep& sweep() const { return sweep_; }

  [[nodiscard]] bool has(const std::string& key) const { return settings_.contains(key); }

  // Whether a list of names has `all` in it.
  [[nodiscard]] bool has_all(const std::string& key) const;

  // For a fault that shows only when keys are taken together.
  [[noreturn]] void refuse(const std::string& key, std::string_view cause) const;

 private:
  struct Setting {
    Element value;
    std::string origin;
  };

  struct Axis {
    Element values;  // with the key
    std::string origin;
  };

  void replace(const std::string& typed_key, const Element& value, const std::string& origin);
  void set_sweep(const Element& value, const std::string& origin, bool may_unset);
  void stop_sweeping(const std::string& key);

  // `flag` is empty for a key of the config itself.
  void set(const std::string& typed_key, const Element& value, const std::string& flag,
           std::set<std::string>& seen);
  void merge(const Element& patch, const std::string& origin);
  void unset_section(const std::string& section);
  void set_option(const std::string& key, const Element& value, const std::string& origin);
  void set_expectation(std::string_view scheme, Element kind, const std::string& origin);

  std::string source_;
  std::string name_;
  std::map<std::string, Setting> settings_;
  std::vector<std::pair<std::string, std::string>> flags_for_variants_;  // assignment and flag
  std::vector<Axis> axes_;
  Sweep sweep_;
  bool inherits_expect_ = false;
};

}  // namespace smrstress
