// The rate at which a rule converges near a solution, from the linear parts of the projections there.
#pragma once

#include "feasible/search.hpp"

namespace syncproj::feasible {

// Inequalities count if x is within the slack of their boundaries. For `automatic` the rule is `cp`, and its
// observed rate is that of its linear part. Collective.
RateAnalysis analyze_rule(const Problem& problem, const FeasibilityOptions& options, const Reals& x,
                          double slack);

}  // namespace syncproj::feasible
