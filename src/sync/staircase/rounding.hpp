// From a lifted point to the group: X times a few directions, projected node by node. Every function is
// collective.
#pragma once

#include "sync/workspace.hpp"

namespace syncproj {

// The share of the frame rows' squares that lies outside their best subspace of the group's own rank.
double excess_rank(const QuadraticCost& cost, const LiftedPoint& lifted);

// Along that subspace, which loses nothing if the share is 0.
LiftedPoint round_to_principal(Workspace& work, const LiftedPoint& lifted);

// Along the draw-th random subspace. For signs it is a cut by a random hyperplane.
LiftedPoint round_at_random(Workspace& work, const LiftedPoint& lifted, Index draw);

// For signs without binding anchors: the draw whose cut costs least, of the first so many.
Index best_hyperplane(const Workspace& work, const LiftedPoint& lifted, Index draws,
                      const Deadline& deadline);

// An X that isn't lifted, but whose components may be mirror images or away from their anchors.
LiftedPoint round_to_group(Workspace& work, Reals X);

}  // namespace syncproj
