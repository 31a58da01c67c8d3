// The solver behind the public functions, for callers that already have a LinearMap. Collective.
#pragma once

#include "linalg/linear_map.hpp"
#include "syncproj/umls.hpp"

namespace syncproj {

UmlsResult solve_umls(const LinearMap& A, Complexes b, const UmlsOptions& options);

}  // namespace syncproj
