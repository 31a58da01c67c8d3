#include "umls/starts.hpp"

#include "core/random.hpp"

namespace syncproj {
namespace {

// A few steps of CG on the normal equations. KSP can't take them in complex PETSc where A acts on pairs,
// since G is then linear only over the reals.
Complexes rough_least_squares(const UmlsProblem& problem) {
  constexpr double rtol = 1e-4;
  constexpr int most_steps = 100;
  const Comm comm = problem.comm();
  Complexes x(problem.layout().local());
  Complexes r = problem.adjoint_b();
  Complexes p = r;
  double rr = dot(comm, r, r);
  const double goal = rtol * rtol * rr;
  for (int k = 0; k < most_steps && rr > goal; ++k) {
    const Complexes Gp = problem.gram().apply(p);
    const double curvature = dot(comm, p, Gp);
    if (!(curvature > 0)) break;
    add_scaled(x, rr / curvature, p);
    add_scaled(r, -rr / curvature, Gp);
    const double previous = std::exchange(rr, dot(comm, r, r));
    for (std::size_t i = 0; i < p.size(); ++i) p[i] = r[i] + rr / previous * p[i];
  }
  return x;
}

}  // namespace

Complexes nudged(const UmlsProblem& problem, Complexes x, double size) {
  const double entry = problem.set().radius() / std::sqrt(problem.layout().size());
  add_scaled(x, size * entry,
             Random(problem.options().seed, Stream::jitter).complex_normals(problem.layout()));
  return problem.set().project(std::move(x));
}

Complexes umls_start(const UmlsProblem& problem, Index k) {
  if (k > 1)
    return problem.set().project(
        Random(problem.options().seed, Stream::start).complex_normals(problem.layout(), k));
  // With real or otherwise symmetric data these lie in a subspace that no step leaves.
  return nudged(problem, problem.set().project(k == 0 ? problem.adjoint_b() : rough_least_squares(problem)),
                1e-3);
}

}  // namespace syncproj
