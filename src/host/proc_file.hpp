// Opens a file under /proc without allocating, so that a signal handler may.
#pragma once

#include <fcntl.h>

#include <array>
#include <charconv>
#include <string_view>
#include <type_traits>

#include "core/descriptor.hpp"

namespace smrstress {

// Each of `parts` is a number or a name in the path.
Descriptor open_in_proc(const auto&... parts) {
  constexpr std::size_t longest_part = 24;
  std::array<char, (sizeof...(parts) + 1) * (longest_part + 2)> path{};
  char* end = path.data();
  const auto append = [&]<class Part>(const Part& part) {
    *end++ = '/';
    if constexpr (std::is_integral_v<Part>) {
      end = std::to_chars(end, end + longest_part, part).ptr;
    } else {
      end += std::string_view(part).copy(end, longest_part);
    }
  };
  append("proc");
  (append(parts), ...);
  return Descriptor(open(path.data(), O_RDONLY | O_CLOEXEC));
}

}  // namespace smrstress
