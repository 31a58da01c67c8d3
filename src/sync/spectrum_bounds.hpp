// Proofs about the bottom of the spectrum of S(x) = diag(d) - C. Every function is collective.
//
// Take N = D^-1/2 S D^-1/2, for the row weights D. On each component u = D^1/2 x is nearly a null vector:
// u*Nu = 0, and |Nu| <= rho |u|. If the component's second eigenvalue is at least mu > 0, Temple's inequality
// puts its least at or above -rho²/mu, and so S's at or above that times the largest weight. Both methods try
// that first: the bound is quadratic in the residual, and shows uniqueness too. Failing that, they bound S's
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
  double allowed = 0;    // S's least eigenvalue certifies at -allowed or more
  double mu_enough = 0;  // a second eigenvalue of N that gives that, with room to spare
  double mu_unique = 0;  // and one that gives uniqueness
  double known = 0;      // a lower bound on S's least eigenvalue that is already proved
  Deadline deadline;

  [[nodiscard]] double mu_wanted() const { return std::max(mu_enough, mu_unique); }
  [[nodiscard]] double temple_bound(double mu) const {
    return -rho * (rho / mu) * problem.matrix().largest_weight();
  }
};

// The bounds hold for the exact S(x) of the double-precision C.
struct SpectrumBounds {
  double least = -infinity;  // on S's least eigenvalue
  double mu = 0;             // on every component's second eigenvalue of N; 0 if none was proved
  bool cut_short = false;    // more steps might have decided it
};

SpectrumBounds bounds_by_factor(const SpectrumQuestion& question, Cholesky& cholesky);

struct KrylovSettings {
  std::uint64_t seed = 0;
  // The chance that any bound is wrong, however often one question is put with one seed.
  double failure_probability = 0;
  Index max_steps = 0;
};
SpectrumBounds bounds_by_krylov(const SpectrumQuestion& question, const KrylovSettings& settings);

}  // namespace syncproj
