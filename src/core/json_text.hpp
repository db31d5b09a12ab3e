#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace smrstress {

// `text` as a JSON string. Bytes that are not UTF-8 become U+FFFD.
std::string json_string(std::string_view text);

// Valid JSON without its blanks, and with the members of objects sorted: equal for equal values.
std::string compact_json(std::string_view json);

// Calls visit(place, depth) for each letter outside strings, with the number of brackets that are
// open after it. Returns that number at the end. The text need not be valid JSON.
int follow_nesting(std::string_view text, const auto& visit) {
  int depth = 0;
  bool in_string = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char letter = text[at];
    if (letter == '"') {
      in_string = !in_string;
    } else if (in_string) {
      at += letter == '\\' ? 1 : 0;
    } else {
      depth += letter == '[' || letter == '{' ? 1 : 0;
      depth -= letter == ']' || letter == '}' ? 1 : 0;
      visit(at, depth);
    }
  }
  return depth;
}

}  // namespace smrstress
