// The line on a terminal that says what runs and how long is left.
#pragma once

#include <cstddef>
#include <string_view>

#include "core/vocabulary.hpp"

namespace smrstress {

// It shows only if standard error is a terminal, with this process in the foreground.
class ProgressLine {
 public:
  explicit ProgressLine(bool wanted);

  // Whether show() would draw now.
  [[nodiscard]] bool due() const;
  void show(double seconds_left, std::string_view doing);
  void clear();

 private:
  bool enabled_;
  Nanos next_draw_ = 0;
  std::size_t drawn_ = 0;
};

}  // namespace smrstress
