// The numerical part of static condensation: the columns of a block Cholesky factor that belong to the
// eliminated nodes, and the Schur complement on the kept ones. Every member is collective.
#pragma once

#include "linalg/solvers/cholesky.hpp"
#include "linalg/solvers/elimination.hpp"

namespace syncproj {

class PartialFactor {
 public:
  PartialFactor(std::shared_ptr<const Elimination> plan, Field field, std::size_t side)
      : plan_(std::move(plan)), field_(field), side_(side) {}

  // This rank's share. Not collective.
  [[nodiscard]] FactorCost cost() const;

  // Of F A F, for a diagonal F of these factors, with these entries in place of its diagonal ones. Returns
  // the Schur complement, or nothing if a pivot wasn't positive.
  std::optional<HermitianBlocks> factor(const HermitianBlocks& A, const Reals& factors,
                                        std::span<const double> diagonal);
  // The Schur complement without its values.
  [[nodiscard]] HermitianBlocks pattern() const;

  // V <- F (F A F)^-1 F V, for an array by rows of `width` reals. `solve_kept` solves with the Schur
  // complement.
  void solve(std::span<double> V, std::size_t width, const Reals& factors,
             const std::function<void(Reals&)>& solve_kept);

  // As Cholesky's, given those of the Schur complement's factor.
  [[nodiscard]] Reals backward_errors(const Reals& of_kept) const;

 private:
  [[nodiscard]] std::size_t reals() const { return side_ * side_ * (field_ == Field::complex ? 2 : 1); }
  [[nodiscard]] std::size_t own_nodes() const { return plan_->order.size() + plan_->kept.size(); }
  [[nodiscard]] Reals kept_rows(const Reals& by_node, std::size_t size) const;

  std::shared_ptr<const Elimination> plan_;
  Field field_;
  std::size_t side_;
  Reals slots_;  // these two are as elimination_kernel.hpp describes
  Reals pivots_;
  Reals work_;
};

}  // namespace syncproj
