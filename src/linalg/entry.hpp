// One entry of a matrix on its way somewhere.
#pragma once

#include <algorithm>

#include "syncproj/scalars.hpp"

namespace syncproj {

struct Entry {
  Index row = 0;
  Index column = 0;
  Complex value;
};

// An entry that remembers its line, for error messages. Line 0 means that it didn't come from text.
struct SourcedEntry : Entry {
  Index line = 0;
};

// The same entry of a Hermitian matrix, as its lower triangle has it.
inline Entry in_lower_triangle(const Entry& entry) {
  return entry.row >= entry.column ? entry : Entry{entry.column, entry.row, std::conj(entry.value)};
}

}  // namespace syncproj
