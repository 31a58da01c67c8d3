#include "core/random.hpp"
#include "linalg/lanczos_bound.hpp"
#include "sync/normalised.hpp"
#include "sync/spectrum_bounds.hpp"

namespace syncproj {
namespace {

// `distance` bounds that of the problem's matrix from the exact one, and by Weyl's inequality that of their
// eigenvalues.
EigenvalueBracket run_lanczos(const SpectrumQuestion& question, const KrylovSettings& settings,
                              LanczosProblem problem, double distance, LanczosGoal goal) {
  const Layout& layout = question.problem.layout();
  problem.start = Random(settings.seed, Stream::certificate).complex_normals(layout);
  // The start may be unlucky for three matrices: the deflated N, its coarse version, and S.
  problem.failure_probability = settings.failure_probability / 3;
  goal.wanted += distance;
  goal.enough += distance;
  goal.max_steps = settings.max_steps;
  goal.deadline = question.deadline;
  const EigenvalueBracket bracket = bound_least_eigenvalue(layout, problem, goal);
  return {bracket.lower - distance, bracket.upper + distance, bracket.cut_short};
}

// The least eigenvalue of N with each component's u deflated.
EigenvalueBracket bracket_second(const SpectrumQuestion& question, const KrylovSettings& settings,
                                 Precision precision) {
  const Hermitian& C = question.problem.matrix();
  const Components& components = question.problem.components();
  const Reals totals = components.sums([&](std::size_t i) { return node_weight(C, i); });
  Complexes u = question.x;
  Reals diagonal = question.d;
  for (std::size_t i = 0; i < u.size(); ++i) {
    u[i] *= std::sqrt(node_weight(C, i) / totals[components.slot_of(i)]);
    diagonal[i] /= node_weight(C, i);
  }
  LanczosProblem problem;
  problem.B = [&, product = normalised_product(C, precision)](std::span<const Complex> v,
                                                              std::span<Complex> Nv) {
    product(v, Nv);
    for (std::size_t i = 0; i < v.size(); ++i) Nv[i] = diagonal[i] * v[i] - Nv[i];
  };
  problem.project = [&](Complexes& v) {
    const Complexes along = components.sums([&](std::size_t i) { return conj_times(u[i], v[i]); });
    for (std::size_t i = 0; i < v.size(); ++i) v[i] -= times(along[components.slot_of(i)], u[i]);
  };
  const double coarse_error = precision == Precision::coarse ? C.coarse_error() / C.largest_weight() : 0;
  // Rounding leaves a trace of u in each vector, which N turns into rho times as much of the rest.
  problem.product_error =
      normalised_error(C) + static_cast<double>(C.layout().size()) * epsilon * (question.rho + coarse_error);
  return run_lanczos(question, settings, problem, normalised_error(C) + coarse_error,
                     {.wanted = question.mu_wanted(), .enough = question.mu_enough});
}

EigenvalueBracket bracket_least(const SpectrumQuestion& question, const KrylovSettings& settings) {
  const Hermitian& C = question.problem.matrix();
  LanczosProblem problem;
  problem.B = [&](std::span<const Complex> v, std::span<Complex> Sv) {
    C.apply(v, Sv);
    for (std::size_t i = 0; i < v.size(); ++i) Sv[i] = question.d[i] * v[i] - Sv[i];
  };
  problem.product_error = C.product_error();
  return run_lanczos(question, settings, problem, C.product_error(),
                     {.wanted = -question.allowed, .enough = -question.allowed, .sharpen = true});
}

}  // namespace

SpectrumBounds bounds_by_krylov(const SpectrumQuestion& question, const KrylovSettings& settings) {
  const Hermitian& C = question.problem.matrix();
  EigenvalueBracket second;
  if (C.coarse_error() > 0) second = bracket_second(question, settings, Precision::coarse);
  const bool coarse_settles_it =
      second.lower >= question.mu_wanted() || second.upper < question.mu_enough || second.cut_short;
  if (!coarse_settles_it) second = bracket_second(question, settings, Precision::full);

  // In a basis that begins with u, N is [[0, r*], [r, B]] with |r| <= rho, and `second` brackets B's least
  // eigenvalue.
  SpectrumBounds bounds{(std::min(second.lower, 0.0) - question.rho) * C.largest_weight(),
                        std::max(second.lower, 0.0), second.cut_short};
  if (bounds.mu > question.rho) bounds.least = question.temple_bound(bounds.mu);
  if (bounds.least >= -question.allowed) return {bounds.least, bounds.mu};
  if (second.cut_short) return bounds;

  const EigenvalueBracket least = bracket_least(question, settings);
  bounds.least = std::max(bounds.least, least.lower);
  // Unless a Ritz value has refuted it, a factorization might still certify.
  bounds.cut_short = bounds.least < -question.allowed && least.upper >= -question.allowed;
  return bounds;
}

}  // namespace syncproj
