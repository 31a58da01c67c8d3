// Finds a point with each (x_k, x_k+1) on the unit circle about (3, 3): a family of our own, given by its
// projection. Try -syncproj_method rpp.
#include <syncproj/syncproj.h>

enum { per_rank = 10 };

static PetscErrorCode project(PetscInt k, PetscInt n, PetscReal x[], void* context) {
  const PetscReal centre = *(const PetscReal*)context;
  const PetscReal angle = atan2(x[1] - centre, x[0] - centre);

  PetscFunctionBeginUser;
  PetscCheck(n == 2, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ, "Circle %" PetscInt_FMT " needs two unknowns", k);
  x[0] = centre + cos(angle);
  x[1] = centre + sin(angle);
  PetscFunctionReturn(0);
}

int main(int argc, char** argv) {
  PetscMPIInt rank, ranks;
  PetscInt offsets[per_rank + 1] = {0}, unknowns[2 * per_rank];
  PetscReal centre = 3;
  Syncproj solver;
  SyncprojStatus status;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  for (PetscInt k = 0; k < per_rank; ++k) {
    unknowns[2 * k] = rank * per_rank + k;
    unknowns[2 * k + 1] = rank * per_rank + k + 1;
    offsets[k + 1] = 2 * (k + 1);
  }
  const SyncprojFamily circles = {
      .count = per_rank, .offsets = offsets, .unknowns = unknowns, .project = project, .context = &centre};

  PetscCall(SyncprojCreate(PETSC_COMM_WORLD, &solver));
  PetscCall(SyncprojSetConstraints(solver, ranks * per_rank + 1, 1, &circles));
  PetscCall(SyncprojSetFromOptions(solver));
  PetscCall(SyncprojSolve(solver));
  PetscCall(SyncprojGetStatus(solver, &status));
  PetscCall(SyncprojView(solver, NULL));

  PetscCall(SyncprojDestroy(&solver));
  PetscCall(PetscFinalize());
  return status == SYNCPROJ_CONVERGED ? 0 : 1;
}
