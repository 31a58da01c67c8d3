/// @file
/// Quadratic unconstrained binary optimisation: the least or the largest x'Qx over x in {0, 1}ⁿ, by a
/// reduction to max-cut. Both functions are collective.
#pragma once

#include "syncproj/maxcut.hpp"

namespace syncproj {

enum class Sense { minimise, maximise };

/// Its name on the command line and in reports.
std::string_view to_string(Sense sense);

/// The objective is x'Qx, and x has a scalar 0 or 1 for each variable, or a complex number for a Mat of
/// complex blocks. `error` is the plain distance from the truth. The components are those of the max-cut
/// problem, which has one more node.
struct QuboResult : SyncResult {
  /// The optimum is between these two, however the run ended. One of them is the objective.
  double lower_bound = -std::numeric_limits<double>::infinity();
  double upper_bound = std::numeric_limits<double>::infinity();  ///< see lower_bound
};

/// Q is symmetric, and listed by one triangle: an edge is both Q_ij and Q_ji, and a self-loop is Q_ii.
/// Repeated entries add. If some pair comes in both orders, the list is taken as the whole of Q, with a
/// warning, and is refused unless it is symmetric. The options' `initial` and `truth`, and checkpoints, are
/// like the result's x.
QuboResult qubo(const WeightedGraph& Q, Sense sense, const CutOptions& options = {});

/// Q is a real symmetric matrix, as it is or in complex blocks.
QuboResult qubo(Mat Q, Sense sense, const CutOptions& options = {});

}  // namespace syncproj
