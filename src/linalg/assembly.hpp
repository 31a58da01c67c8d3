// From a stream of entries to a checked Hermitian matrix, in the storage that suits its density.
#pragma once

#include "linalg/packed_hermitian.hpp"

namespace syncproj {

// Replaces the batch with this rank's next entries, perhaps none. Returns false, on all ranks together, once
// there are no more. Collective.
using EntryStream = std::function<bool(std::vector<SourcedEntry>& batch)>;

// `listed`: entries may be missing, and repeated ones add. `every_entry`: each comes once, and is finite.
enum class Coverage { listed, every_entry };

// Collective.
HermitianPtr assemble_hermitian(const Layout& layout, const EntryStream& next, Coverage coverage,
                                Triangles triangles, const Origin& origin);

// The matrix itself, or a copy in the other storage where that makes products cheaper. Collective.
HermitianPtr in_best_storage(HermitianPtr matrix);

}  // namespace syncproj
