/// @file
/// Moving a sparse problem's nodes among the ranks, so that few of its edges join two ranks. It happens
/// inside a solve: every Vec that the caller gives or gets keeps the caller's order and layout.
#pragma once

#include <string>
#include <string_view>

namespace syncproj {

enum class Partitioning {
  automatic,  ///< where the given order cuts many edges, and the graph looks as if it has small cuts
  none,
  always,  ///< on more than one rank, unless the problem is dense, matrix-free or tiny
};

/// Its name on the command line.
std::string_view to_string(Partitioning partitioning);

/// What a partitioner did.
struct PartitionSummary {
  std::string partitioner;  ///< a MatPartitioningType
  double given_cut = 0;     ///< the share of the edges that joined two ranks
  double cut = 0;           ///< and the share that does now
};

}  // namespace syncproj
