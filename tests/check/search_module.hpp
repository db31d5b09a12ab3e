// One search of `check`, on modules that the build has made.
#pragma once

#include <gtest/gtest.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <filesystem>
#include <string>

#include "check/search/search.hpp"

namespace smrstress::check {

inline Outcome search_modules(const char* scheme_file, const char* structures_file,
                              std::string_view structure, std::uint64_t executions) {
  const std::string copies = testing::TempDir() + "check-" + std::to_string(getpid());
  std::filesystem::create_directory(copies);
  Module scheme(scheme_file, copies + "/scheme.so");
  Module structures(structures_file, copies + "/structures.so");
  std::filesystem::remove_all(copies);
  Player player(scheme, structures);
  const auto all = built_in_structures();
  const auto named = std::find_if(all.begin(), all.end(),
                                  [&](const Structure& one) { return one.name == structure; });
  Search search(player, {static_cast<std::size_t>(named - all.begin())}, 1);
  const auto stop = search.run([&] { return search.executions() < executions; });
  std::printf("%s executions\n", std::to_string(search.executions()).c_str());
  return stop ? stop->outcome : Outcome{};
}

}  // namespace smrstress::check
