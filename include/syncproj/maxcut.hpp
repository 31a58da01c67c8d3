/// @file
/// The maximum cut of a weighted graph: a good cut, and a proved bound on the best. Both functions are
/// collective.
#pragma once

#include "syncproj/sync.hpp"

namespace syncproj {

/// An edge between two nodes.
struct WeightedEdge {
  Index i = 0;
  Index j = 0;
  double weight = 1;  ///< of either sign
};

/// Any rank may hold any edge. Repeated edges add, and a self-loop is never cut. Nodes count from 0.
struct WeightedGraph {
  MPI_Comm comm = MPI_COMM_NULL;
  Index nodes = 0;                  ///< on all ranks together
  std::vector<WeightedEdge> edges;  ///< this rank's
};

enum class CutMethod {
  automatic,  ///< staircase
  rank2,      ///< solves over phases and cuts the circle at the best angle; the bound is looser
  staircase,  ///< solves the semidefinite relaxation and cuts by random hyperplanes
};

/// The method's name on the command line and in reports.
std::string_view to_string(CutMethod method);

/// How to find a cut and its bound.
struct CutOptions {
  CutMethod method = CutMethod::automatic;
  Stopping stopping = {};  ///< with a finite max_seconds, the search for the cut takes what the bound leaves
  /// Its rtol is how near upper_bound is proved to be to the relaxation's value.
  CertifyOptions certify = {.rtol = 1e-4};
  Index rounds = 32;  ///< random hyperplanes
  std::optional<Index> sweeps =
      {};                 ///< of each annealing; by default the search chooses; 0 leaves only single flips
  Vec initial = nullptr;  ///< a cut to begin with, like the result's x
  Vec truth = nullptr;    ///< used only to measure the result's error
  std::uint64_t seed = 0;
  std::vector<Monitor> monitors = {};
  Partitioning partitioning = Partitioning::automatic;
  std::string options_prefix = "syncproj_";  ///< of the partitioner inside
  std::optional<bool> is_complex = {};  ///< whether a Mat of real PETSc holds complex blocks: see scalars.hpp
};

/// The objective is the weight of the cut, and x has each node's side as 1 or -1: a real number for a real
/// Mat, and otherwise a complex one. The cut is `certified` only where it is proved to be a maximum: to 1e-6,
/// or exactly if the weights are integers.
struct CutResult : SyncResult {
  double upper_bound = std::numeric_limits<double>::infinity();  ///< on every cut, however the run ended
};

/// The same for a list of edges.
CutResult maxcut(const WeightedGraph& graph, const CutOptions& options = {});

/// W is a real symmetric matrix of weights, as it is or in complex blocks. Its diagonal is ignored.
CutResult maxcut(Mat W, const CutOptions& options = {});

}  // namespace syncproj
