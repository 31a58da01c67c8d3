#include "sync/certificate/spectrum_bounds.hpp"

namespace syncproj {
namespace {

// Where uniqueness is out of reach, less may still certify.
double prove_mu(const EigenvalueProblem& problem, DefinitenessTest& test) {
  const double mu = test.try_mu(problem.mu_wanted());
  return mu > 0 ? mu : test.try_mu(problem.mu_enough);
}

// The mu that was tried first, or one that certifies only by the round-off floor, may be far below the
// largest. This bisects on its logarithm, from the least that would improve the bound.
void find_largest_mu(const EigenvalueProblem& problem, DefinitenessTest& test, SpectrumBounds& bounds) {
  const double useful = -problem.bound_from(std::min(-bounds.least, problem.known));
  double fails = std::min(bounds.mu > 0 ? -2 * problem.bound_from(problem.desired) : problem.mu_enough, 4.0);
  if (bounds.mu == 0 && useful < fails) bounds.mu = test.try_mu(std::max(useful, epsilon / 64));
  while (bounds.mu > 0 && fails > 1.5 * bounds.mu && !problem.deadline.passed(problem.cost.comm())) {
    const double middle = std::sqrt(bounds.mu) * std::sqrt(fails);
    const double mu = test.try_mu(middle);
    mu > 0 ? bounds.mu = mu : fails = middle;
  }
}

// Bisects on the logarithm of the shift, beginning with the one that decides the verdict.
double bound_by_shift(const EigenvalueProblem& problem, DefinitenessTest& test) {
  const double rounding = problem.error * problem.cost.summary().largest_weight;
  double best = -infinity;
  double fails = rounding / 8;
  double works =
      std::isfinite(problem.sufficient) ? problem.sufficient : 3 * problem.cost.summary().largest_weight;
  double shift =
      std::clamp(0.999 * problem.allowed - problem.slack - 3 * rounding, fails, std::max(fails, works));
  do {
    const std::optional<double> bound = test.try_shift(shift);
    (bound ? works : fails) = shift;
    best = std::max(best, bound.value_or(-infinity));
    shift = std::sqrt(fails) * std::sqrt(works);
  } while (problem.sharpen && works > (best >= -problem.allowed ? 4 : 1.05) * fails &&
           !problem.deadline.passed(problem.cost.comm()));
  // A test's own error is known only afterwards, and may be all that kept its bound from certifying.
  const double excess = -best - problem.allowed;
  if (!problem.sharpen && excess > 0 && works - 2 * excess > fails)
    best = std::max(best, test.try_shift(works - 2 * excess).value_or(-infinity));
  return best;
}

}  // namespace

SpectrumBounds bounds_by_tests(const EigenvalueProblem& problem, DefinitenessTest& test) {
  SpectrumBounds bounds{.mu = problem.is_lifted() ? 0 : prove_mu(problem, test)};
  if (bounds.mu == 0) bounds.least = bound_by_shift(problem, test);
  const double goal = bounds.mu > 0 ? problem.desired : problem.allowed;
  if (problem.is_lifted() || !problem.sharpen || problem.best(bounds) >= -goal ||
      problem.deadline.passed(problem.cost.comm()))
    return bounds;

  find_largest_mu(problem, test, bounds);
  // Round-off is reported as the obstacle only at a stationary point.
  bounds.is_marginal =
      problem.best(bounds) < -problem.allowed && problem.is_stationary && test.is_marginal(bounds);
  return bounds;
}

}  // namespace syncproj
