#include "report/read/result_reader.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <cmath>
#include <cstdio>
#include <filesystem>
#include <functional>
#include <memory>

#include "config/load.hpp"
#include "config/source_text.hpp"
#include "core/errors.hpp"
#include "core/json_text.hpp"
#include "core/result.hpp"
#include "core/text.hpp"
#include "judge/conclusion.hpp"
#include "judge/merge.hpp"
#include "report/json_layout.hpp"
#include "report/parallel.hpp"

namespace smrstress {
namespace {

// A value, and the way to it, which is spelled out only for an error.
struct Place {
  const Json& value;
  const Place* parent = nullptr;
  std::string_view key{};  // NOLINT(readability-redundant-member-init): GCC warns without
  std::size_t index = 0;

  [[nodiscard]] std::string path() const {
    if (parent == nullptr) {
      return {};
    }
    const std::string above = parent->path();
    return key.empty() ? fmt::format("{}[{}]", above, index)
                       : fmt::format("{}{}{}", above, above.empty() ? "" : ".", key);
  }

  void require(bool sound, std::string_view wanted) const {
    if (!sound) {
      throw InputError(fmt::format("{}: expected {}", path(), wanted));
    }
  }
};

// A tool that reads numbers as doubles may have written 1 back as 1.0.
bool is_whole(const Json& value, double least, double below) {
  const double real = value.is_number() ? value.get<double>() : below;
  return real >= least && real < below && real == std::floor(real);
}

void check_buckets(const Place& place, const Histogram& histogram) {
  std::uint64_t left = histogram.count;
  for (std::size_t at = 0; at < histogram.buckets.size(); ++at) {
    const Bucket& bucket = histogram.buckets[at];
    place.require(at == 0 || histogram.buckets[at - 1].upper < bucket.upper,
                  "buckets in ascending order");
    place.require(bucket.count <= left, "buckets that add up to the count");
    left -= bucket.count;
  }
  place.require(left == 0, "buckets that add up to the count");
}

// Fields that it does not know are a later release's, and are passed over.
class FieldReader {
 public:
  explicit FieldReader(const Place& place) : place_(place) {
    place.require(place.value.is_object(), "an object");
  }

  static void read(const Place& place, std::uint64_t& number) {
    place.require(place.value.is_number_unsigned() || is_whole(place.value, 0, 0x1p64),
                  "a whole number from 0");
    number = place.value.get<std::uint64_t>();
  }

  static void read(const Place& place, std::int64_t& number) {
    place.require(is_whole(place.value, -0x1p63, 0x1p63), "a whole number");
    number = place.value.get<std::int64_t>();
  }

  static void read(const Place& place, int& exit_code) {
    place.require(is_whole(place.value, 0, 256), "an exit code");
    exit_code = place.value.get<int>();
  }

  static void read(const Place& place, double& number) {
    place.require(place.value.is_number(), "a number");
    number = place.value.get<double>();
  }

  static void read(const Place& place, bool& flag) {
    place.require(place.value.is_boolean(), "true or false");
    flag = place.value.get<bool>();
  }

  static void read(const Place& place, std::string& text) {
    place.require(place.value.is_string(), "a string");
    text = place.value.get<std::string>();
  }

  static void read(const Place& place, Bucket& bucket) {
    place.require(place.value.is_array() && place.value.size() == 2, "[upper_ns, count]");
    read({place.value[0], &place, {}, 0}, bucket.upper);
    read({place.value[1], &place, {}, 1}, bucket.count);
  }

  static void read(const Place& place, Sweep& sweep) {
    place.require(place.value.is_object(), "an object");
    for (auto member = place.value.begin(); member != place.value.end(); ++member) {
      sweep.values.push_back({member.key(), compact_json(member->dump())});
    }
  }

  template <class T>
  static void read(const Place& place, std::optional<T>& value) {
    if (!place.value.is_null()) {
      read(place, value.emplace());
    }
  }

  template <class T>
  static void read(const Place& place, std::vector<T>& items) {
    place.require(place.value.is_array(), "a list");
    for (std::size_t at = 0; at < place.value.size(); ++at) {
      read({place.value[at], &place, {}, at}, items.emplace_back());
    }
  }

  static void read(const Place& place, const UnlessZero<std::uint64_t>& value) {
    read(place, value.count);
  }

  static void read(const Place& place, const InSeconds<Nanos>& value) {
    double seconds = 0;
    read(place, seconds);
    place.require(seconds >= 0 && seconds < 9e9, "a time in seconds");
    value.time = static_cast<Nanos>(std::llround(seconds * 1e9));
  }

  template <class Enum>
    requires std::is_enum_v<Enum>
  static void read(const Place& place, Enum& value) {
    std::string text;
    read(place, text);
    const auto names = names_of(value);
    const auto found = std::find(names.begin(), names.end(), text);
    if (found == names.end()) {
      place.require(false, "one of: " + joined(names));
    }
    value = static_cast<Enum>(found - names.begin());
  }

  template <class T>
    requires(std::is_class_v<T> && !std::is_same_v<T, InSeconds<Nanos>> &&
             !std::is_same_v<T, UnlessZero<std::uint64_t>>)
  static void read(const Place& place, T& value) {
    FieldReader reader(place);
    fields(reader, value);
    if constexpr (std::is_same_v<T, Histogram>) {
      check_buckets(place, value);
    } else if constexpr (std::is_same_v<T, Interval>) {
      place.require(
          std::all_of(value.hdr.begin(), value.hdr.end(),
                      [](char letter) { return letter > ' ' && letter <= '~' && letter != ','; }),
          "base 64 in hdr");
    } else if constexpr (std::is_same_v<T, Shard>) {
      place.require(value.index >= 1 && value.index <= value.count && value.count <= max_cases,
                    "an index from 1 to the count");
    }
  }

  void required(std::string_view name, auto&& value) const { read(member(name), value); }

  template <class Compute>
  void required(std::string_view /*name*/, Derived<Compute> /*value*/) const {}

  void field(std::string_view name, auto&& value) const {
    if (const auto found = place_.value.find(name);
        found != place_.value.end() && !found->is_null()) {
      required(name, value);
    }
  }

  void null_if(bool /*null*/, std::string_view name, auto& value) const {
    if (!member(name).value.is_null()) {
      required(name, value);
    }
  }

  void embedded(std::string_view name, std::string& json) const {
    member(name).require(member(name).value.is_object(), "an object");
    json = member(name).value.dump();
  }

  void section(std::string_view name, const auto& describe) const {
    const Place place = member(name);
    FieldReader inner(place);
    describe(inner);
  }

  void added_section(std::string_view name, bool& present, const auto& describe) const {
    present = place_.value.contains(name);
    if (present) {
      section(name, describe);
    }
  }

  void inlined(std::optional<Figures>& figures, std::string_view sign) {
    if (!member(sign).value.is_null()) {
      fields(*this, figures.emplace());
    }
  }

  void the_rest(std::vector<std::pair<std::string, Evidence>>& evidence) const {
    for (auto item = place_.value.begin(); item != place_.value.end(); ++item) {
      const std::string& name = item.key();
      if (name != "kind" && name != "message" && name != "expected" && name != "trace" &&
          name != "stacks") {
        Evidence& value = evidence.emplace_back(name, evidence_like(*item)).second;
        std::visit([&](auto& each) { required(name, each); }, value);
      }
    }
  }

 private:
  static Evidence evidence_like(const Json& value) {
    if (value.is_number()) {
      return value.is_number_unsigned() ? Evidence(std::uint64_t{}) : Evidence(0.0);
    }
    return value.is_array() ? Evidence(std::vector<std::string>()) : Evidence(std::string());
  }

  [[nodiscard]] Place member(std::string_view name) const {
    const auto found = place_.value.find(name);
    if (found == place_.value.end()) {
      throw InputError(fmt::format("{} is missing", Place{place_.value, &place_, name}.path()));
    }
    return {*found, &place_, name};
  }

  const Place& place_;
};

std::string read_all(const std::string& path) {
  const std::unique_ptr<FILE, int (*)(FILE*)> opened(
      path == "-" ? nullptr : std::fopen(path.c_str(), "rbe"), std::fclose);
  FILE* file = path == "-" ? stdin : opened.get();
  std::string bytes;
  std::string block(std::size_t{1} << 16U, '\0');
  while (file != nullptr && std::feof(file) == 0 && std::ferror(file) == 0) {
    bytes.append(block, 0, std::fread(block.data(), 1, block.size(), file));
    // Within the mark and the width of any encoding. An endless device stops here.
    if (bytes.size() >= block.size() && bytes.find('{') >= block.size()) {
      throw InputError("not a smrstress result: it is not a JSON object");
    }
  }
  if (file == nullptr || std::ferror(file) != 0) {
    throw InputError(fmt::format("cannot read it: {}", describe_errno(errno)));
  }
  return bytes;
}

// Copying and writing JSON recurse. Returns the depth at the end.
int limit_depth(std::string_view text) {
  return follow_nesting(text, [](std::size_t /*at*/, int depth) {
    if (depth > 64) {
      throw InputError("not a smrstress result: it nests more than 64 levels deep");
    }
  });
}

Json parsed(std::string text) {
  limit_depth(text);
  if (Json plain = Json::parse(text, nullptr, false); !plain.is_discarded()) {
    return plain;
  }
  text = without_extensions(std::move(text));
  if (trimmed(text).empty()) {
    throw InputError("the file is empty");
  }
  const int depth = limit_depth(text);
  try {
    return Json::parse(text);
  } catch (const Json::parse_error& error) {
    if (error.byte > text.size() ||
        (depth > 0 && text.find('\n', error.byte) == std::string::npos)) {
      throw InputError(fmt::format("truncated: it ends at {} in the middle of its JSON",
                                   place_in(text, text.size())));
    }
    throw InputError(fmt::format("not a smrstress result: it is not JSON at {}",
                                 place_in(text, error.byte - 1)));
  } catch (const Json::out_of_range&) {
    throw InputError("not a smrstress result: a number in it is out of range");
  }
}

void check_format(const Json& root) {
  if (!root.is_object() || !root.contains("format") || !is_whole(root["format"], 1, 1e9) ||
      !root.contains("tool")) {
    throw InputError(R"(not a smrstress result: it has no "format" number and "tool")");
  }
  if (root["format"] > result_format) {
    throw InputError(
        fmt::format("it is in format {}, and this smrstress reads up to format {}; use a newer one",
                    root["format"].dump(), result_format));
  }
}

// An edited or spliced file must not pass on the strength of its first line.
void check_verdict(const RunResult& run) {
  const auto passes = [](const Conclusion& conclusion) {
    return conclusion.verdict == Verdict::pass;
  };
  const auto is_torn = [&](const RunHead& head) {
    const int code = head.conclusion.exit_code;
    const bool had_no_work = head.is_empty_shard() && head.conclusion.verdict == Verdict::skipped;
    return (passes(head.conclusion) || had_no_work) != (code == 0) ||
           (head.conclusion.verdict == Verdict::fail) !=
               (code == exit_code::gate || code == exit_code::safety);
  };
  const auto hides_failure = [](const CaseResult& one) {
    const bool failed_a_gate =
        std::any_of(one.gates.begin(), one.gates.end(),
                    [](const GateResult& gate) { return gate.verdict == Verdict::fail; });
    return one.verdict != Verdict::fail && one.verdict != Verdict::error &&
           (one.failures.empty() ? failed_a_gate
                                 : !std::all_of(one.failures.begin(), one.failures.end(),
                                                std::mem_fn(&Failure::expected)));
  };
  const bool cases_pass =
      run.cases.size() == run.cases_planned &&
      (run.cases.empty() ? !run.checks.empty() : passes(conclude(run.cases, run.cases_planned, 0)));
  const bool may_pass = cases_pass && (run.checks.empty() || passes(conclude(run.checks, 0))) &&
                        (!run.comparison || passes(conclude(run.comparison->figures))) &&
                        flaws_in_shards(run.runs).empty();
  const bool is_bare =
      run.cases.empty() && run.checks.empty() && run.runs.empty() && !run.comparison;
  if (is_torn(run) || std::any_of(run.runs.begin(), run.runs.end(), is_torn) ||
      std::any_of(run.cases.begin(), run.cases.end(), hides_failure) ||
      (run.conclusion.exit_code == 0 && !(passes(run.conclusion) ? may_pass : is_bare))) {
    throw InputError("its verdict does not agree with its exit_code, cases_planned and cases");
  }
}

void check_origins(const RunResult& run, const auto& parts, std::string_view name) {
  for (std::size_t place = 0; place < parts.size(); ++place) {
    if (parts[place].origin.run >= run.runs.size()) {
      throw InputError(fmt::format("{}[{}].run: expected a place in runs", name, place));
    }
  }
}

RunResult load_result(const std::string& path) {
  try {
    const Json root = parsed(decode_text(read_all(path)));
    check_format(root);
    const Place top{root};
    RunResult run;
    FieldReader::read(top, run);
    FieldReader(top).required("cases", run.cases);
    check_verdict(run);
    check_origins(run, run.cases, "cases");
    check_origins(run, run.checks, "checks");
    return run;
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", path == "-" ? "stdin" : printable(path), error.what()));
  }
}

}  // namespace

std::vector<std::string> result_files(std::vector<std::string> arguments) {
  if (std::count(arguments.begin(), arguments.end(), "-") > 1) {
    throw InputError("standard input can be read only once");
  }
  for (std::string& path : arguments) {
    if (std::error_code absent; std::filesystem::is_directory(path, absent)) {
      path = std::filesystem::path(path) / result_file_name;
    }
  }
  return arguments;
}

std::vector<RunResult> load_results(const std::vector<std::string>& paths) {
  std::vector<RunResult> runs(paths.size());
  for_each_in_parallel(paths.size(),
                       [&](std::size_t place) { runs[place] = load_result(paths[place]); });
  return runs;
}

}  // namespace smrstress
