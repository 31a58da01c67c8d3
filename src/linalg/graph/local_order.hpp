// Numbering each rank's nodes so that neighbours are near each other in memory.
#pragma once

#include "linalg/graph/partition.hpp"

namespace syncproj {

// Replaces a large sparse matrix, whose nodes are so placed, by the same in breadth-first order on each rank,
// and amends the placement. It leaves them alone unless that brings neighbours much nearer, as it does for a
// mesh whose nodes come in no order. Collective.
void order_for_locality(HermitianPtr& matrix, Placement& nodes);

}  // namespace syncproj
