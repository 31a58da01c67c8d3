// The default method. A few Lanczos steps tell a well-connected problem from a long thin one. The first needs
// only products. The second gets its start and its preconditioner from sparse factorizations.
#pragma once

#include "sync/factorization.hpp"
#include "syncproj/sync.hpp"

namespace syncproj {

// Starts from `initial` if given, and describes what it did in `route`. Collective.
PhasePoint solve_automatically(const PhaseProblem& problem, Factorization& factorization,
                               std::optional<Complexes> initial, const SyncOptions& options,
                               Progress& progress, std::string& route);

}  // namespace syncproj
