// The value of `groups`: a list of objects with names, or one object from name to group.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "config/document.hpp"
#include "config/workload.hpp"

namespace smrstress::values {

struct Groups {
  [[nodiscard]] std::vector<Group> read(const Element& element) const;
  [[nodiscard]] std::string write(const std::vector<Group>& groups) const;
  [[nodiscard]] std::string syntax() const;
  [[nodiscard]] std::string schema() const;
};

// For --set groups.NAME.KEY=VALUE: `path` is NAME.KEY. Throws an InputError if no group has the
// name.
void override_in_group(Element& groups, std::string_view path, Element value);

}  // namespace smrstress::values
