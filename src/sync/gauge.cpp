#include "sync/gauge.hpp"

#include "sets/circle.hpp"

namespace syncproj {

void fix_gauge(const Components& components, Complexes& x) {
  const Complexes at_root =
      components.sums([&](std::size_t i) { return components.is_root(i) ? x[i] : Complex{}; });
  for (std::size_t i = 0; i < x.size(); ++i)
    x[i] = components.is_root(i) ? 1 : project_to_circle(conj_times(at_root[components.slot_of(i)], x[i]));
}

double distance_up_to_gauge(const PhaseProblem& problem, const Complexes& x, Complexes z) {
  const Components& components = problem.components();
  Complexes turns = components.sums([&](std::size_t i) { return conj_times(z[i], x[i]); });
  project_to_circles(turns);
  for (std::size_t i = 0; i < x.size(); ++i) z[i] = times(turns[components.slot_of(i)], z[i]) - x[i];
  return norm(problem.layout().comm(), z);
}

}  // namespace syncproj
