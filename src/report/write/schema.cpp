#include "report/write/schema.hpp"

#include "config/options.hpp"
#include "core/result.hpp"
#include "report/json_layout.hpp"

namespace smrstress {
namespace {

// Describes a value by its type alone. Objects stay open, since later releases add fields.
class FieldDescriber {
 public:
  explicit FieldDescriber(Json& definitions) : definitions_(definitions) {}

  template <class T>
  Json of(const T& value) {
    if constexpr (std::is_same_v<T, bool>) {
      return typed("boolean");
    } else if constexpr (std::is_arithmetic_v<T>) {
      Json number = typed(std::is_integral_v<T> ? "integer" : "number");
      if (std::is_unsigned_v<T>) {
        number["minimum"] = 0;
      }
      return number;
    } else if constexpr (std::is_enum_v<T>) {
      Json choice;
      choice["enum"] = names_of(value);
      return choice;
    } else if constexpr (std::is_same_v<T, std::string>) {
      return typed("string");
    } else {
      FieldDescriber inner(definitions_);
      fields(inner, value);
      return shared<T>(std::move(inner.object_));
    }
  }

  Json of(const Bucket& /*bucket*/) {
    Json pair = of(std::vector<std::uint64_t>());
    pair["minItems"] = pair["maxItems"] = 2;
    return pair;
  }

  static Json of(const Sweep& /*sweep*/) { return typed("object"); }

  template <class T>
  Json of(const std::optional<T>& /*value*/) {
    return nullable(of(T{}));
  }

  template <class T>
  Json of(const std::vector<T>& /*items*/) {
    Json list = typed("array");
    list["items"] = of(T{});
    return list;
  }

  template <class Count>
  Json of(const UnlessZero<Count>& value) {
    return of(value.count);
  }

  template <class Time>
  Json of(const InSeconds<Time>& /*value*/) {
    return typed("number");
  }

  template <class Compute>
  Json of(const Derived<Compute>& value) {
    return of(value.compute());
  }

  void required(std::string_view name, const auto& value) { require(name, of(value)); }
  void null_if(bool /*null*/, std::string_view name, const auto& value) {
    require(name, nullable(of(value)));
  }
  void field(std::string_view name, const auto& value) {
    object_["properties"][std::string(name)] = of(value);
  }
  void embedded(std::string_view name, const std::string& /*json*/) {
    require(name, typed("object"));
  }
  void the_rest(const auto& /*evidence*/) {}

  void section(std::string_view name, const auto& describe) {
    FieldDescriber inner(definitions_);
    describe(inner);
    require(name, std::move(inner.object_));
  }

  void added_section(std::string_view name, bool /*present*/, const auto& describe) {
    section(name, describe);
    object_["required"].erase(object_["required"].size() - 1);
  }

  void inlined(const std::optional<Figures>& /*figures*/, std::string_view /*sign*/) {
    const Json inner = of(Figures{});
    for (auto member = inner["properties"].begin(); member != inner["properties"].end(); ++member) {
      object_["properties"][member.key()] = nullable(*member);
    }
    for (const Json& name : inner["required"]) {
      object_["required"].push_back(name);
    }
  }

 private:
  static Json typed(const char* type) { return Json::object({{"type", type}}); }

  static Json nullable(Json schema) {
    if (!schema.contains("type")) {
      return schema.contains("anyOf") ? schema : Json::object({{"anyOf", {schema, typed("null")}}});
    }
    if (schema["type"].is_string()) {
      schema["type"] = Json::array({schema["type"], "null"});
    }
    return schema;
  }

  template <class T>
  Json shared(Json schema) {
    if (!std::is_same_v<T, Histogram> && !std::is_same_v<T, HostFacts>) {
      return schema;
    }
    const std::string name = std::is_same_v<T, Histogram> ? "histogram" : "host";
    definitions_[name] = std::move(schema);
    return Json::object({{"$ref", "#/$defs/" + name}});
  }

  void require(std::string_view name, Json schema) {
    object_["properties"][std::string(name)] = std::move(schema);
    object_["required"].push_back(std::string(name));
  }

  Json& definitions_;
  Json object_ = typed("object");
};

std::string document(const char* title, const char* description, const Json& body) {
  Json schema = Json::object({{"$schema", "https://json-schema.org/draft/2020-12/schema"},
                              {"title", title},
                              {"description", description}});
  schema.update(body);
  return laid_out(schema) + '\n';
}

}  // namespace

std::string schema_of_configs() {
  Json body = Json::parse(config_schema());
  body["properties"]["$schema"]["type"] = "string";
  return document("smrstress config",
                  "See smrstress-config(5). The tool takes more spellings than these, and also "
                  "checks keys against each other.",
                  body);
}

std::string schema_of_results() {
  Json definitions;
  FieldDescriber describer(definitions);
  Json body = describer.of(RunResult{});
  body["properties"]["format"] = Json::object({{"const", result_format}});
  body["properties"]["cases"] = describer.of(std::vector<CaseResult>());
  body["required"].push_back("cases");
  body["$defs"] = definitions;
  return document("smrstress result", "See smrstress-result(5).", body);
}

}  // namespace smrstress
