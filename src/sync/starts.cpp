#include "sync/starts.hpp"

#include "sets/circle.hpp"
#include "sync/normalised.hpp"

namespace syncproj {

Eigenpair leading_eigenvector(const PhaseProblem& problem, const Complexes& guess,
                              const EigenSettings& settings) {
  const auto apply = [&](auto x, auto y) { problem.matrix().apply_whole(x, y); };
  return leading_eigenpairs(problem.layout(), apply, problem.components(), guess, settings);
}

Eigenpair normalised_eigenvector(const PhaseProblem& problem, const Complexes& guess,
                                 const EigenSettings& settings) {
  return leading_eigenpairs(problem.layout(), normalised_product(problem.matrix(), Precision::coarse),
                            problem.components(), guess, settings);
}

bool is_evenly_spread(const PhaseProblem& problem, const Complexes& normalised) {
  const Components& components = problem.components();
  const Reals& weights = problem.matrix().rows().weights;
  const Reals totals = components.sums([&](std::size_t i) { return weights[i]; });
  bool uneven = false;
  for (std::size_t i = 0; i < weights.size(); ++i)
    uneven = uneven || squared(normalised[i]) * totals[components.slot_of(i)] < weights[i] / 4;
  return !problem.layout().comm().any(uneven);
}

Complexes phases_of(Comm comm, Complexes vector) {
  Complex sum = 0;
  for (const Complex entry : vector) sum += entry;
  const Complex at_zero = project_to_circle(comm.sum(sum));
  for (Complex& entry : vector) entry = project_to_circle(entry, at_zero);
  return vector;
}

std::optional<Complexes> chordal_start(const PhaseProblem& problem, Factorization& factorization) {
  if (!factor_laplacian(problem, factorization.get())) return {};
  const Reals factors = normalising_factors(problem.matrix());
  Complexes x(factors.size());
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = problem.components().is_root(i) ? 1 : 0;

  // With noise the solution decays away from the root, and far along a graph it underflows. The nodes that it
  // has reached are then the sources of another solve.
  constexpr double faintest = 1e-200;
  for (Index reached = 0; reached < problem.layout().size();) {
    Complexes solution(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) solution[i] = x[i] / factors[i];
    factorization.get().solve(as_reals(solution));
    for (std::size_t i = 0; i < x.size(); ++i)
      if (x[i] == Complex{} && factors[i] * std::abs(solution[i]) > faintest)
        x[i] = project_to_circle(solution[i]);
    const Index before =
        std::exchange(reached, problem.layout().size() -
                                   problem.layout().comm().sum<Index>(std::ranges::count(x, Complex{})));
    if (reached == before) break;
  }
  project_to_circles(x);
  return x;
}

}  // namespace syncproj
