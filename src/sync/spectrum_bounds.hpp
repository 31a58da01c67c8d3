// Proofs about the bottom of the spectrum of S(x) = diag(d) - C. Every function is collective.
//
// On each component x is nearly a null vector: x*Sx = 0, and |Sx| <= rho |x|. If the component's second
// eigenvalue is at least mu > 0, Temple's inequality puts its least at or above -rho²/mu. Both methods try
// that first: the bound is quadratic in the residual, and shows uniqueness too. Failing that, they bound the
// least eigenvalue directly.
#pragma once

#include "core/clock.hpp"
#include "sync/factorization.hpp"

namespace syncproj {

struct SpectrumQuestion {
  const PhaseProblem& problem;
  const Complexes& x;
  Reals d;
  double rho = 0;
  double allowed = 0;    // a least eigenvalue of -allowed or more certifies
  double mu_enough = 0;  // a second eigenvalue that gives that
  double mu_wanted = 0;  // and one that gives uniqueness as well
  double known = 0;      // a lower bound on the least eigenvalue that is already proved
  Deadline deadline;
};

// The bounds hold for the exact S(x) of the double-precision C.
struct SpectrumBounds {
  double least = -infinity;
  double mu = 0;           // on every component's second eigenvalue; 0 if none was proved
  bool cut_short = false;  // more steps might have decided it
};

SpectrumBounds bounds_by_factor(const SpectrumQuestion& question, Cholesky& cholesky);

// The chance that any of its bounds is wrong, however often it is called on one question with one seed.
inline constexpr double krylov_failure_probability = 1e-9;
SpectrumBounds bounds_by_krylov(const SpectrumQuestion& question, std::uint64_t seed, Index max_steps);

}  // namespace syncproj
