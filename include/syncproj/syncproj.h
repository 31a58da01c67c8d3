/// @file
/// The C interface, in PETSc's manner: create, set a problem, set from options, solve, get, view, destroy.
/// Each problem is that of the C++ function named beside it, and scalars.hpp says how real PETSc holds
/// complex data. The functions that get, and those that set anything but a problem, don't communicate; the
/// rest are collective. Bad data or settings give PETSC_ERR_ARG_WRONG on every rank.
#pragma once

#include <petscmat.h>

// NOLINTBEGIN(readability-identifier-naming, modernize-use-using, modernize-avoid-c-arrays)
#ifdef __cplusplus
extern "C" {
#endif

typedef struct SyncprojSolver* Syncproj;

/// Why a solver stopped. It says nothing of global optimality; a SyncprojCertificate does.
typedef enum {
  SYNCPROJ_CONVERGED,
  SYNCPROJ_ITERATION_LIMIT,
  SYNCPROJ_TIME_LIMIT,
  SYNCPROJ_STALLED,
  SYNCPROJ_INCONSISTENT,
  SYNCPROJ_DIVERGED,
  SYNCPROJ_INTERRUPTED
} SyncprojStatus;

/// As in certificate.hpp. A problem that has none is not certified, and its gap is infinite.
typedef struct {
  PetscBool certified;
  PetscBool unique;
  PetscReal gap_bound;  ///< the true optimum is within this of the objective, certified or not
  PetscReal lambda_min;
  PetscReal failure_probability;
} SyncprojCertificate;

/// This rank's constraints 0 ... count - 1, as a ConstraintFamily of constraints.hpp. Give `project`,
/// `evaluate` or both. They get a constraint's unknowns as reals, two for each complex number, and must not
/// communicate. An error from either ends the solve on all ranks.
typedef struct {
  PetscInt count;
  /// Constraint k takes unknowns[offsets[k]] ... unknowns[offsets[k + 1] - 1], or all if offsets is NULL.
  const PetscInt* offsets;
  const PetscInt* unknowns;
  /// Moves x to a nearest point of set k.
  PetscErrorCode (*project)(PetscInt k, PetscInt n, PetscReal x[], void* context);
  /// Gives f_k(x) and its gradient.
  PetscErrorCode (*evaluate)(PetscInt k, PetscInt n, const PetscReal x[], PetscReal* f, PetscReal gradient[],
                             void* context);
  PetscBool inequality;  ///< f <= 0 in place of f = 0
  void* context;
} SyncprojFamily;

/// Called at each iterate, on the ranks that were given it. An error is returned when the solve has ended.
typedef PetscErrorCode (*SyncprojMonitor)(Syncproj solver, PetscInt64 iteration, PetscReal objective,
                                          PetscReal residual, void* context);

/// As in initialize.hpp. A host that starts PETSc itself needs neither.
PetscErrorCode SyncprojInitialize(void);
PetscErrorCode SyncprojFinalize(void);

PetscErrorCode SyncprojCreate(MPI_Comm comm, Syncproj* solver);
PetscErrorCode SyncprojDestroy(Syncproj* solver);

// The problem. A new one replaces the last and its answer, and keeps the settings. The solver copies arrays,
// holds a reference to each Mat and Vec, and changes none.

/// Maximises x*Cx over |x_i| = 1: synchronize().
PetscErrorCode SyncprojSetSynchronization(Syncproj solver, Mat C);
/// The same from this rank's measurements of theta_i - theta_j. NULL weights are all 1.
PetscErrorCode SyncprojSetPhaseGraph(Syncproj solver, PetscInt nodes, PetscInt edges, const PetscInt i[],
                                     const PetscInt j[], const PetscReal angles[], const PetscReal weights[]);
/// The largest cut of the weights W: maxcut().
PetscErrorCode SyncprojSetMaxCut(Syncproj solver, Mat W);
/// Minimises ½|Ax - b|² over |x_i| = 1: unit_modulus_least_squares().
PetscErrorCode SyncprojSetUnitModulusLeastSquares(Syncproj solver, Mat A, Vec b);
/// Minimises ½|Ax - b|²: least_squares().
PetscErrorCode SyncprojSetLeastSquares(Syncproj solver, Mat A, Vec b);
/// The point nearest to x0 in the spans of both U and V: intersect().
PetscErrorCode SyncprojSetIntersection(Syncproj solver, Mat U, Mat V, Vec x0);
/// Ax = b or Ax <= b: solve_linear().
PetscErrorCode SyncprojSetLinearSystem(Syncproj solver, Mat A, Vec b);
/// |Ax| = b: retrieve_phase().
PetscErrorCode SyncprojSetPhaseRetrieval(Syncproj solver, Mat A, Vec b);
/// A point that meets this rank's families and all others': solve_system().
PetscErrorCode SyncprojSetConstraints(Syncproj solver, PetscInt unknowns, PetscInt count,
                                      const SyncprojFamily families[]);

// The settings, which must be the same on all ranks. The last value given holds.

/// Any setting of docs/embedding.md, by name: ("method", "gpm"). SyncprojSolve() refuses a name or a value
/// that the problem doesn't take. A NULL value restores the default.
PetscErrorCode SyncprojSetOption(Syncproj solver, const char name[], const char value[]);
/// A negative number, such as PETSC_DEFAULT, leaves a limit as it is.
PetscErrorCode SyncprojSetTolerances(Syncproj solver, PetscReal rtol, PetscInt max_it, PetscReal max_seconds);
/// Replaces the method's start, and is left unchanged. NULL removes it.
PetscErrorCode SyncprojSetInitialGuess(Syncproj solver, Vec x);
PetscErrorCode SyncprojMonitorSet(Syncproj solver, SyncprojMonitor monitor, void* context);
/// With the prefix "a_", options are -a_syncproj_rtol, and -a_syncproj_eps_monitor for the SLEPc solver
/// inside.
PetscErrorCode SyncprojSetOptionsPrefix(Syncproj solver, const char prefix[]);
PetscErrorCode SyncprojGetOptionsPrefix(Syncproj solver, const char* prefix[]);
/// Reads -syncproj_NAME for each of the problem's settings, so the problem comes first.
PetscErrorCode SyncprojSetFromOptions(Syncproj solver);

/// A run that stops without converging is no error: see SyncprojGetStatus().
PetscErrorCode SyncprojSolve(Syncproj solver);

/// The solver owns x, until its next solve or problem. PetscObjectReference() keeps it for longer.
PetscErrorCode SyncprojGetSolution(Syncproj solver, Vec* x);
PetscErrorCode SyncprojGetStatus(Syncproj solver, SyncprojStatus* status);
PetscErrorCode SyncprojGetObjective(Syncproj solver, PetscReal* objective);
PetscErrorCode SyncprojGetResidual(Syncproj solver, PetscReal* residual);
PetscErrorCode SyncprojGetIterationNumber(Syncproj solver, PetscInt64* iterations);
PetscErrorCode SyncprojGetCertificate(Syncproj solver, SyncprojCertificate* certificate);

/// Prints the problem, the settings and the answer to an ASCII viewer; NULL is standard output.
PetscErrorCode SyncprojView(Syncproj solver, PetscViewer viewer);

#ifdef __cplusplus
}
#endif
// NOLINTEND(readability-identifier-naming, modernize-use-using, modernize-avoid-c-arrays)
