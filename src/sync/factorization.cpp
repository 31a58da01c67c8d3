#include "sync/factorization.hpp"

namespace syncproj {
namespace {

constexpr double cheap_nonzeros = 2e5;
constexpr double cheap_flops = 1e9;
constexpr double affordable_flops_a_nonzero = 1e5;
constexpr double affordable_bytes = 4 * 0x1p30;

}  // namespace

Cholesky& Factorization::get() {
  if (!cholesky_) {
    std::vector<Entry> lower = C_.lower_entries();
    for (Entry& entry : lower) entry.value = -entry.value;
    cholesky_ = analyze_cholesky(C_.layout(), std::move(lower), Field::complex);
  }
  return *cholesky_;
}

bool Factorization::is_cheap() {
  if (C_.storage() == Storage::matrix_free) return false;
  return found_affordable_ || (C_.nonzeros() <= cheap_nonzeros && get().cost().flops <= cheap_flops);
}

bool Factorization::is_affordable() {
  if (C_.storage() == Storage::matrix_free || analysis_bytes(C_.comm(), C_.nonzeros() / 2) > affordable_bytes)
    return false;
  const FactorCost cost = get().cost();
  found_affordable_ = cost.bytes <= affordable_bytes &&
                      cost.flops <= std::max(cheap_flops, affordable_flops_a_nonzero * C_.nonzeros());
  return found_affordable_;
}

Reals pinned(const PhaseProblem& problem, Reals diagonal) {
  const Hermitian& C = problem.matrix();
  const Components& components = problem.components();
  for (std::size_t i = 0; i < diagonal.size(); ++i) {
    if (components.size_of(components.slot_of(i)) == 1)
      diagonal[i] = C.largest_weight();
    else if (components.is_root(i))
      diagonal[i] += C.rows().weights[i];
  }
  return diagonal;
}

Reals laplacian_diagonal(const PhaseProblem& problem) {
  Reals diagonal = problem.matrix().rows().weights;
  for (std::size_t i = 0; i < diagonal.size(); ++i) diagonal[i] += problem.matrix().row_error(i);
  return pinned(problem, std::move(diagonal));
}

std::unique_ptr<Cholesky> factor_weight_laplacian(const PhaseProblem& problem) {
  std::vector<Entry> lower = problem.matrix().lower_entries();
  for (Entry& entry : lower) entry.value = -modulus(entry.value);
  std::unique_ptr<Cholesky> cholesky = analyze_cholesky(problem.layout(), std::move(lower), Field::real);
  return cholesky->factor(laplacian_diagonal(problem)) ? std::move(cholesky) : nullptr;
}

}  // namespace syncproj
