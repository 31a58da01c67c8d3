#include "core/random.hpp"
#include "linalg/lanczos_bound.hpp"
#include "sync/spectrum_bounds.hpp"

namespace syncproj {
namespace {

// The start may be unlucky for three matrices: the deflated S, its coarse version, and S itself.
constexpr double failure_probability_a_matrix = krylov_failure_probability / 3;

enum class Deflate { no, yes };

EigenvalueBracket run_lanczos(const SpectrumQuestion& question, std::uint64_t seed, Deflate deflate,
                              Precision precision, LanczosGoal goal) {
  const Hermitian& C = question.problem.matrix();
  const Components& components = question.problem.components();
  const Complexes& x = question.x;
  LanczosProblem problem{.B =
                             [&](std::span<const Complex> v, std::span<Complex> Sv) {
                               C.apply(v, Sv, precision);
                               for (std::size_t i = 0; i < v.size(); ++i)
                                 Sv[i] = question.d[i] * v[i] - Sv[i];
                             },
                         .project = nullptr,
                         .start = Random(seed, Stream::certificate).complex_normals(C.layout()),
                         .product_error = C.product_error(),
                         .failure_probability = failure_probability_a_matrix};
  if (deflate == Deflate::yes) {
    problem.project = [&](Complexes& v) {
      Complexes along = components.sums([&](std::size_t i) { return conj_times(x[i], v[i]); });
      for (std::size_t slot = 0; slot < along.size(); ++slot) along[slot] /= components.size_of(slot);
      for (std::size_t i = 0; i < v.size(); ++i) v[i] -= times(along[components.slot_of(i)], x[i]);
    };
    // Rounding leaves a trace of x in each vector, which S turns into rho times as much of the rest.
    problem.product_error +=
        static_cast<double>(C.layout().size()) * epsilon * (question.rho + C.coarse_error());
  }

  // By Weyl's inequality, the matrix that Lanczos sees has its eigenvalues within this of the exact S's.
  const double distance = C.product_error() + (precision == Precision::coarse ? C.coarse_error() : 0);
  goal.wanted += distance;
  goal.enough += distance;
  const EigenvalueBracket bracket = bound_least_eigenvalue(C.layout(), problem, goal);
  return {bracket.lower - distance, bracket.upper + distance, bracket.cut_short};
}

}  // namespace

SpectrumBounds bounds_by_krylov(const SpectrumQuestion& question, std::uint64_t seed, Index max_steps) {
  const LanczosGoal gap{.wanted = question.mu_wanted,
                        .enough = question.mu_enough,
                        .max_steps = max_steps,
                        .deadline = question.deadline};
  EigenvalueBracket second;
  if (question.problem.matrix().coarse_error() > 0)
    second = run_lanczos(question, seed, Deflate::yes, Precision::coarse, gap);
  const bool coarse_settles_it = second.lower >= gap.wanted || second.upper < gap.enough || second.cut_short;
  if (!coarse_settles_it) second = run_lanczos(question, seed, Deflate::yes, Precision::full, gap);

  // In a basis that begins with x, S is [[0, r*], [r, B]] with |r| <= rho, and `second` brackets B's least
  // eigenvalue.
  const double rho = question.rho;
  SpectrumBounds bounds{std::min(second.lower, 0.0) - rho, std::max(second.lower, 0.0), second.cut_short};
  if (bounds.mu > rho) bounds.least = -rho * (rho / bounds.mu);
  if (bounds.least >= -question.allowed || second.cut_short) return bounds;

  const LanczosGoal direct{.wanted = -question.allowed,
                           .enough = -question.allowed,
                           .sharpen = true,
                           .max_steps = max_steps,
                           .deadline = question.deadline};
  const EigenvalueBracket first = run_lanczos(question, seed, Deflate::no, Precision::full, direct);
  bounds.least = std::max(bounds.least, first.lower);
  // Unless a Ritz value has refuted it, a factorization might still certify.
  bounds.cut_short = bounds.least < -question.allowed && first.upper >= -question.allowed;
  return bounds;
}

}  // namespace syncproj
