// How a struct of the result states its JSON fields, once for the writer, the reader and the
// schema.
//
// Each struct is followed by a `fields(io, value)`, which calls for each field:
//
//   io.field(name, member)     It is left out where it is empty, and may be absent when read.
//                              Every new field is of this kind, so that older results still load.
//   io.required(name, member)  Format 1 has it always. An empty optional is null.
//
// A member is a number, a bool, a string, an enum with a names_of(), a struct with a fields(), or
// an optional or vector of those; or one of the adaptors below. The other calls of `io` are for
// shapes that format 1 has. smrstress-result(5) documents every field, and a test holds it to that.
#pragma once

#include <concepts>
#include <type_traits>

namespace smrstress {

// A value is const for the writer and the schema.
template <class T, class Plain>
concept Is = std::same_as<std::remove_const_t<T>, Plain>;

// Nanoseconds that the file has in seconds.
template <class Time>
struct InSeconds {
  explicit InSeconds(Time& nanos) : time(nanos) {}
  Time& time;
};

// A count that the file leaves out when it is 0.
template <class Count>
struct UnlessZero {
  explicit UnlessZero(Count& value) : count(value) {}
  Count& count;
};

// A field that follows from others. It is written, and never read.
template <class Compute>
struct Derived {
  explicit Derived(Compute how) : compute(how) {}
  Compute compute;
};

}  // namespace smrstress
