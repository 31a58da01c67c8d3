// The problems whose data are the host's Mats and Vecs.
#include "capi/problem.hpp"

using namespace syncproj;
using namespace syncproj::capi;

namespace {

// A reference to a Mat or Vec, which must be on the solver's ranks.
template <class Object>
auto operand(const SyncprojSolver& solver, Object* object, const char* name) {
  auto held = retained(object, name);
  int relation = MPI_UNEQUAL;
  MPI_Comm_compare(solver.comm, PetscObjectComm(reinterpret_cast<PetscObject>(object)), &relation);
  if (relation != MPI_IDENT && relation != MPI_CONGRUENT)
    throw CodedError(PETSC_ERR_ARG_NOTSAMECOMM, fmt::format("{} is not on the solver's communicator", name));
  return held;
}

template <class Options, class Solve>
void set_fit(SyncprojSolver& solver, std::string_view name, Mat A, Vec b, Solve solve) {
  set_problem<Options>(solver, name,
                       [A = operand(solver, A, "A"), b = operand(solver, b, "b"),
                        solve](const Options& options) { return solve(A.get(), b.get(), options); });
}

}  // namespace

PetscErrorCode SyncprojSetSynchronization(Syncproj solver, Mat C) {
  return with(solver, __func__, [&](SyncprojSolver& self) {
    set_problem<SyncOptions>(self, "synchronization",
                             [held = operand(self, C, "C")](const SyncOptions& options) {
                               return synchronize(held.get(), options);
                             });
  });
}

PetscErrorCode SyncprojSetMaxCut(Syncproj solver, Mat W) {
  return with(solver, __func__, [&](SyncprojSolver& self) {
    set_problem<CutOptions>(self, "max-cut", [held = operand(self, W, "W")](const CutOptions& options) {
      return maxcut(held.get(), options);
    });
  });
}

PetscErrorCode SyncprojSetUnitModulusLeastSquares(Syncproj solver, Mat A, Vec b) {
  return with(solver, __func__, [&](SyncprojSolver& self) {
    set_fit<UmlsOptions>(self, "unit-modulus least squares", A, b, unit_modulus_least_squares);
  });
}

PetscErrorCode SyncprojSetLeastSquares(Syncproj solver, Mat A, Vec b) {
  return with(solver, __func__,
              [&](SyncprojSolver& self) { set_fit<LsqOptions>(self, "least squares", A, b, least_squares); });
}

PetscErrorCode SyncprojSetIntersection(Syncproj solver, Mat U, Mat V, Vec x0) {
  return with(solver, __func__, [&](SyncprojSolver& self) {
    set_problem<IntersectOptions>(
        self, "intersection",
        [u = operand(self, U, "U"), v = operand(self, V, "V"), point = operand(self, x0, "x0")](
            const IntersectOptions& options) { return intersect(u.get(), v.get(), point.get(), options); });
  });
}

PetscErrorCode SyncprojSetLinearSystem(Syncproj solver, Mat A, Vec b) {
  const auto solve = [](Mat matrix, Vec right, const LinearOptions& options) {
    return solve_linear(matrix, right, options.system, options);
  };
  return with(solver, __func__,
              [&](SyncprojSolver& self) { set_fit<LinearOptions>(self, "linear system", A, b, solve); });
}

PetscErrorCode SyncprojSetPhaseRetrieval(Syncproj solver, Mat A, Vec b) {
  const auto solve = [](Mat matrix, Vec right, const RetrievalOptions& options) {
    return retrieve_phase(matrix, right, options.retrieval, options);
  };
  return with(solver, __func__,
              [&](SyncprojSolver& self) { set_fit<RetrievalOptions>(self, "phase retrieval", A, b, solve); });
}

PetscErrorCode SyncprojSetLocation(Syncproj solver, Mat centres, Vec ranges) {
  return with(solver, __func__, [&](SyncprojSolver& self) {
    set_fit<FeasibilityOptions>(self, "location", centres, ranges, locate);
  });
}
