#pragma once

#include <stdexcept>
#include <string>
#include <system_error>

namespace smrstress {

// Bad usage, config or input: exit 2.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The machine would not do what was needed: exit 5.
struct EnvironmentError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Puts `place` in front of an InputError that `action` throws.
template <class Action>
auto located(std::string_view place, const Action& action) {
  try {
    return action();
  } catch (const InputError& error) {
    throw InputError(std::string(place).append(": ").append(error.what()));
  }
}

inline std::string describe_errno(int error) { return std::generic_category().message(error); }

}  // namespace smrstress
