// Reads one file in the formats of g2o, TORO or GTSAM.
#pragma once

#include "io/graph/pose_records.hpp"
#include "io/ids/id_collector.hpp"

namespace syncproj {

// Without translations, only the information on the rotations has to be valid, and lines that have no
// rotation are left out. Collective.
PoseRecords read_g2o_records(Input& input, bool with_translations, IdCollector& nodes);

}  // namespace syncproj
