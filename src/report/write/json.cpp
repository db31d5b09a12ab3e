#include "report/write/json.hpp"

#include <cmath>

#include "core/result.hpp"
#include "report/write/json_tree.hpp"

namespace smrstress {
namespace {

class FieldWriter {
 public:
  template <class T>
  static Json of(const T& value) {
    if constexpr (std::is_integral_v<T> || std::is_same_v<T, std::string>) {
      return value;
    } else if constexpr (std::is_enum_v<T>) {
      return names_of(value)[index_of(value)];
    } else {
      FieldWriter writer;
      fields(writer, value);
      return std::move(writer.object_);
    }
  }

  // Counts and nanoseconds travel as doubles in gates, and read better without ".0".
  static Json of(double value) {
    const bool whole = value >= 0 && value < 0x1p53 && value == std::floor(value);
    return whole ? Json(static_cast<std::uint64_t>(value)) : Json(value);
  }

  static Json of(const Bucket& bucket) { return Json::array({bucket.upper, bucket.count}); }

  static Json of(const Sweep& sweep) {
    Json object = Json::object();
    for (const auto& [key, json] : sweep.values) {
      object[key] = Json::parse(json);
    }
    return object;
  }

  template <class T>
  static Json of(const std::optional<T>& value) {
    return value ? of(*value) : Json();
  }

  template <class T>
  static Json of(const std::vector<T>& items) {
    Json list = Json::array();
    for (const T& item : items) {
      list.push_back(of(item));
    }
    return list;
  }

  template <class Count>
  static Json of(const UnlessZero<Count>& value) {
    return value.count == 0 ? Json() : Json(value.count);
  }

  template <class Time>
  static Json of(const InSeconds<Time>& value) {
    return to_seconds(value.time);
  }

  template <class Compute>
  static Json of(const Derived<Compute>& value) {
    return of(value.compute());
  }

  void required(std::string_view name, const auto& value) { put(name, of(value)); }
  void null_if(bool null, std::string_view name, const auto& value) {
    put(name, null ? Json() : of(value));
  }
  void field(std::string_view name, const auto& value) {
    if (Json json = of(value);
        json.is_string() ? !json.get_ref<const std::string&>().empty() : !json.empty()) {
      put(name, std::move(json));
    }
  }
  void field(std::string_view name, const Histogram& histogram) {
    if (histogram.count != 0) {
      put(name, of(histogram));
    }
  }
  void embedded(std::string_view name, const std::string& json) { put(name, Json::parse(json)); }

  void section(std::string_view name, const auto& describe) {
    FieldWriter inner;
    describe(inner);
    put(name, std::move(inner.object_));
  }

  void added_section(std::string_view name, bool present, const auto& describe) {
    if (present) {
      section(name, describe);
    }
  }

  void inlined(const std::optional<Figures>& figures, std::string_view /*sign*/) {
    Json inner = figures ? of(*figures) : of(Figures{});
    for (auto member = inner.begin(); member != inner.end(); ++member) {
      put(member.key(), figures ? std::move(*member) : Json());
    }
  }

  void the_rest(const std::vector<std::pair<std::string, Evidence>>& evidence) {
    for (const auto& [name, value] : evidence) {
      put(name, std::visit([](const auto& each) { return of(each); }, value));
    }
  }

 private:
  void put(std::string_view name, Json value) { object_[std::string(name)] = std::move(value); }

  Json object_ = Json::object();
};

}  // namespace

Json head_as_json(const RunResult& run) { return FieldWriter::of(run); }
Json case_as_json(const CaseResult& result) { return FieldWriter::of(result); }

std::string json_head(const RunResult& run) {
  Json head = head_as_json(run);
  head["cases"] = Json::array();
  const std::string text = laid_out(head);
  return text.substr(0, text.rfind(']'));
}

std::string json_case(const CaseResult& result) {
  return std::string("\n    ").append(laid_out(case_as_json(result), 2));
}

}  // namespace smrstress
