// The one interface to the sparse solves with a semidefinite matrix. Every member that isn't a plain accessor
// is collective.
//
// Where PETSc's database has ksp or pc options under the prefix, precondition() is a KSP on the matrix as
// AIJ. Its type is preonly, and its PC the built-in solver, until those options say otherwise. Without any,
// the same work is done with no KSP and no copy of the matrix.
#pragma once

#include <petscksp.h>

#include "linalg/multigrid/multigrid.hpp"
#include "syncproj/linear_solver.hpp"

namespace syncproj {

// Whether the database names a type of KSP or PC under this prefix.
bool names_petsc_solver(const std::string& prefix);

class LinearSolver {
 public:
  // Without a prefix it reads no options.
  explicit LinearSolver(std::optional<std::string> prefix,
                        std::shared_ptr<EliminationCache> cache = std::make_shared<EliminationCache>())
      : prefix_(std::move(prefix)), cholesky_(std::move(cache)) {}
  LinearSolver(const LinearSolver&) = delete;
  LinearSolver& operator=(const LinearSolver&) = delete;
  ~LinearSolver() = default;

  // Whether the options name a PC, so that precondition() needs no other solver than Jacobi's.
  [[nodiscard]] bool has_users_pc() const;

  // For F A F of norm near 1, without the rows whose factor is 0. The null space is in A's field. Returns
  // false if that matrix isn't semidefinite to within `most_damping`, as far as the solver can tell.
  bool set_up(LinearSolverType type, HermitianBlocks A, Reals factors, const NearNullSpace& null_space = {},
              double most_damping = 1);
  [[nodiscard]] bool is_set_up() const { return is_set_up_; }
  // Whether precondition() solves the system, but for damping and round-off.
  [[nodiscard]] bool is_direct() const {
    return type_ == LinearSolverType::cholesky && ksp_.get() == nullptr &&
           cholesky_.precision() == FactorPrecision::full;
  }
  // Ends a set-up by Cholesky, and frees its memory.
  void drop_factor() {
    if (type_ != LinearSolverType::cholesky) return;
    is_set_up_ = false;
    cholesky_.unload();
  }

  // V <- B V for a B near A's inverse, and an array by rows of `width` reals. The first is a fixed, positive
  // definite B, whatever the options say.
  void apply(std::span<double> V, std::size_t width);
  void precondition(std::span<double> V, std::size_t width);
  // Exact for Cholesky. Multigrid preconditions conjugate gradients, until the residual has fallen by `rtol`.
  void solve(std::span<double> V, std::size_t width, double rtol);

  // In the units of QuadraticCost::work(), for one real column.
  [[nodiscard]] double work() const;
  // Of apply(), as Multigrid's.
  [[nodiscard]] double backward_error() const { return multigrid_ ? multigrid_->backward_error() : infinity; }
  // Loading another matrix there ends this solver's set-up.
  ScaledCholesky& cholesky() { return cholesky_; }

 private:
  using RealSolve = std::function<void(std::span<double>, std::size_t)>;
  // Calls it for V as the matrix's real form takes it.
  void on_real_form(std::span<double> V, std::size_t width, const RealSolve& solve) const;
  void make_ksp(const std::string& prefix, const HermitianBlocks& A, const NearNullSpace& null_space);

  std::optional<std::string> prefix_;
  LinearSolverType type_ = LinearSolverType::jacobi;
  bool is_set_up_ = false;
  MPI_Comm comm_ = MPI_COMM_NULL;
  std::size_t parts_ = 1;  // reals a number
  Reals factors_;
  std::vector<std::size_t> rows_out_;  // whose factor is 0
  ScaledCholesky cholesky_;
  std::unique_ptr<Multigrid> multigrid_;
  Handle<KSP, KSPDestroy> ksp_;
  Vector right_side_;  // these two are its vectors
  Vector solution_;
};

}  // namespace syncproj
