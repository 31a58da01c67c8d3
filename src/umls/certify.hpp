// The global certificate.
#pragma once

#include "umls/problem.hpp"

namespace syncproj {

// The point's product must be at full precision, and the problem must have a fixed target. Collective.
Certificate certify_fit(const UmlsProblem& problem, const FitPoint& point, double objective,
                        const CertifyOptions& options, double max_seconds);

}  // namespace syncproj
