// The table of groups. A group's file defines its GroupType, and table.cpp lists it.
#pragma once

#include "linalg/graph/partition.hpp"
#include "sync/losses/measurements.hpp"
#include "sync/noise/noise_model.hpp"

namespace syncproj {

struct SyncProblem {
  std::unique_ptr<QuadraticCost> cost;  // of least squares
  Measurements measurements = {};       // needed only under a robust loss
  std::vector<std::string> warnings = {};
  std::unique_ptr<NoiseModel> noise = nullptr;  // of poses
};

struct GroupType {
  std::string_view name;    // in SyncOptions::group
  std::string_view plural;  // of its elements, in summaries
  // Set if an element is one number of modulus 1, in a problem from a matrix or a PhaseGraph. Otherwise a
  // matrix is made of real blocks of side SyncOptions::dimension, and so is the answer.
  std::optional<Field> scalar_field = {};

  // Each checks the data, which must outlive the problem. It is null if the group takes no such data.
  // Collective.
  SyncProblem (*from_matrix)(Mat, const SyncOptions&) = nullptr;
  SyncProblem (*from_phase_graph)(const PhaseGraph&, const SyncOptions&) = nullptr;
  SyncProblem (*from_pose_graph)(const PoseGraph&, const SyncOptions&) = nullptr;
  bool has_translations = false;
};

// The values of SyncOptions::group.
std::vector<std::string_view> group_names();

// The group that the options name, or else `usual`. Refuses an unknown name.
const GroupType& group_type(const SyncOptions& options, std::string_view usual = "phase");

inline PartitionRequest partition_request(const SyncOptions& options) {
  return {options.partitioning, options.options_prefix};
}

}  // namespace syncproj
