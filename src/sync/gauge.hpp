// The free phase of each connected component. Both functions are collective.
#pragma once

#include "sync/problem.hpp"

namespace syncproj {

// Turns each component so that its first node has phase 1.
void fix_gauge(const Components& components, Complexes& x);

// |x - z| after turning each component of z to be nearest x.
double distance_up_to_gauge(const PhaseProblem& problem, const Complexes& x, Complexes z);

}  // namespace syncproj
