// Robots that measure one another each keep the edge in their own file.
#pragma once

#include <span>

#include "io/graph/pose_records.hpp"

namespace syncproj {

// Marks each edge that an earlier file has too, with the same ends, value and weights. The edges' ends must
// be final. Collective.
void mark_shared_edges(std::span<const Input> inputs, const Layout& nodes, std::span<PoseRecords> files);

}  // namespace syncproj
