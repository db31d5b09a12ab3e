#include "report/json_layout.hpp"

#include <algorithm>

#include "core/json_text.hpp"

namespace smrstress {
namespace {

bool is_numeric(const Json& value) {
  return value.is_structured() ? std::all_of(value.begin(), value.end(), is_numeric)
                               : value.is_number();
}

void lay_out(const Json& value, std::size_t depth, std::string& text) {
  if (value.is_number_unsigned()) {  // most values are, and dump() is slow to start
    text += std::to_string(value.get<std::uint64_t>());
    return;
  }
  if (!value.is_structured() || value.empty() || (value.is_array() && is_numeric(value))) {
    text += value.dump(-1, ' ', false, Json::error_handler_t::replace);
    return;
  }
  char before = value.is_array() ? '[' : '{';
  for (auto member = value.begin(); member != value.end(); ++member) {
    text.append(1, std::exchange(before, ',')).append(1, '\n').append(2 * (depth + 1), ' ');
    if (value.is_object()) {
      text.append(json_string(member.key())).append(": ");
    }
    lay_out(*member, depth + 1, text);
  }
  text.append(1, '\n').append(2 * depth, ' ').append(1, value.is_array() ? ']' : '}');
}

}  // namespace

std::string laid_out(const Json& value, std::size_t depth) {
  std::string text;
  lay_out(value, depth, text);
  return text;
}

}  // namespace smrstress
