#include "config/names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <vector>

#include "core/errors.hpp"
#include "core/text.hpp"

namespace smrstress {
namespace {

constexpr std::size_t longest_shown = 60;

// Edit distance in which swapping two neighbours is one edit.
std::size_t distance(std::string_view from, std::string_view to) {
  std::vector<std::vector<std::size_t>> cost(from.size() + 1,
                                             std::vector<std::size_t>(to.size() + 1));
  std::iota(cost[0].begin(), cost[0].end(), 0);
  for (std::size_t i = 1; i <= from.size(); ++i) {
    cost[i][0] = i;
    for (std::size_t j = 1; j <= to.size(); ++j) {
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                             cost[i - 1][j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1]) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost.back().back();
}

// A key in the wrong section is as near as its last part is.
std::size_t remoteness(std::string_view typed, std::string_view name) {
  const auto last_part = [](std::string_view path) { return path.substr(path.rfind('.') + 1); };
  const std::string_view typed_part = last_part(typed);
  const std::size_t of_part = distance(typed_part, last_part(name));
  const std::string_view stem = typed_part.substr(0, typed_part.find('+'));  // as in DEBRA+
  const bool abbreviated = stem.size() >= 3 && name.find(stem) != std::string_view::npos;
  return std::min({2 * distance(typed, name), (2 * of_part) + 1, abbreviated ? 3 : SIZE_MAX});
}

}  // namespace

std::string folded(std::string_view name) {
  std::string plain(trimmed(name));
  for (char& letter : plain) {
    if (letter == '-') {
      letter = '_';
    } else if (letter >= 'A' && letter <= 'Z') {
      letter = static_cast<char>(letter - 'A' + 'a');
    }
  }
  return plain;
}

std::optional<std::size_t> find_name(std::string_view typed, Names names) {
  const std::string wanted = folded(typed);
  for (std::size_t place = 0; place < names.size(); ++place) {
    if (folded(names[place]) == wanted) {
      return place;
    }
  }
  return std::nullopt;
}

std::string_view nearest_name(std::string_view typed, Names names) {
  const std::string wanted = folded(typed.substr(0, longest_shown));
  return *std::min_element(names.begin(), names.end(), [&](auto one, auto other) {
    return remoteness(wanted, folded(one)) < remoteness(wanted, folded(other));
  });
}

std::string offer_names(std::string_view typed, Names names) {
  const std::string wanted = folded(typed.substr(0, longest_shown));
  const std::string_view nearest = nearest_name(typed, names);
  // With over half of its letters changed it is another word, and a guess would mislead.
  const bool is_near =
      remoteness(wanted, folded(nearest)) <= std::max<std::size_t>(wanted.size(), 3);
  return fmt::format("{} (one of: {})",
                     is_near ? fmt::format("; did you mean \"{}\"?", nearest) : "", joined(names));
}

std::size_t choose_name(std::string_view typed, Names names, std::string_view what,
                        std::string_view advice) {
  if (const auto place = find_name(typed, names)) {
    return *place;
  }
  throw InputError(
      fmt::format("unknown {} {}{}{}", what, in_quotes(typed), offer_names(typed, names), advice));
}

}  // namespace smrstress
