#include "sync/normalised.hpp"
#include "sync/spectrum_bounds.hpp"

namespace syncproj {
namespace {

// The diagonal of the scaled S + shift I.
Reals normalised_diagonal(const SpectrumQuestion& question, double shift) {
  Reals diagonal = question.d;
  for (std::size_t i = 0; i < diagonal.size(); ++i)
    diagonal[i] = (diagonal[i] + shift) / node_weight(question.problem.matrix(), i);
  return diagonal;
}

double second_eigenvalue_bound(const SpectrumQuestion& question, Cholesky& cholesky) {
  const Hermitian& C = question.problem.matrix();
  const Reals diagonal = pinned(question.problem, normalised_diagonal(question, 0));
  // The backward error grows with the fill, but is known only afterwards. If the guess was too low, the
  // second try has it.
  const double work_a_row = cholesky.cost().flops / static_cast<double>(C.layout().size());
  double margin = std::clamp(work_a_row / 4, 16.0, 1e4) * normalised_error(C);
  // Where uniqueness is out of reach, a lower level may still certify.
  double goal = question.mu_wanted();
  for (int attempt = 0; attempt < 3; ++attempt) {
    Reals lowered = diagonal;
    for (double& entry : lowered) entry -= goal + margin;
    if (const std::optional<double> backward_error = cholesky.factor(lowered)) {
      const double error = *backward_error + normalised_error(C);
      if (error <= margin) return goal + margin - error;
      margin = 2 * error;
    } else if (std::exchange(goal, question.mu_enough) == question.mu_enough) {
      break;
    }
  }
  return 0;
}

// Bisects on the logarithm of the shift that makes S definite, beginning with the shift that decides the
// verdict.
double least_eigenvalue_bound(const SpectrumQuestion& question, Cholesky& cholesky) {
  const Hermitian& C = question.problem.matrix();
  double best = question.known;
  double fails = C.product_error() / 8;
  double works = std::min(-best, 3 * C.largest_weight());
  double shift = std::clamp(0.999 * question.allowed - 3 * C.product_error(), fails, std::max(fails, works));
  do {
    const std::optional<double> backward_error = cholesky.factor(normalised_diagonal(question, shift));
    (backward_error ? works : fails) = shift;
    if (backward_error)
      best = std::max(
          best, -shift * (1 + 4 * epsilon) - (*backward_error + normalised_error(C)) * C.largest_weight());
    shift = std::sqrt(fails) * std::sqrt(works);
  } while (works > (best >= -question.allowed ? 4 : 1.05) * fails && !question.deadline.passed(C.comm()));
  return best;
}

}  // namespace

SpectrumBounds bounds_by_factor(const SpectrumQuestion& question, Cholesky& cholesky) {
  const double mu = second_eigenvalue_bound(question, cholesky);
  if (mu > 0) return {question.temple_bound(mu), mu};
  return {least_eigenvalue_bound(question, cholesky)};
}

}  // namespace syncproj
