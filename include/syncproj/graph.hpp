/// @file
/// Pairwise phase measurements.
#pragma once

#include <vector>

#include "syncproj/scalars.hpp"

namespace syncproj {

/// A measurement of theta_i - theta_j, in radians. Nodes count from 0.
struct PhaseEdge {
  Index i = 0;
  Index j = 0;
  double angle = 0;
  double weight = 1;  ///< not negative
};

/// Any rank may hold any edge. Repeated edges add. A Vec over the nodes is divided evenly among the ranks, as
/// PETSC_DECIDE divides it with a block size of scalars_per_complex.
struct PhaseGraph {
  MPI_Comm comm = MPI_COMM_NULL;
  Index nodes = 0;               ///< on all ranks together
  std::vector<PhaseEdge> edges;  ///< this rank's
};

}  // namespace syncproj
