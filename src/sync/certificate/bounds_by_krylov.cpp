#include "core/numeric/random.hpp"
#include "linalg/eigen/lanczos_bound.hpp"
#include "sync/certificate/scaled_products.hpp"
#include "sync/certificate/spectrum_bounds.hpp"

namespace syncproj {
namespace {

// `distance` bounds that of the problem's matrix from the exact one, and by Weyl's inequality that of their
// eigenvalues.
EigenvalueBracket run_lanczos(const EigenvalueProblem& problem, const KrylovSettings& settings,
                              LanczosProblem lanczos, double distance, LanczosGoal goal) {
  const Layout layout = problem.cost.row_layout();
  lanczos.start = Random(settings.seed, Stream::certificate).complex_normals(layout, settings.draw);
  // The failure probability is shared by three matrices: the deflated N, its quantised version, and S.
  lanczos.failure_probability = settings.failure_probability / 3;
  goal.wanted += distance;
  goal.enough += distance;
  goal.max_steps = settings.max_steps;
  goal.deadline = problem.deadline;
  const EigenvalueBracket bracket = bound_least_eigenvalue(layout, lanczos, goal);
  return {bracket.lower - distance, bracket.upper + distance, bracket.cut_short};
}

using Projection = std::function<void(Complexes&)>;

Projection without_pinned_rows(const EigenvalueProblem& problem) {
  return [&problem](Complexes& v) {
    const std::size_t rows = problem.cost.group().rows();
    for (std::size_t row = 0; row < v.size(); ++row)
      if (problem.gauge.is_pinned(row / rows)) v[row] = 0;
  };
}

// On each component, the columns of D^1/2 X are orthogonal and equally long. A scalar group's may be
// multiplied by a positive diagonal T.
Projection without_gauge_directions(const EigenvalueProblem& problem, const Reals& T) {
  const QuadraticCost& cost = problem.cost;
  const Components& components = cost.components();
  const std::size_t d = cost.group().frame_rows;
  const Reals totals =
      components.sums([&](std::size_t node) { return cost.weight(node * d) * squared(T[node * d]); });
  Complexes U = numbers_in(problem.point.x, cost.group().is_complex());
  for (std::size_t k = 0; k < U.size(); ++k)
    U[k] *= T[k / d] * std::sqrt(cost.weight(k / d) / totals[components.slot_of(k / d / d)]);
  return [&components, d, U = std::move(U)](Complexes& v) {
    for (std::size_t c = 0; c < d; ++c) {
      const Complexes along = components.sums([&](std::size_t node) {
        Complex sum = 0;
        for (std::size_t row = node * d; row < (node + 1) * d; ++row)
          sum += conj_times(U[row * d + c], v[row]);
        return sum;
      });
      for (std::size_t node = 0, row = 0; row < v.size(); ++node)
        for (; row < (node + 1) * d; ++row) v[row] -= times(along[components.slot_of(node)], U[row * d + c]);
    }
  };
}

// Bounds the 2-norm of N minus its version with quantised products, since D^-1 |E| has the spectral radius of
// D^-1/2 |E| D^-1/2 for any E. It is 0 where those products aren't used.
double quantised_distance(const QuadraticCost& cost) {
  return cost.group().is_scalar() && cost.matrix() != nullptr ? cost.matrix()->quantised_error() : 0;
}

// The least eigenvalue of N apart from the motions.
EigenvalueBracket bracket_mu(const EigenvalueProblem& problem, const KrylovSettings& settings) {
  const QuadraticCost& cost = problem.cost;
  LanczosProblem lanczos;
  lanczos.B = scaled_product(cost, problem.point.multipliers, normalising_factors(cost));
  lanczos.project = problem.is_pinned ? without_pinned_rows(problem)
                                      : without_gauge_directions(problem, Reals(cost.local_rows(), 1.0));
  lanczos.product_error = problem.error;
  // Rounding leaves a trace of a motion in each vector, which N turns into rho times as much of the rest.
  if (!problem.is_pinned) lanczos.product_error += cost.total_frame_rows() * epsilon * problem.rho;
  return run_lanczos(problem, settings, lanczos, problem.error,
                     {.wanted = problem.mu_wanted(), .enough = problem.mu_enough});
}

// The same from quantised products with T N T, where T evens out the diagonal and so saves steps. It is at
// most 1, so it enlarges no error. With v = Tw, w*(T N T)w is v*Nv, and |w|² is from |v|² to |v|² / min T².
EigenvalueBracket bracket_quantised_mu(const EigenvalueProblem& problem, const KrylovSettings& settings) {
  const QuadraticCost& cost = problem.cost;
  Reals T = relative_diagonal(cost, problem.point.multipliers);
  Reals factors = normalising_factors(cost);
  const double least = cost.comm().min(T.empty() ? infinity : std::ranges::min(T));
  const double shrinkage = least / largest(cost.comm(), T);
  for (std::size_t row = 0; row < T.size(); ++row) {
    T[row] = std::sqrt(least / T[row]);
    factors[row] *= T[row];
  }
  LanczosProblem lanczos;
  lanczos.B = scaled_product(cost, problem.point.multipliers, std::move(factors), Precision::quantised);
  lanczos.project = problem.is_pinned ? without_pinned_rows(problem) : without_gauge_directions(problem, T);
  // What rounding leaves of a projected direction meets a matrix of norm up to 2.
  lanczos.product_error = problem.error + 2 * cost.total_frame_rows() * epsilon;
  EigenvalueBracket mu = run_lanczos(problem, settings, lanczos, problem.error + quantised_distance(cost),
                                     {.wanted = problem.mu_wanted(), .enough = problem.mu_enough});
  mu.lower = std::min(mu.lower, mu.lower / shrinkage);
  mu.upper = std::max(mu.upper, mu.upper / shrinkage);
  return mu;
}

SpectrumBounds bounds_from_mu(const EigenvalueProblem& problem, const KrylovSettings& settings) {
  const CostSummary& summary = problem.cost.summary();
  EigenvalueBracket mu;
  if (quantised_distance(problem.cost) > 0) mu = bracket_quantised_mu(problem, settings);
  const bool is_settled = mu.lower >= problem.mu_wanted() || mu.upper < problem.mu_enough || mu.cut_short;
  if (!is_settled) mu = bracket_mu(problem, settings);

  SpectrumBounds bounds{.mu = std::max(mu.lower, 0.0), .cut_short = mu.cut_short};
  // In a basis that begins with the motions, N is [[0, R*], [R, B]] with |R| <= rho, and `mu` brackets B's
  // least eigenvalue.
  if (!problem.is_pinned) bounds.least = (std::min(mu.lower, 0.0) - problem.rho) * summary.largest_weight;

  return bounds;
}

EigenvalueBracket bracket_least(const EigenvalueProblem& problem, const KrylovSettings& settings) {
  const QuadraticCost& cost = problem.cost;
  LanczosProblem lanczos;
  lanczos.B = scaled_product(cost, problem.point.multipliers, Reals(cost.local_rows(), 1.0));
  if (problem.is_pinned) lanczos.project = without_pinned_rows(problem);
  lanczos.product_error = problem.error * cost.summary().largest_weight;
  const double goal = std::min(problem.slack - problem.allowed, 0.0);
  const EigenvalueBracket bracket = run_lanczos(problem, settings, lanczos, lanczos.product_error,
                                                {.wanted = goal, .enough = goal, .sharpen = problem.sharpen});
  return {std::min(bracket.lower, 0.0) - problem.slack, bracket.upper - problem.slack};
}

}  // namespace

SpectrumBounds bounds_by_krylov(const EigenvalueProblem& problem, const KrylovSettings& settings) {
  SpectrumBounds bounds = problem.is_lifted() ? SpectrumBounds() : bounds_from_mu(problem, settings);
  if (problem.best(bounds) >= -problem.allowed) return {bounds.least, bounds.mu};
  if (bounds.cut_short) return bounds;
  // An eigenvalue says nothing of a shift that spares the free rows.
  if (!problem.cost.group().is_compact()) return {bounds.least, bounds.mu, true};

  const EigenvalueBracket least = bracket_least(problem, settings);
  bounds.least = std::max(bounds.least, least.lower);
  // Unless a Ritz value has refuted it, a factorization might still certify.
  bounds.cut_short = bounds.least < -problem.allowed && least.upper >= -problem.allowed;
  return bounds;
}

}  // namespace syncproj
