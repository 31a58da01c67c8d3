// A table of relative rotations in space, as quaternions or matrices, with optional translations and weights.
// Every function is collective.
#pragma once

#include <optional>

#include "io/graph/pose_records.hpp"
#include "io/ids/id_collector.hpp"

namespace syncproj {

// It refuses quaternions without a header, since their order is unknown.
bool is_rotation_table(Input& input);

// Unless `with_translations` says, they are used if the table has them.
PoseRecords read_rotation_table(Input& input, std::optional<bool> with_translations, IdCollector& nodes);

}  // namespace syncproj
