// A random pose graph. Every number depends on the seed and on its own indices alone.
#pragma once

#include "models/phase_models.hpp"
#include "syncproj/poses.hpp"

namespace syncproj {

// The hidden pose of a node, as an edge from the origin: a uniform rotation, and a standard normal position.
PoseEdge true_pose(int dimension, Index node, std::uint64_t seed);

// The graph model's edges, with unit weights. Each measurement has normal noise of that deviation, about each
// axis in radians and along each axis. An outlier is a random pose. Collective.
PoseGraph pose_model(Comm comm, int dimension, const GraphSizes& sizes);

}  // namespace syncproj
