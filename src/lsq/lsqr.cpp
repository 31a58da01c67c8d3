#include "lsq/lsqr.hpp"

#include <petscksp.h>

#include "core/compat.hpp"
#include "linalg/dense/fused_kernel.hpp"
#include "linalg/petsc/shell_mat.hpp"
#include "linalg/solvers/linear_solver.hpp"

namespace syncproj::lsq {
namespace {

// Products with a dense A for Golub-Kahan bidiagonalization, at one pass over A for each pair. Against the
// two gemv calls of MATSEQDENSE, it is 1.2 times as fast on a matrix that stays in cache, and 1.3 to 1.4
// times on larger ones.
//
// Let y = Av be the last product, for a unit v. While it forms z = A'u, it also multiplies each column, still
// in cache, by its entry of w = z - (y'u)v, the part of z that is orthogonal to v. The next product is with a
// vector in the span of v and w, and so is a combination of y and Aw. Any other vector gets a pass of its
// own.
class OnePassProducts {
 public:
  explicit OnePassProducts(const MatOperator& A)
      : A_(A), v_(A.columns().size()), w_(v_), Av_(A.rows().size()), Aw_(Av_) {}

  Reals adjoint(const Reals& u) {
    const DenseColumns columns(A_.mat());
    const double along_v = local_dot(Av_, u);
    Reals z(v_.size());
    std::ranges::fill(Aw_, 0);
    const fused_kernel::Rows<double> transpose{reinterpret_cast<const double*>(columns.column(0)), z.size(),
                                               u.size(), static_cast<std::size_t>(columns.stride())};
    const auto entry_of_w = [&](std::size_t j, double product) {
      z[j] = product;
      return w_[j] = product - along_v * v_[j];
    };
    fused_kernel::real_pass(transpose, u.data(), entry_of_w, Aw_.data());
    return z;
  }

  Reals apply(const Reals& x) {
    const double a = local_dot(x, w_) / local_dot(w_, w_);
    Reals rest = plus_scaled(x, -a, w_);
    const double b = local_dot(rest, v_);
    add_scaled(rest, -b, v_);
    if (std::sqrt(local_dot(rest, rest) / local_dot(x, x)) <= 32 * epsilon)
      for (std::size_t i = 0; i < Av_.size(); ++i) Av_[i] = a * Aw_[i] + b * Av_[i];
    else
      Av_ = A_.apply(x);
    v_ = x;
    return Av_;
  }

 private:
  const MatOperator& A_;
  Reals v_;
  Reals w_;
  Reals Av_;
  Reals Aw_;
};

struct Callbacks {
  const Operator& preconditioner;
  const LsqrMonitor& go_on;
  std::exception_ptr failure = nullptr;

  static PetscErrorCode precondition(PC pc, Vec in, Vec out) {
    return as_error_code([&] {
      Callbacks* self = nullptr;
      check(PCShellGetContext(pc, &self));
      write_reals(self->preconditioner(read_reals(in)), out);
    });
  }

  static PetscErrorCode test_convergence(KSP solver, PetscInt iteration, PetscReal r_norm,
                                         KSPConvergedReason* reason, void* context) {
    Callbacks& self = *static_cast<Callbacks*>(context);
    *reason = KSP_CONVERGED_ITS;
    try {
      double gradient = 0;
      double frobenius = 0;
      check(KSPLSQRGetNorms(solver, &gradient, &frobenius));
      const auto x = [&] {
        Vec so_far = nullptr;
        check(KSPGetSolution(solver, &so_far));
        return read_reals(so_far);
      };
      if (iteration == 0 || self.go_on(r_norm, gradient, frobenius, x)) *reason = KSP_CONVERGED_ITERATING;
    } catch (...) {
      self.failure = std::current_exception();
    }
    return petsc_success;
  }
};

}  // namespace

Reals lsqr(const MatOperator& A, const Reals& b, const Operator& preconditioner, const LsqrMonitor& go_on,
           const std::string& options_prefix, Index& passes) {
  const Comm comm = A.comm();
  Callbacks callbacks{preconditioner, go_on};
  const Space range{A.rows(), Space::scalar};
  const Space domain{A.columns(), Space::scalar};
  std::optional<OnePassProducts> one_pass;
  Matrix shell;
  if (preconditioner) {
    shell = as_mat(domain, domain, nullptr, nullptr);  // only gives the PC its size
  } else if (comm.size() == 1 && suits_one_pass(A)) {
    one_pass.emplace(A);
    shell = as_mat(
        range, domain, [&](const Reals& v) { return one_pass->apply(v); },
        [&](const Reals& u) { return one_pass->adjoint(u); });
  }
  Handle<KSP, KSPDestroy> solver;
  PC pc = nullptr;
  check(KSPCreate(comm.get(), solver.put()));
  check(KSPSetOptionsPrefix(solver.get(), prefix_or_null(options_prefix)));
  check(KSPSetType(solver.get(), KSPLSQR));
  check(KSPSetOperators(solver.get(), one_pass ? shell.get() : A.mat(), shell ? shell.get() : A.mat()));
  check(KSPGetPC(solver.get(), &pc));
  check(PCSetType(pc, preconditioner ? PCSHELL : PCNONE));
  check(PCShellSetContext(pc, &callbacks));
  check(PCShellSetApply(pc, Callbacks::precondition));
  // Options that name a solver are for the preconditioner's KSP. The limits are the monitor's to enforce.
  if (!names_petsc_solver(options_prefix)) check(KSPSetFromOptions(solver.get()));
  check(KSPSetTolerances(solver.get(), 0, 0, PETSC_DEFAULT, std::numeric_limits<int>::max()));
  check(KSPSetConvergenceTest(solver.get(), Callbacks::test_convergence, &callbacks, nullptr));
  Vector answer;
  Vector right_side;
  check(MatCreateVecs(A.mat(), answer.put(), right_side.put()));
  write_reals(b, right_side.get());
  check(KSPSolve(solver.get(), right_side.get(), answer.get()));
  PetscInt iterations = 0;
  check(KSPGetIterationNumber(solver.get(), &iterations));
  passes += (one_pass ? 1 : 2) * (Index{iterations} + 1);
  if (callbacks.failure) std::rethrow_exception(callbacks.failure);
  Reals x = reals_of(A.columns(), answer.get(), "LSQR's answer");

  // With a preconditioner, a step that would be exact counts as a breakdown, and isn't taken.
  KSPConvergedReason reason = KSP_CONVERGED_ITS;
  check(KSPGetConvergedReason(solver.get(), &reason));
  if (reason != KSP_DIVERGED_BREAKDOWN || !preconditioner) return x;
  const Reals r = plus_scaled(b, -1, A.apply(x));
  const Reals direction = preconditioner(A.adjoint(r));
  const Reals image = A.apply(direction);
  if (const double squares = dot(comm, image, image); squares > 0)
    add_scaled(x, dot(comm, image, r) / squares, direction);
  return x;
}

}  // namespace syncproj::lsq
