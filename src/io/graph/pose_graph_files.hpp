// A pose graph from its files: those of g2o, TORO and GTSAM, or tables of rotations. Every function is
// collective.
#pragma once

#include <optional>
#include <span>

#include "io/graph/g2o.hpp"

namespace syncproj {

// For text that declares no matrix format.
bool is_pose_graph(Input& input);

// An id means the same node in every file. Unless `with_translations` says, they are used if the first file
// has them.
G2oFile read_pose_graph_files(std::span<Input> inputs, std::optional<bool> with_translations);

}  // namespace syncproj
