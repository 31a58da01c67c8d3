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
  SYNCPROJ_INTERRUPTED,
  SYNCPROJ_NO_DATA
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

/// The built-in sets of constraints.hpp, each with its `data` and its `parameters`.
typedef enum {
  SYNCPROJ_HYPERPLANE,            ///< a; the real and the imaginary part of b
  SYNCPROJ_HALF_SPACE,            ///< a; b
  SYNCPROJ_MAGNITUDE,             ///< a; b
  SYNCPROJ_SPHERE,                ///< the centre; the radius
  SYNCPROJ_BALL,                  ///< the centre; the radius
  SYNCPROJ_DISTANCE,              ///< none; the lower and the upper bound
  SYNCPROJ_SUBSPACE,              ///< the vectors, one after another; their count
  SYNCPROJ_QUADRATIC,             ///< Q by rows, and then c; b
  SYNCPROJ_QUADRATIC_INEQUALITY,  ///< the same
  SYNCPROJ_SPARSITY,              ///< none; s and p
  SYNCPROJ_RANK,                  ///< none; the matrix's number of rows, and the most rank
  SYNCPROJ_BOX                    ///< the lower bounds, and then the upper; none
} SyncprojConstraintType;

/// One constraint of a built-in kind.
typedef struct {
  SyncprojConstraintType type;
  PetscInt n;                ///< how many unknowns it takes
  const PetscInt* unknowns;  ///< which; NULL for all
  const PetscReal* data;
  PetscReal parameters[2];
  PetscBool is_complex;  ///< the data have two reals for each number
} SyncprojConstraint;

/// Called at each iterate, on the ranks that were given it. An error is returned when the solve has ended.
typedef PetscErrorCode (*SyncprojMonitor)(Syncproj solver, PetscInt64 iteration, PetscReal objective,
                                          PetscReal residual, void* context);

/// Called at intervals, on all ranks together, with a point that SyncprojSetInitialGuess() takes. It may
/// communicate. The Vec is the solver's, and lasts until the call returns. An error is returned when the
/// solve has ended, and there are no calls after it.
typedef PetscErrorCode (*SyncprojCheckpoint)(Syncproj solver, PetscInt64 iteration, Vec x, void* context);

/// As in initialize.hpp. A host that starts PETSc itself needs neither.
PetscErrorCode SyncprojInitialize(void);
/// Ends what SyncprojInitialize started.
PetscErrorCode SyncprojFinalize(void);

/// As allow_interruption() of iteration.hpp. It acts on all solvers of the process.
PetscErrorCode SyncprojAllowInterruption(PetscBool allowed);
/// Ends the running solves, and later ones until SyncprojAllowInterruption() is called again. A signal
/// handler may call it.
void SyncprojInterrupt(void);

/// A solver with no problem yet.
PetscErrorCode SyncprojCreate(MPI_Comm comm, Syncproj* solver);
/// Frees the solver, and sets the pointer to NULL.
PetscErrorCode SyncprojDestroy(Syncproj* solver);

// The problem. A new one replaces the last and its answer, and keeps the settings. The solver copies arrays,
// holds a reference to each Mat and Vec, and changes none. Edges, entries and the like are this rank's. A
// complex number in an array is two reals, in either PETSc build, and NULL weights are all 1.

/// The problem of `syncproj COMMAND FILE...`, which each solve reads. With no files, set the option `model`.
PetscErrorCode SyncprojSetFiles(Syncproj solver, const char command[], PetscInt count,
                                const char* const files[]);
/// Maximises x*Cx over |x_i| = 1: synchronize().
PetscErrorCode SyncprojSetSynchronization(Syncproj solver, Mat C);
/// The same from this rank's measurements of theta_i - theta_j.
PetscErrorCode SyncprojSetPhaseGraph(Syncproj solver, PetscInt nodes, PetscInt edges, const PetscInt i[],
                                     const PetscInt j[], const PetscReal angles[], const PetscReal weights[]);
/// Poses, as poses.hpp has them. An edge has d x d reals of `rotations`, by rows, and d of `translations`.
/// With NULL translations the unknowns are rotations alone.
PetscErrorCode SyncprojSetPoseGraph(Syncproj solver, PetscInt nodes, PetscInt d, PetscInt edges,
                                    const PetscInt i[], const PetscInt j[], const PetscReal rotations[],
                                    const PetscReal translations[], const PetscReal rotation_weights[],
                                    const PetscReal translation_weights[]);
/// A problem for each of this rank's complex n x n matrices, which are by rows: stack.hpp.
PetscErrorCode SyncprojSetPhaseStack(Syncproj solver, PetscInt n, PetscInt count, const PetscReal matrices[]);
/// The largest cut of the weights W: maxcut(). With the option `qubo`, W is the Q of qubo().
PetscErrorCode SyncprojSetMaxCut(Syncproj solver, Mat W);
/// Minimises ½|Ax - b|² over |x_i| = 1: unit_modulus_least_squares().
PetscErrorCode SyncprojSetUnitModulusLeastSquares(Syncproj solver, Mat A, Vec b);
/// Phases for antennas, with 3 coordinates each, that give complex responses in some directions: beamform().
/// NULL elevations are all 0.
PetscErrorCode SyncprojSetBeamforming(Syncproj solver, PetscInt antennas, const PetscReal positions[],
                                      PetscInt samples, const PetscReal azimuths[],
                                      const PetscReal elevations[], const PetscReal responses[],
                                      const PetscReal weights[]);
/// Minimises ½|Ax - b|²: least_squares().
PetscErrorCode SyncprojSetLeastSquares(Syncproj solver, Mat A, Vec b);
/// The point nearest to x0 in the spans of both U and V: intersect().
PetscErrorCode SyncprojSetIntersection(Syncproj solver, Mat U, Mat V, Vec x0);
/// Ax = b or Ax <= b: solve_linear().
PetscErrorCode SyncprojSetLinearSystem(Syncproj solver, Mat A, Vec b);
/// |Ax| = b: retrieve_phase().
PetscErrorCode SyncprojSetPhaseRetrieval(Syncproj solver, Mat A, Vec b);
/// A point at these distances from the rows of `centres`: locate().
PetscErrorCode SyncprojSetLocation(Syncproj solver, Mat centres, Vec ranges);
/// Points in d dimensions from bounds on their distances, which are exact if `upper` is NULL: realize(). The
/// points `anchored` are held at `positions`, of d coordinates each.
PetscErrorCode SyncprojSetRealization(Syncproj solver, PetscInt points, PetscInt d, PetscInt edges,
                                      const PetscInt i[], const PetscInt j[], const PetscReal lower[],
                                      const PetscReal upper[], PetscInt anchors, const PetscInt anchored[],
                                      const PetscReal positions[]);
/// The factors of a matrix of low rank, from some entries: complete().
PetscErrorCode SyncprojSetCompletion(Syncproj solver, PetscInt rows, PetscInt columns, PetscInt rank,
                                     PetscInt entries, const PetscInt i[], const PetscInt j[],
                                     const PetscReal values[], PetscBool is_complex);
/// A point that meets this rank's families and all others': solve_system().
PetscErrorCode SyncprojSetConstraints(Syncproj solver, PetscInt unknowns, PetscInt count,
                                      const SyncprojFamily families[]);
/// The same with built-in sets too.
PetscErrorCode SyncprojSetConstraintSystem(Syncproj solver, PetscInt unknowns, PetscInt constraint_count,
                                           const SyncprojConstraint constraints[], PetscInt family_count,
                                           const SyncprojFamily families[]);

/// Names this rank's share of the nodes of the graph that has been set, which are divided evenly. Files then
/// have these ids.
PetscErrorCode SyncprojSetIds(Syncproj solver, PetscInt count, const char* const ids[]);

// The settings, which must be the same on all ranks. The last value given holds.

/// Any option of the problem's command, by name: ("method", "gpm"). SyncprojSolve() refuses a name or a value
/// that the problem doesn't take. A NULL value restores the default.
PetscErrorCode SyncprojSetOption(Syncproj solver, const char name[], const char value[]);
/// A negative number, such as PETSC_DEFAULT, leaves a limit as it is.
PetscErrorCode SyncprojSetTolerances(Syncproj solver, PetscReal rtol, PetscInt max_it, PetscReal max_seconds);
/// Replaces the method's start, and is left unchanged. NULL removes it.
PetscErrorCode SyncprojSetInitialGuess(Syncproj solver, Vec x);
/// Like the solution, and used only for the figure "error". NULL removes it.
PetscErrorCode SyncprojSetTruth(Syncproj solver, Vec truth);
/// For synchronization: like the solution, with the known nodes' values and zeros at the others. NULL removes
/// them.
PetscErrorCode SyncprojSetAnchors(Syncproj solver, Vec anchors);
/// Adds a function that is called with each iterate.
PetscErrorCode SyncprojMonitorSet(Syncproj solver, SyncprojMonitor monitor, void* context);
/// Replaces the last one, and NULL removes it. The setting checkpoint_seconds is the interval. To go on from
/// a checkpoint, give its x as the initial guess and its count as the setting iterations_done.
PetscErrorCode SyncprojCheckpointSet(Syncproj solver, SyncprojCheckpoint checkpoint, void* context);
/// With the prefix "a_", options are -a_syncproj_rtol, and -a_syncproj_eps_monitor for the SLEPc solver
/// inside.
PetscErrorCode SyncprojSetOptionsPrefix(Syncproj solver, const char prefix[]);
/// The string belongs to the solver.
PetscErrorCode SyncprojGetOptionsPrefix(Syncproj solver, const char* prefix[]);
/// Reads -syncproj_NAME for each of the problem's settings, so the problem comes first. With -help it lists
/// them.
PetscErrorCode SyncprojSetFromOptions(Syncproj solver);

/// A run that stops without converging is no error: see SyncprojGetStatus().
PetscErrorCode SyncprojSolve(Syncproj solver);
/// For synchronization: the same, but it takes no step, and judges x.
PetscErrorCode SyncprojVerify(Syncproj solver, Vec x);

/// The solver owns x, until its next solve or problem. PetscObjectReference() keeps it for longer.
PetscErrorCode SyncprojGetSolution(Syncproj solver, Vec* x);
/// Why the last solve ended.
PetscErrorCode SyncprojGetStatus(Syncproj solver, SyncprojStatus* status);
/// The objective at its answer.
PetscErrorCode SyncprojGetObjective(Syncproj solver, PetscReal* objective);
/// The residual at its answer.
PetscErrorCode SyncprojGetResidual(Syncproj solver, PetscReal* residual);
/// How many iterations it took.
PetscErrorCode SyncprojGetIterationNumber(Syncproj solver, PetscInt64* iterations);
/// What it proved.
PetscErrorCode SyncprojGetCertificate(Syncproj solver, SyncprojCertificate* certificate);
/// Of this rank's problem k of a stack. A result that isn't wanted may be NULL.
PetscErrorCode SyncprojGetStackEntry(Syncproj solver, PetscInt k, SyncprojStatus* status,
                                     PetscReal* objective, SyncprojCertificate* certificate);
/// The shares of the edges that joined two ranks before and after the solve moved the nodes: partition.hpp.
/// Both are negative if it didn't.
PetscErrorCode SyncprojGetPartitionCuts(Syncproj solver, PetscReal* given_cut, PetscReal* cut);
/// The complex factor of Ax that the setting free_scale fits; otherwise 1.
PetscErrorCode SyncprojGetGain(Syncproj solver, PetscReal gain[2]);
/// How many doubts the last solve has about its data or its answer. SyncprojView() shows them too.
PetscErrorCode SyncprojGetWarningCount(Syncproj solver, PetscInt* count);
/// Warning k, counted from 0, as a sentence for the user. The solver owns it, until its next solve or
/// problem.
PetscErrorCode SyncprojGetWarning(Syncproj solver, PetscInt k, const char* warning[]);

/// A number of the report that only some runs have, such as "upper_bound" or "analysis/predicted_rate"; NaN
/// if this one hasn't.
PetscErrorCode SyncprojGetFigure(Syncproj solver, const char name[], PetscReal* value);
/// The ids of this rank's nodes, in the order of the solution. The solver owns them, until the next call.
PetscErrorCode SyncprojGetIds(Syncproj solver, PetscInt* count, const char* const* ids[]);
/// What the program prints. The solver owns it, until the next call of this function or of the next.
PetscErrorCode SyncprojGetSummary(Syncproj solver, const char* summary[]);
/// The JSON report, likewise. Collective.
PetscErrorCode SyncprojGetReport(Syncproj solver, const char* report[]);
/// Writes the file of an option now: "output", "residuals", "report", "checkpoint", "factors" or
/// "certificates".
PetscErrorCode SyncprojWrite(Syncproj solver, const char option[], const char path[]);

/// Prints the problem, the settings and the answer to an ASCII viewer; NULL is standard output.
PetscErrorCode SyncprojView(Syncproj solver, PetscViewer viewer);

// Matrices and vectors in any of the program's formats: files.hpp. A reader uses the solver's communicator
// and its setting petsc_scalar, and replaces its warnings. With `is_complex` a real file is held as a complex
// one. The caller destroys the result.

/// MATDENSE or MATAIJ, as the file is.
PetscErrorCode SyncprojReadMatrix(Syncproj solver, const char path[], PetscBool is_complex, Mat* A);
/// A row or a column.
PetscErrorCode SyncprojReadVector(Syncproj solver, const char path[], PetscBool is_complex, Vec* v);
/// In the format of the extension. In real PETSc, block size 2 means that it is complex.
PetscErrorCode SyncprojWriteMatrix(Mat A, const char path[]);
/// The same for a Vec.
PetscErrorCode SyncprojWriteVector(Vec v, const char path[]);

#ifdef __cplusplus
}
#endif
// NOLINTEND(readability-identifier-naming, modernize-use-using, modernize-avoid-c-arrays)
