// The kinds of value that an option can take: how each is read, limited and written back.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "config/document.hpp"
#include "config/names.hpp"
#include "config/workload.hpp"
#include "core/text.hpp"

// Each kind has read(), which throws an InputError with the cause; write(), which gives JSON that
// reads back the same; syntax(), which says in short what it accepts; and schema(), the JSON Schema
// of its usual spellings.
namespace smrstress::values {

// The text of a number or a string. `wanted` words the error for any other type.
const std::string& scalar(const Element& element, std::string_view wanted);

std::string json_of(const Element& element);

std::vector<std::string_view> structure_names();

// Parts of JSON Schemas.
std::string any_of(const std::vector<std::string>& schemas);
std::string one_of_names(const std::vector<std::string_view>& names);

struct Text {
  [[nodiscard]] std::string read(const Element& element) const;
  [[nodiscard]] std::string write(const std::string& text) const;
  [[nodiscard]] std::string syntax() const;
  [[nodiscard]] std::string schema() const;
};

struct Flag {
  [[nodiscard]] bool read(const Element& element) const;
  [[nodiscard]] std::string write(bool flag) const;
  [[nodiscard]] std::string syntax() const;
  [[nodiscard]] std::string schema() const;
};

struct Count {
  std::uint64_t least;
  std::uint64_t most;
  [[nodiscard]] std::uint64_t read(const Element& element) const;
  [[nodiscard]] std::string write(std::uint64_t count) const;
  [[nodiscard]] std::string syntax() const;
  [[nodiscard]] std::string schema() const;
};

struct Number {
  double least;
  double most;
  bool is_ratio = false;
  [[nodiscard]] double read(const Element& element) const;
  [[nodiscard]] std::string write(double number) const;
  [[nodiscard]] std::string syntax() const;
  [[nodiscard]] std::string schema() const;
};

struct Time {
  Nanos least;
  bool bare_is_seconds = false;
  [[nodiscard]] Nanos read(const Element& element) const;
  [[nodiscard]] std::string write(Nanos time) const;
  [[nodiscard]] std::string syntax() const;
  [[nodiscard]] std::string schema() const;
};

struct TimeOrShare {
  [[nodiscard]] Moment read(const Element& element) const;
  [[nodiscard]] std::string write(const Moment& moment) const;
  [[nodiscard]] std::string syntax() const;
  [[nodiscard]] std::string schema() const;
};

struct Size {
  std::uint64_t least;
  std::uint64_t most;
  [[nodiscard]] std::uint64_t read(const Element& element) const;
  [[nodiscard]] std::string write(std::uint64_t bytes) const;
  [[nodiscard]] std::string syntax() const;
  [[nodiscard]] std::string schema() const;
};

// A count, or Nx for N times the usable CPUs.
struct CountPerCpu {
  Count range{0, UINT64_MAX};
  [[nodiscard]] AutoOr read(const Element& element) const;
  [[nodiscard]] std::string write(const AutoOr& count) const;
  [[nodiscard]] std::string syntax() const;
  [[nodiscard]] std::string schema() const;
};

template <class Inner>
struct OrAuto {
  Inner inner;
  [[nodiscard]] AutoOr read(const Element& element) const {
    return folded(element.text) == "auto" ? AutoOr{} : AutoOr{inner.read(element)};
  }
  [[nodiscard]] std::string write(const AutoOr& value) const {
    if (!value.number) {
      return "\"auto\"";
    }
    if constexpr (std::is_same_v<Inner, CountPerCpu>) {
      return inner.write(value);
    } else {
      return inner.write(*value.number);
    }
  }
  [[nodiscard]] std::string syntax() const { return inner.syntax() + ", or auto"; }
  [[nodiscard]] std::string schema() const {
    return any_of({inner.schema(), one_of_names({"auto"})});
  }
};

template <class Enum>
struct Choice {
  std::vector<std::string_view> names;  // in the order of the enum
  [[nodiscard]] Enum read(const Element& element) const {
    return static_cast<Enum>(choose_name(scalar(element, "a name"), names, "value"));
  }
  [[nodiscard]] std::string write(Enum value) const {
    return Text{}.write(std::string(names[index_of(value)]));
  }
  [[nodiscard]] std::string syntax() const { return joined(names, " or "); }
  [[nodiscard]] std::string schema() const { return one_of_names(names); }
};

struct SchemeName {
  [[nodiscard]] std::string read(const Element& element) const;
  [[nodiscard]] std::string write(const std::string& scheme) const;
  [[nodiscard]] std::string syntax() const;
  [[nodiscard]] std::string schema() const;
};

// Whether a list of names has `all` in it.
struct AllOrNot {
  [[nodiscard]] bool read(const Element& element) const;
};

struct SchemeList {
  [[nodiscard]] std::vector<std::string> read(const Element& element) const;
  [[nodiscard]] std::string write(const std::vector<std::string>& schemes) const;
  [[nodiscard]] std::string syntax() const;
  [[nodiscard]] std::string schema() const;
};

struct StructureList {
  [[nodiscard]] std::vector<Structure> read(const Element& element) const;
  [[nodiscard]] std::string write(const std::vector<Structure>& structures) const;
  [[nodiscard]] std::string syntax() const;
  [[nodiscard]] std::string schema() const;
};

struct ThreadList {
  [[nodiscard]] std::vector<ThreadCount> read(const Element& element) const;
  [[nodiscard]] std::string write(const std::vector<ThreadCount>& counts) const;
  [[nodiscard]] std::string syntax() const;
  [[nodiscard]] std::string schema() const;
};

struct Cpus {
  [[nodiscard]] CpuList read(const Element& element) const;
  [[nodiscard]] std::string write(const CpuList& cpus) const;
  [[nodiscard]] std::string syntax() const;
  [[nodiscard]] std::string schema() const;
};

// An object from name to a patch of the config. Settings reads the keys of a patch.
struct Variants {
  [[nodiscard]] std::vector<Element> read(const Element& element) const;
  [[nodiscard]] std::string write(const std::vector<Element>& variants) const;
  [[nodiscard]] std::string syntax() const;
  [[nodiscard]] std::string schema() const;
};

struct Expectations {
  using Map = std::map<std::string, FailureKind>;
  [[nodiscard]] Map read(const Element& element) const;
  [[nodiscard]] std::string write(const Map& expectations) const;
  [[nodiscard]] std::string syntax() const;
  [[nodiscard]] std::string schema() const;
};

}  // namespace smrstress::values
