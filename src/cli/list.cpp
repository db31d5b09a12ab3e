#include <fmt/format.h>
#include <unistd.h>

#include <array>

#include "cli/commands.hpp"
#include "config/names.hpp"
#include "config/options.hpp"
#include "config/scheme_names.hpp"
#include "config/sources.hpp"
#include "core/catalog.hpp"
#include "core/text.hpp"
#include "host/terminal.hpp"
#include "plugin/locate.hpp"
#include "plugin/shipped_containers.hpp"
#include "report/json_layout.hpp"
#include "report/tables/columns.hpp"

namespace smrstress {
namespace {

// Each topic adds its part to both forms.
struct Listing {
  std::vector<std::string> tables;
  Json json = Json::object();

  void add_table(const std::vector<Row>& rows, std::string_view alignments) {
    tables.push_back(table(rows, alignments, terminal_width(STDOUT_FILENO)));
  }
};

std::string yes_or_no(bool yes) { return yes ? "yes" : "no"; }

std::string needs_of(const smr::Traits& traits) {
  std::vector<std::string_view> needs;
  for (const auto& [has, need] : {std::pair(traits.restarts, "restarts"),
                                  {traits.signals, "signals"},
                                  {traits.needs_pair_cas, "cas128"}}) {
    if (has) {
      needs.emplace_back(need);
    }
  }
  return needs.empty() ? "-" : joined(needs, " ");
}

void list_schemes(Listing& listing) {
  constexpr std::array reclaiming{"sync", "async", "never"};
  std::vector<Row> rows{
      {"scheme", "frees", "robust", "progress", "snapshot-free", "needs", "header", "bound"}};
  for (const auto& [traits, header_words, bound] : real_schemes()) {
    rows.push_back({std::string(traits.name), reclaiming[index_of(traits.reclaiming)],
                    yes_or_no(traits.robust),
                    std::string(progress_names[index_of(traits.progress)]),
                    yes_or_no(traits.snapshot_free), needs_of(traits),
                    counted(header_words, "word"), std::string(traits.bound)});
    listing.json["schemes"].push_back(
        {{"name", traits.name},
         {"summary", traits.summary},
         {"synchronous", traits.reclaiming == smr::Reclaiming::never
                             ? Json()
                             : Json(traits.reclaiming == smr::Reclaiming::synchronous)},
         {"robust", traits.robust},
         {"progress", progress_names[index_of(traits.progress)]},
         {"snapshot_free", traits.snapshot_free},
         {"header_words", header_words},
         {"bound", traits.bound},
         {"indexed", traits.indexed},
         {"restarts", traits.restarts},
         {"signals", traits.signals},
         {"needs_cas128", traits.needs_pair_cas}});
  }
  listing.add_table(rows, "<<<<<<<<");
}

void list_structures(Listing& listing) {
  std::vector<Row> rows{{"structure", "operations", "what it is"}};
  for (const Structure& structure : built_in_structures()) {
    rows.push_back({structure.name, joined(structure.operations(), " "), structure.summary});
    listing.json["structures"].push_back({{"name", structure.name},
                                          {"summary", structure.summary},
                                          {"operations", structure.operations()},
                                          {"restartable", structure.traits.restartable}});
  }
  listing.add_table(rows, "<<<");
}

void list_presets(Listing& listing) {
  std::vector<Row> rows{{"preset", "what it runs"}};
  for (const Preset& preset : presets()) {
    rows.push_back({std::string(preset.name), std::string(preset.summary())});
    listing.json["presets"].push_back({{"name", preset.name},
                                       {"summary", preset.summary()},
                                       {"config", Json::parse(preset.text, nullptr, true, true)}});
  }
  listing.add_table(rows, "<<");
}

void list_faults(Listing& listing) {
  std::vector<Row> rows{{"planted fault", "what it is"}};
  for (const SchemeEntry& fault : built_in_schemes().subspan(real_schemes().size())) {
    rows.push_back({std::string(fault.traits.name), std::string(fault.traits.summary)});
    listing.json["faults"].push_back(
        {{"name", fault.traits.name}, {"summary", fault.traits.summary}});
  }
  listing.add_table(rows, "<<");
}

void list_containers(Listing& listing) {
  std::vector<Row> rows{{"container", "what it is", "here"}};
  for (const plugin::ShippedContainer& container : plugin::shipped_containers) {
    const std::string name = std::string(plugin_prefix).append(container.name);
    const std::string absent = plugin::how_to_get(name);
    rows.push_back(
        {name, std::string(container.summary), absent.empty() ? "yes" : "./dev plugins"});
    listing.json["containers"].push_back(
        {{"name", name},
         {"summary", container.summary},
         {"file", absent.empty() ? Json(plugin::file_of(name)) : Json()},
         {"how_to_get", absent.empty() ? Json() : Json(absent)}});
  }
  listing.add_table(rows, "<<<");
}

void list_plugins(Listing& listing) {
  std::vector<Row> rows{{"scheme", "file"}};
  listing.json["plugins"] = Json::array();
  for (const std::string& scheme : plugin::shipped()) {
    rows.push_back({printable(scheme), printable(plugin::file_of(scheme))});
    listing.json["plugins"].push_back({{"name", scheme}, {"file", plugin::file_of(scheme)}});
  }
  listing.add_table(rows, "<<");
  list_containers(listing);
}

void list_keys(Listing& listing) {
  std::vector<Row> rows{{"key", "default", "meaning"}};
  for (const Option& option : options()) {
    rows.push_back({option.key, std::string(option.fallback),
                    fmt::format("{} ({})", option.help, option.syntax)});
    listing.json["keys"].push_back(
        {{"key", option.key},
         {"default", option.fallback.empty() ? Json() : Json(option.fallback)},
         {"takes", option.syntax},
         {"help", option.help}});
  }
  listing.add_table(rows, "<<<");
}

}  // namespace

int execute(const ListArguments& arguments) {
  constexpr std::array listers{list_schemes, list_structures, list_presets,   list_faults,
                               list_plugins, list_keys,       list_containers};
  Listing listing;
  if (arguments.topic) {
    listers[choose_name(*arguments.topic, list_topics, "topic")](listing);
  } else {
    list_schemes(listing);
    list_structures(listing);
    list_containers(listing);
    list_presets(listing);
  }
  if (arguments.json) {
    Destination(*arguments.json).write({laid_out(listing.json), "\n"});
  } else {
    write_stdout(joined(listing.tables, "\n"));
  }
  return exit_code::pass;
}

}  // namespace smrstress
