// One entry of a matrix on its way somewhere.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "syncproj/scalars.hpp"

namespace syncproj {

enum class Field { real, complex };

struct Entry {
  Index row = 0;
  Index column = 0;
  Complex value;
};

// An entry that remembers its line, for error messages. Line 0 means that it didn't come from text.
struct SourcedEntry : Entry {
  Index line = 0;
};

// Replaces the batch with this rank's next entries, perhaps none. Returns false, on all ranks together, once
// there are no more. Collective.
using EntryStream = std::function<bool(std::vector<SourcedEntry>& batch)>;

// `listed`: entries may be missing, and repeated ones add. `every_entry`: each comes once, and is finite.
enum class Coverage { listed, every_entry };

// The same entry of a Hermitian matrix, as its lower triangle has it.
inline Entry in_lower_triangle(const Entry& entry) {
  return entry.row >= entry.column ? entry : Entry{entry.column, entry.row, std::conj(entry.value)};
}

}  // namespace syncproj
