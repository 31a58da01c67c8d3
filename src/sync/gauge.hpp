// The gauge: moving a whole connected component by one group element doesn't change the cost. No X here is
// lifted, and every function is collective.
#pragma once

#include "sync/quadratic_cost.hpp"

namespace syncproj {

// Moves each component of X so that its chosen nodes are as near as can be to the target's.
void align_components(const QuadraticCost& cost, const Reals& target, const std::vector<bool>& is_chosen,
                      Reals& X);

// Takes X from the user's frames to the solver's, and shifts each component so that the mean position of
// its chosen nodes, or of all, is 0. Far coordinates lose no digits on the way.
Reals centred_at_origin(const QuadraticCost& cost, Reals X, const std::vector<bool>& is_chosen);
Reals centred_at_origin(const QuadraticCost& cost, Reals X);

// The Frobenius norm of X - Z, after moving each component of Z to be nearest to X. Landmarks' frames don't
// count.
double distance_up_to_gauge(const QuadraticCost& cost, Reals X, Reals Z);

}  // namespace syncproj
