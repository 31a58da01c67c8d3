// Starting points. Every function is collective.
#pragma once

#include "linalg/eigenpair.hpp"
#include "sync/factorization.hpp"

namespace syncproj {

// The leading eigenvector of each component of C itself, diagonal included.
Eigenpair leading_eigenvector(const PhaseProblem& problem, const Complexes& guess,
                              const EigenSettings& settings);

// The same of D^-1/2 C D^-1/2, for the row weights D, with coarse products. Heavy nodes don't attract it, and
// its eigenvalue is at most 1, with equality for consistent data.
Eigenpair normalised_eigenvector(const PhaseProblem& problem, const Complexes& guess,
                                 const EigenSettings& settings);

// For consistent data that eigenvector has |v_i|² proportional to D_i. A mixture of nearly equal
// eigenvectors, which Lanczos can't tell from a converged one, doesn't.
bool is_evenly_spread(const PhaseProblem& problem, const Complexes& normalised);

// The phases of an eigenvector. A zero entry takes the phase of the sum of all entries, or 1.
Complexes phases_of(Comm comm, Complexes vector);

// The chordal start: the phases of the least-squares solution with each root tied to 1 and no constraint on
// the moduli. Nothing is returned if the Laplacian can't be factored.
std::optional<Complexes> chordal_start(const PhaseProblem& problem, Factorization& factorization);

}  // namespace syncproj
