// A Cholesky factorization of F A F, for a diagonal F. A row whose factor is 0 is taken out of the system, so
// that one analysis serves any choice of pinned rows. Each rank first eliminates what it can alone, and the
// rest is factored across the ranks. Every member is collective.
#pragma once

#include "linalg/solvers/partial_factor.hpp"

namespace syncproj {

// Matrices of one graph can share its elimination through this, whatever their blocks.
struct EliminationCache {
  std::optional<std::uint64_t> pattern;  // a hash of this rank's pairs
  std::shared_ptr<const Elimination> plan;
  std::shared_ptr<FrontTree> fronts;  // of what that keeps
};

class ScaledCholesky {
 public:
  explicit ScaledCholesky(std::shared_ptr<EliminationCache> cache = std::make_shared<EliminationCache>())
      : cache_(std::move(cache)) {}

  // Makes the cost known. It does nothing for the last pattern again.
  void analyse(const HermitianBlocks& A);
  void load(HermitianBlocks A, Reals factors);
  // Frees the matrix and the factor.
  void unload();
  // Of the multifrontal part, from the next load on.
  void set_precision(FactorPrecision precision);
  [[nodiscard]] FactorPrecision precision() const { return precision_; }
  [[nodiscard]] bool is_analysed() const { return pattern_.has_value(); }
  [[nodiscard]] FactorCost cost() const { return cost_; }

  // With shift(row) added to the scaled diagonal. False if a pivot wasn't positive.
  template <class Shift>
  bool try_factor(const Shift& shift) {
    Reals diagonal = diagonal_;
    for (std::size_t i = 0; i < diagonal.size(); ++i)
      diagonal[i] = factors_[i] == 0 ? 1 : diagonal[i] + shift(i);
    return factor_with(diagonal);
  }
  // As Cholesky's. They are 0 on the rows that are out.
  Reals backward_errors();
  // For a semidefinite matrix of norm near 1: adds as little to the diagonal as lets it factor, and less than
  // `most_damping`. After a success only the factor is kept.
  bool factor_semidefinite(double most_damping = 1);

  // V <- F (F A F)^-1 F V, for an array by rows of `width` reals.
  void solve(std::span<double> V, std::size_t width);

 private:
  bool factor_with(const Reals& diagonal);

  std::shared_ptr<EliminationCache> cache_;
  std::optional<std::uint64_t> pattern_;
  FactorCost cost_;
  FactorPrecision precision_ = FactorPrecision::full;
  std::unique_ptr<HermitianBlocks> matrix_;  // scaled, unless the partial factor does that
  std::unique_ptr<PartialFactor> partial_;   // null if the graph has nothing to eliminate
  std::unique_ptr<Cholesky> rest_;           // null if nothing is kept
  Reals factors_;
  Reals diagonal_;
};

// The factors that give a unit diagonal, and 0 where that isn't positive.
Reals equilibrating_factors(const HermitianBlocks& A);

}  // namespace syncproj
