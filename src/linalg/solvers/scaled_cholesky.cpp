#include "linalg/solvers/scaled_cholesky.hpp"

#include <bit>

namespace syncproj {
namespace {

std::uint64_t hash_of_pattern(const HermitianBlocks& A) {
  std::uint64_t hash = A.pairs.size() + (A.nodes.local() << 32U);
  for (const auto [i, j] : A.pairs)
    hash = (std::rotl(hash, 29) + static_cast<std::uint64_t>(i) * 0xbf58476d1ce4e5b9U +
            static_cast<std::uint64_t>(j)) *
           0x94d049bb133111ebU;
  return hash;
}

}  // namespace

void ScaledCholesky::analyse(const HermitianBlocks& A) {
  const Comm comm = A.nodes.comm();
  const std::uint64_t pattern = hash_of_pattern(A);
  if (!comm.any(pattern_ != pattern)) return;
  pattern_.reset();
  if (comm.any(cache_->pattern != pattern)) *cache_ = {pattern, Elimination::plan(A.nodes, A.pairs), nullptr};
  const auto analyse_rest = [&](const HermitianBlocks& S) {
    rest_.reset();
    if (S.nodes.size() > 0) rest_ = analyze_cholesky(S, cache_->fronts, precision_);
    cost_ = rest_ ? rest_->cost() : FactorCost();
  };
  partial_ = cache_->plan ? std::make_unique<PartialFactor>(cache_->plan, A.field, A.side) : nullptr;
  if (partial_) {
    analyse_rest(partial_->pattern());
    cost_.flops += comm.sum(partial_->cost().flops);
    cost_.bytes += comm.max(partial_->cost().bytes);
    cost_.factor_bytes += comm.sum(partial_->cost().bytes);
  } else {
    analyse_rest(A);
  }
  pattern_ = pattern;
}

void ScaledCholesky::set_precision(FactorPrecision precision) {
  if (std::exchange(precision_, precision) != precision) unload();
}

void ScaledCholesky::unload() {
  pattern_.reset();
  matrix_.reset();
  partial_.reset();
  rest_.reset();
}

void ScaledCholesky::load(HermitianBlocks A, Reals factors) {
  matrix_.reset();
  analyse(A);
  factors_ = std::move(factors);
  diagonal_ = A.diagonal_entries();
  for (std::size_t i = 0; i < diagonal_.size(); ++i) diagonal_[i] *= factors_[i] * factors_[i];
  if (!partial_) A.scale(factors_);
  matrix_ = std::make_unique<HermitianBlocks>(std::move(A));
}

bool ScaledCholesky::factor_with(const Reals& diagonal) {
  if (!partial_) return rest_->try_factor(*matrix_, diagonal);
  const std::optional<HermitianBlocks> complement = partial_->factor(*matrix_, factors_, diagonal);
  return complement && (!rest_ || rest_->try_factor(*complement, complement->diagonal_entries()));
}

Reals ScaledCholesky::backward_errors() {
  Reals errors = rest_ ? rest_->backward_errors() : Reals();
  if (partial_) errors = partial_->backward_errors(errors);
  for (std::size_t i = 0; i < errors.size(); ++i) errors[i] = factors_[i] == 0 ? 0 : errors[i];
  return errors;
}

bool ScaledCholesky::factor_semidefinite(double most_damping) {
  const double rounding =
      precision_ == FactorPrecision::full ? epsilon : std::numeric_limits<float>::epsilon();
  for (double damping = 4 * rounding; damping < most_damping; damping *= 100) {
    if (!try_factor([&](std::size_t /*row*/) { return damping; })) continue;
    matrix_.reset();
    return true;
  }
  return false;
}

void ScaledCholesky::solve(std::span<double> V, std::size_t width) {
  const auto solve_rest = [&](std::span<double> W) {
    if (rest_) rest_->solve(W, width);
  };
  if (partial_) return partial_->solve(V, width, factors_, solve_rest);
  const auto scale_rows = [&] {
    for (std::size_t i = 0; i < factors_.size(); ++i)
      for (std::size_t c = 0; c < width; ++c) V[i * width + c] *= factors_[i];
  };
  scale_rows();
  solve_rest(V);
  scale_rows();
}

Reals equilibrating_factors(const HermitianBlocks& A) {
  Reals factors = A.diagonal_entries();
  // Without a branch, the roots are taken in SIMD.
  for (double& entry : factors) entry = entry > 0 ? entry : infinity;
  for (double& entry : factors) entry = 1 / std::sqrt(entry);
  return factors;
}

}  // namespace syncproj
