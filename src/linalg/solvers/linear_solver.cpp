#include "linalg/solvers/linear_solver.hpp"

#include "core/compat.hpp"
#include "core/enum_names.hpp"
#include "core/iteration/viewing.hpp"
#include "core/public_call.hpp"
#include "core/vecs.hpp"
#include "linalg/solvers/conjugate_gradients.hpp"

namespace syncproj {
namespace {

constexpr Index most_cycles = 100;

bool has_option_beginning(const std::string& prefix, std::initializer_list<const char*> beginnings) {
  char* all = nullptr;
  check(PetscOptionsGetAll(nullptr, &all));
  const std::string options = fmt::format(" {}", all != nullptr ? all : "");
  check(PetscFree(all));
  return std::ranges::any_of(
      beginnings, [&](const char* name) { return options.find(" -" + prefix + name) != std::string::npos; });
}

// A row that is out keeps only a positive diagonal entry.
HermitianBlocks without_rows(HermitianBlocks A, Reals factors) {
  const Reals diagonal = A.diagonal_entries();
  for (double& factor : factors) factor = factor != 0 ? 1 : 0;
  if (A.nodes.comm().any(std::ranges::count(factors, 0.0) > 0)) A.scale(factors);
  for (std::size_t row = 0; row < factors.size(); ++row)
    if (factors[row] == 0) A.diagonal[A.diagonal_place(row)] = diagonal[row] > 0 ? diagonal[row] : 1;
  return A;
}

// A complex vector v stands for v and iv.
NearNullSpace real_form(const NearNullSpace& space, Field field) {
  if (field == Field::real || space.width == 0) return space;
  return {syncproj::real_form(space.vectors, space.width / 2), space.width};
}

// Between a Vec of real numbers and reals, in either build.
Reals real_entries(Vec vec) { return real_parts(numbers_in(read_reals(vec), reals_per_scalar == 2)); }
void set_real_entries(const Reals& values, Vec vec) {
  write_reals(held_as_reals(numbers_in(values, false), reals_per_scalar == 2), vec);
}

}  // namespace

std::string_view to_string(LinearSolverType type) {
  return enum_name(type, {"auto", "cholesky", "multigrid", "jacobi"});
}

bool names_petsc_solver(const std::string& prefix) {
  return has_option_beginning(prefix, {"ksp_type ", "pc_type "});
}

bool LinearSolver::has_users_pc() const { return prefix_ && has_option_beginning(*prefix_, {"pc_type "}); }

bool LinearSolver::set_up(LinearSolverType type, HermitianBlocks A, Reals factors,
                          const NearNullSpace& null_space, double most_damping) {
  const LogStage stage(LogStage::linear_set_up);
  type_ = type;
  comm_ = A.nodes.comm().get();
  parts_ = A.parts();
  factors_ = std::move(factors);
  rows_out_.clear();
  for (std::size_t row = 0; row < factors_.size(); ++row)
    if (factors_[row] == 0) rows_out_.push_back(row);
  is_set_up_ = false;
  multigrid_.reset();
  ksp_.reset();
  if (prefix_ && has_option_beginning(*prefix_, {"ksp_", "pc_"}))
    make_ksp(*prefix_, real_form(without_rows(A, factors_)), real_form(null_space, A.field));
  if (type == LinearSolverType::cholesky) {
    cholesky_.load(std::move(A), factors_);
    return is_set_up_ = cholesky_.factor_semidefinite(most_damping);
  }
  if (type == LinearSolverType::jacobi) return is_set_up_ = true;
  const Field field = A.field;
  A = real_form(without_rows(std::move(A), factors_));
  if (Comm(comm_).any(std::ranges::count(equilibrating_factors(A), 0.0) > 0)) return false;
  multigrid_ = std::make_unique<Multigrid>(std::move(A), real_form(null_space, field),
                                           prefix_.value_or("syncproj_inner_") + "multigrid_");
  return is_set_up_ = multigrid_->is_usable();
}

void LinearSolver::make_ksp(const std::string& prefix, const HermitianBlocks& A,
                            const NearNullSpace& null_space) {
  const Matrix mat = aij_matrix(A, null_space);
  check(MatCreateVecs(mat.get(), solution_.put(), right_side_.put()));
  PC pc = nullptr;
  check(KSPCreate(comm_, ksp_.put()));
  check(KSPSetOptionsPrefix(ksp_.get(), prefix_or_null(prefix)));
  check(KSPSetOperators(ksp_.get(), mat.get(), mat.get()));
  check(KSPSetType(ksp_.get(), KSPPREONLY));
  check(KSPGetPC(ksp_.get(), &pc));
  check(PCSetType(pc, PCSHELL));
  check(PCShellSetName(pc, std::string(to_string(type_)).c_str()));
  check(PCShellSetContext(pc, this));
  check(PCShellSetApply(pc, [](PC shell, Vec r, Vec z) {
    return as_error_code([&] {
      LinearSolver* solver = nullptr;
      check(PCShellGetContext(shell, &solver));
      Reals v = real_entries(r);
      solver->apply(v, solver->parts_);
      set_real_entries(v, z);
    });
  }));
  // PETSc leaks if it finds an unknown type while it reads the options, so the types are set before.
  if (const auto type = database_value(prefix + "ksp_type"))
    check_options(KSPSetType(ksp_.get(), type->c_str()), "linear solver");
  if (const auto type = database_value(prefix + "pc_type"))
    check_options(PCSetType(pc, type->c_str()), "linear solver");
  check_options(KSPSetFromOptions(ksp_.get()), "linear solver");
  check_options(KSPSetUp(ksp_.get()), "linear solver");
}

void LinearSolver::on_real_form(std::span<double> V, std::size_t width, const RealSolve& solve) const {
  const auto clear_rows_that_are_out = [&] {
    for (const std::size_t row : rows_out_) std::fill_n(&V[row * width], width, 0.0);
  };
  clear_rows_that_are_out();
  if (parts_ == 1 || width == 2) {
    solve(V, width / parts_);
  } else {
    const auto place = [&](std::size_t k) { return k - k % width + k % 2 * (width / 2) + k % width / 2; };
    Reals parted(V.size());
    for (std::size_t k = 0; k < V.size(); ++k) parted[place(k)] = V[k];
    solve(parted, width / 2);
    for (std::size_t k = 0; k < V.size(); ++k) V[k] = parted[place(k)];
  }
  clear_rows_that_are_out();
}

void LinearSolver::apply(std::span<double> V, std::size_t width) {
  const LogStage stage(LogStage::linear_solve);
  if (type_ == LinearSolverType::cholesky) return cholesky_.solve(V, width);
  if (multigrid_)
    return on_real_form(V, width,
                        [&](std::span<double> W, std::size_t columns) { multigrid_->cycle(W, columns); });
  for (std::size_t k = 0; k < V.size(); ++k) V[k] *= squared(factors_[k / width]);
}

void LinearSolver::precondition(std::span<double> V, std::size_t width) {
  if (!ksp_) return apply(V, width);
  on_real_form(V, width, [&](std::span<double> W, std::size_t columns) {
    for (std::size_t c = 0; c < columns; ++c) {
      Reals column(W.size() / columns);
      for (std::size_t row = 0; row < column.size(); ++row) column[row] = W[row * columns + c];
      set_real_entries(column, right_side_.get());
      check(KSPSolve(ksp_.get(), right_side_.get(), solution_.get()));
      column = real_entries(solution_.get());
      for (std::size_t row = 0; row < column.size(); ++row) W[row * columns + c] = column[row];
    }
  });
}

void LinearSolver::solve(std::span<double> V, std::size_t width, double rtol) {
  if (!multigrid_) return apply(V, width);
  const LogStage stage(LogStage::linear_solve);
  on_real_form(V, width, [&](std::span<double> W, std::size_t columns) {
    ConjugateGradients cg(
        Comm(comm_), [&](const Reals& v, Reals& image) { multigrid_->multiply(v, image, columns); },
        Reals(W.begin(), W.end()), [&](const Reals& r, Reals& z) { multigrid_->cycle(z = r, columns); });
    while (cg.relative_residual() > rtol && cg.steps() < most_cycles && cg.step()) {
    }
    std::ranges::copy(cg.solution(), W.begin());
  });
}

double LinearSolver::work() const {
  return type_ == LinearSolverType::cholesky ? cholesky_.cost().factor_bytes
         : multigrid_                        ? 2 * multigrid_->flops()
                                             : 0;
}

}  // namespace syncproj
