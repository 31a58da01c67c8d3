/// @file
/// Rotations and poses, in the plane and in space, from relative measurements. Every function is collective.
///
/// A Vec of poses has the matrix [R | t] of each node in turn, by rows: d (d + 1) real numbers, a PetscScalar
/// each in either build. Without translations it has R alone. Nodes are divided evenly among the ranks.
#pragma once

#include <array>

#include "syncproj/sync.hpp"

namespace syncproj {

/// Node j as node i sees it: R_j = R_i rotation, and t_j = t_i + R_i translation. Nodes count from 0.
///
/// With a rotation_weight of 0 the edge measures j's position alone. A node that is only ever the j of such
/// edges is a landmark, and its rotation is returned as the identity. A prior or a position fix is an edge
/// from a node that stands for the world, and is anchored at the identity.
struct PoseEdge {
  Index i = 0;
  Index j = 0;
  /// By rows. In the plane only the leading 2 x 2 block is read.
  std::array<double, 9> rotation = {1, 0, 0, 0, 1, 0, 0, 0, 1};
  std::array<double, 3> translation = {};
  double rotation_weight = 1;     ///< kappa
  double translation_weight = 1;  ///< tau; with translations, it is positive if kappa is
};

/// The inverse covariance of an edge's error, as g2o has it: the upper triangle by rows, of side 3 in the
/// plane and 6 in space. The error is the pose Z^-1 X_i^-1 X_j, for the measurement Z: its translation, and
/// then its angle in the plane, or its quaternion's vector part in space.
using PoseInformation = std::array<double, 21>;

/// Any rank may hold any edge. Repeated edges add.
struct PoseGraph {
  MPI_Comm comm = MPI_COMM_NULL;
  Index nodes = 0;               ///< on all ranks together
  int dimension = 3;             ///< d: 2 or 3
  bool has_translations = true;  ///< false for rotation averaging
  std::vector<PoseEdge> edges;   ///< this rank's
  /// One for each edge, or none on any rank. The misfit doesn't depend on them.
  std::vector<PoseInformation> information = {};
};

/// Minimises the misfit, the sum over edges of kappa |R_j - R_i rotation|² + tau |t_j - t_i - R_i
/// translation|², in the Frobenius norm.
SyncResult synchronize(const PoseGraph& graph, const SyncOptions& options = {});

/// The objective and certificate of anyone's x, whose rotations must be orthogonal to 1e-6.
SyncResult verify(const PoseGraph& graph, Vec x, const SyncOptions& options = {});

/// How far an answer is from one measurement.
struct PoseResidual {
  double angle = 0;  ///< of the rotation from the measured R_j to the solved one; in the plane it has a sign
  double distance = 0;  ///< between the measured t_j and the solved one
  double misfit = 0;    ///< the edge's term of the objective
};

/// For each of this rank's edges.
std::vector<PoseResidual> edge_residuals(const PoseGraph& graph, Vec x);

}  // namespace syncproj
