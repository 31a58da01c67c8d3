// The linear systems of one cost, and the choice of their solver.
//
// Jacobi's preconditioner is all that a well-connected graph needs. A trajectory's Cholesky factor has almost
// no fill, and a mesh's has much, so `auto` compares the flops of a factorization with those of multigrid. A
// small graph's are counted by a symbolic analysis. A large one's are first estimated from its coarsening,
// since the analysis of a mesh would cost as much as its solution.
#pragma once

#include "linalg/solvers/linear_solver.hpp"
#include "sync/linear/coarsening.hpp"
#include "sync/local/lifted_point.hpp"

namespace syncproj {

// Costs that differ only in their weights can use one of these in turn, and so share its choice, its symbolic
// analyses and, until they go stale, its multigrid hierarchies.
struct SharedSolvers {
  explicit SharedSolvers(LinearSolverType wanted = LinearSolverType::automatic,
                         std::string options_prefix = "syncproj_",
                         std::shared_ptr<EliminationCache> cache = std::make_shared<EliminationCache>())
      : requested(wanted), prefix(std::move(options_prefix)), elimination(std::move(cache)) {}

  LinearSolverType requested;
  std::string prefix;
  std::shared_ptr<EliminationCache> elimination;
  std::optional<LinearSolverType> chosen;
  std::optional<bool> has_slow_growth;
  std::optional<Coarsening> coarsening;
  bool is_stale = true;
  FactorPrecision tangent_precision =
      FactorPrecision::single;  // of a factor for many points, until that has failed

  LinearSolver whole{prefix, elimination};      // Q less a block diagonal
  LinearSolver weights{prefix, elimination};    // the scalar Laplacian
  LinearSolver free_rows{prefix, elimination};  // these two are for GaussNewton
  LinearSolver tangents{prefix, elimination};
};

// Every member is collective.
class LinearSystems {
 public:
  LinearSystems(const QuadraticCost& cost, const GaugeConstraints& gauge, SharedSolvers& solvers)
      : cost_(cost), gauge_(gauge), solvers_(solvers) {}

  // The solver to use where Jacobi's isn't enough.
  LinearSolverType type();
  bool uses_multigrid() { return type() == LinearSolverType::multigrid; }
  // Where multigrid has proved slow: takes Cholesky from now on, if that is allowed and affordable.
  bool switch_to_cholesky();
  // For a route.
  std::string solver_name();

  // Whether that is asked for, or the graph is large and geometric. This needs no analysis.
  bool is_known_to_pay();
  // Whether it takes no longer than the few hundred products that even an easy problem needs.
  bool pays_at_once();
  // Whether it fits in memory, and takes less than the tens of thousands of products that it may replace.
  bool is_affordable();
  // The same for a Cholesky factor, whatever the choice.
  bool factor_is_affordable();
  // Whether a factor takes a small fraction of a second, or has been paid for already.
  bool factor_is_cheap();

  // Of a Cholesky factor on the tangent space.
  FactorCost tangent_factor_cost();

  // The multilevel start of the frame rows.
  Reals take_multilevel_start();

  // S = Q - Lambda.
  [[nodiscard]] HermitianBlocks certificate_blocks(const Reals& multipliers) const;
  // Loads it, ready to be shifted and factored.
  ScaledCholesky& certificate_matrix(const Reals& multipliers, bool without_pinned_rows);
  // A semidefinite matrix that differs from Q only within nodes, and is singular for consistent data, without
  // the pinned nodes. Only multigrid needs a point. The next call of certificate_matrix() overwrites it.
  // This and the next are null if the set-up fails.
  LinearSolver* laplacian(const LiftedPoint& point = {});
  // That of laplacians.hpp.
  LinearSolver* weights();
  // The cost's blocks, which are kept from now on.
  const HermitianBlocks& kept_blocks();

 private:
  [[nodiscard]] HermitianBlocks copy_of_blocks() const { return kept_ ? *kept_ : cost_.blocks(); }
  [[nodiscard]] bool is_large() const;
  [[nodiscard]] bool may_factor() const;
  [[nodiscard]] double entries() const;
  bool has_slow_growth();
  const Coarsening& coarsening();
  FactorCost factor_cost();
  LinearSolverType cheaper_solver();

  const QuadraticCost& cost_;
  const GaugeConstraints& gauge_;
  SharedSolvers& solvers_;
  std::optional<HermitianBlocks> kept_;
  std::optional<bool> has_laplacian_;
  std::optional<bool> has_weights_;
  std::optional<FactorCost> tangent_cost_;
  bool found_affordable_ = false;
};

}  // namespace syncproj
