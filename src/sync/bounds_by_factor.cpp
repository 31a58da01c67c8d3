#include "sync/spectrum_bounds.hpp"

namespace syncproj {
namespace {

// A proved lower bound on the least eigenvalue of diag(diagonal) - C, if that is above `level` by Cholesky's
// test.
std::optional<double> prove_above(const Hermitian& C, Cholesky& cholesky, Reals diagonal, double level) {
  for (double& entry : diagonal) entry -= level;
  const std::optional<double> backward_error = cholesky.factor(diagonal);
  if (!backward_error) return {};
  return level - *backward_error - C.product_error();  // the last is the rounding in d
}

double second_eigenvalue_bound(const SpectrumQuestion& question, Cholesky& cholesky) {
  const Hermitian& C = question.problem.matrix();
  const Reals diagonal = pinned(question.problem, question.d);
  // The backward error grows with the fill, but is known only afterwards. If the guess was too low, the
  // second try has it.
  const double work_a_row = cholesky.cost().flops / static_cast<double>(C.layout().size());
  double margin = std::clamp(work_a_row / 4, 32.0, 1e4) * C.product_error();
  for (int attempt = 0; attempt < 2; ++attempt) {
    const double level = question.mu_wanted + margin;
    const std::optional<double> mu = prove_above(C, cholesky, diagonal, level);
    if (!mu) break;
    if (*mu >= question.mu_wanted) return *mu;
    margin = 2 * (level - *mu);
  }
  return 0;
}

// Bisects on the logarithm of the shift that makes S definite, beginning with the shift that decides the
// verdict.
double least_eigenvalue_bound(const SpectrumQuestion& question, Cholesky& cholesky) {
  const Hermitian& C = question.problem.matrix();
  double best = question.known;
  double fails = C.product_error() / 8;
  double works = -best;
  double shift = std::clamp(0.999 * question.allowed - 2 * C.product_error(), fails, std::max(fails, works));
  do {
    const std::optional<double> bound = prove_above(C, cholesky, question.d, -shift);
    (bound ? works : fails) = shift;
    best = std::max(best, bound.value_or(-infinity));
    shift = std::sqrt(fails) * std::sqrt(works);
  } while (works > (best >= -question.allowed ? 4 : 1.05) * fails && !question.deadline.passed(C.comm()));
  return best;
}

}  // namespace

SpectrumBounds bounds_by_factor(const SpectrumQuestion& question, Cholesky& cholesky) {
  const double mu = second_eigenvalue_bound(question, cholesky);
  if (mu > 0) return {-question.rho * (question.rho / mu), mu};
  return {least_eigenvalue_bound(question, cholesky)};
}

}  // namespace syncproj
