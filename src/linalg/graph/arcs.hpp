// Whether a list of a graph's edges has each of them once, or in both directions.
#pragma once

#include <optional>
#include <vector>

#include "core/parallel/comm.hpp"

namespace syncproj {

struct Arc {
  Index from = 0;
  Index to = 0;
  double weight = 0;
  Index line = 0;  // of the file, if it is known
};

// Two nodes, as their earliest arc has them, with the total weight in each direction.
struct ArcPair {
  Arc arc;
  double reverse_weight = 0;
  bool has_reverse = false;
};

// Each is the earliest such pair, by line and then by nodes, and is the same on all ranks.
struct ArcSymmetry {
  std::optional<ArcPair> two_way;     // it has arcs in both directions
  std::optional<ArcPair> asymmetric;  // its two totals differ by more than round-off
};

// Self-loops don't count. Any rank may give any arc. Collective.
ArcSymmetry symmetry_of(Comm comm, std::vector<Arc> arcs);

}  // namespace syncproj
