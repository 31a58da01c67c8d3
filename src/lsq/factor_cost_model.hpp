// Whether a factor of the normal equations would cost less than the iterations that it saves. The model
// counts operations, and not time, so that a run can be repeated.
#pragma once

#include "lsq/normal_solver.hpp"
#include "syncproj/lsq.hpp"

namespace syncproj::lsq {

struct FactorChoice {
  std::unique_ptr<NormalSolver> solver;  // planned, and not yet factored; null for none
  LsqPreconditioner kind = LsqPreconditioner::none;
};

class FactorCostModel {
 public:
  // A must outlive it. The blocks are considered if the whole doesn't fit, or if the user gave them.
  FactorCostModel(const MatOperator& A, Index split, bool blocks_are_given, std::string options_prefix)
      : A_(A), split_(split), blocks_are_given_(blocks_are_given), prefix_(std::move(options_prefix)) {}

  // The factor of the whole of A*A, or of its blocks, whatever it costs. Collective.
  FactorChoice plan(LsqPreconditioner kind);
  // Given a forecast of the plain iterations still to go, for an A that has rows. Collective.
  FactorChoice choose(double iterations);

 private:
  void estimate_costs();
  [[nodiscard]] double cost_of(const NormalSolver& solver) const;

  const MatOperator& A_;
  Index split_;
  bool blocks_are_given_;
  std::string prefix_;
  std::optional<MatOperator> stored_;
  // In the time that a product spends on one entry.
  double iteration_ = 0;
  double planning_ = 0;
  double worst_factoring_ = 0;
  std::unique_ptr<NormalSolver> whole_;
  std::unique_ptr<NormalSolver> blocks_;
};

}  // namespace syncproj::lsq
