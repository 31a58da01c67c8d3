// The motion of a whole connected component, which doesn't change the cost. No X here is lifted, and both
// functions are collective.
#pragma once

#include "sync/form.hpp"

namespace syncproj {

// Moves each component of X so that its chosen nodes are as near as can be to the target's.
void move_towards(const Form& form, const Reals& target, const std::vector<bool>& is_chosen, Reals& X);

// The Frobenius norm of X - Z, after moving each component of Z to be nearest to X.
double distance_up_to_gauge(const Form& form, const Reals& X, Reals Z);

}  // namespace syncproj
