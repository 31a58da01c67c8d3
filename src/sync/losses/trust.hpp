// Which of this rank's edges no loss may weaken. Every function is collective.
#pragma once

#include "sync/groups/table.hpp"

namespace syncproj {

// The edges between consecutive nodes, among those that have a frame's measurement. It is nothing unless nine
// in ten of such pairs have one, or `always`.
std::optional<std::vector<bool>> odometry_edges(const SyncProblem& problem, const SyncOptions& options,
                                                bool always = false);

// By the options. A listed pair that has no edge is refused.
std::vector<bool> trusted_edges(const SyncProblem& problem, const SyncOptions& options);

}  // namespace syncproj
