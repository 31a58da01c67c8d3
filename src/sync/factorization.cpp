#include "sync/factorization.hpp"

#include "sync/normalised.hpp"

namespace syncproj {
namespace {

constexpr double cheap_nonzeros = 2e5;
constexpr double cheap_flops = 1e9;
constexpr double affordable_flops_a_nonzero = 1e5;
constexpr double affordable_bytes = 4 * 0x1p30;

}  // namespace

Cholesky& Factorization::get() {
  if (!cholesky_) cholesky_ = analyze_cholesky(C_.layout(), negated_normalised_entries(C_), Field::complex);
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
  for (std::size_t i = 0; i < diagonal.size(); ++i) diagonal[i] += problem.components().is_root(i) ? 1 : 0;
  return diagonal;
}

bool factor_laplacian(const PhaseProblem& problem, Cholesky& cholesky) {
  // The diagonal is raised just enough for rounding not to make the matrix indefinite.
  const Hermitian& C = problem.matrix();
  Reals diagonal(problem.layout().local());
  for (std::size_t i = 0; i < diagonal.size(); ++i) diagonal[i] = 1 + C.row_error(i) / node_weight(C, i);
  return cholesky.factor(pinned(problem, std::move(diagonal))).has_value();
}

std::unique_ptr<Cholesky> factor_weight_laplacian(const PhaseProblem& problem) {
  std::vector<Entry> lower = negated_normalised_entries(problem.matrix());
  for (Entry& entry : lower) entry.value = -modulus(entry.value);
  std::unique_ptr<Cholesky> cholesky = analyze_cholesky(problem.layout(), std::move(lower), Field::real);
  return factor_laplacian(problem, *cholesky) ? std::move(cholesky) : nullptr;
}

}  // namespace syncproj
