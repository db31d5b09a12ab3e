// The members of a JSON object, in the order in which they came.
//
// nlohmann's ordered_map has const keys, so each time that it grows it copies every value, with all
// that is below it. That was most of the time that a large result took.
#pragma once

#include <algorithm>
#include <functional>
#include <string_view>
#include <utility>
#include <vector>

namespace smrstress {

template <class Key, class Value, class... Unused>
struct MemberList : std::vector<std::pair<Key, Value>> {
  using Members = std::vector<std::pair<Key, Value>>;
  using key_type = Key;
  using mapped_type = Value;
  using key_compare = std::equal_to<>;
  using Members::erase;
  using Members::Members;

  auto find(std::string_view key) { return std::find_if(this->begin(), this->end(), named(key)); }
  auto find(std::string_view key) const {
    return std::find_if(this->begin(), this->end(), named(key));
  }

  template <class Given>
  std::pair<typename Members::iterator, bool> emplace(std::string_view key, Given&& value) {
    if (const auto found = find(key); found != this->end()) {
      return {found, false};
    }
    this->reserve(4);
    this->emplace_back(key, std::forward<Given>(value));
    return {this->end() - 1, true};
  }

  auto insert(std::pair<Key, Value> member) {
    return emplace(member.first, std::move(member.second));
  }
  Value& operator[](std::string_view key) { return emplace(key, Value()).first->second; }
  std::size_t erase(std::string_view key) {
    return std::erase_if(static_cast<Members&>(*this), named(key));
  }

 private:
  static auto named(std::string_view key) {
    return [key](const auto& member) { return member.first == key; };
  }
};

}  // namespace smrstress
