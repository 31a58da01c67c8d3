// Synchronizes phases on a ring, from an assembled Mat, and exits with 0 if the answer is proved optimal.
// Try -syncproj_method rtr, or -log_view.
#include <syncproj/syncproj.h>

static const PetscInt nodes = 200;
static const PetscInt width = PetscDefined(USE_COMPLEX) ? 1 : 2;

// Sets C_ij = exp(i angle), which with real PETSc is a 2 x 2 block.
static PetscErrorCode set_entry(Mat C, PetscInt i, PetscInt j, PetscReal angle) {
#ifdef PETSC_USE_COMPLEX
  const PetscScalar block[] = {PetscCMPLX(cos(angle), sin(angle))};
#else
  const PetscScalar block[] = {cos(angle), -sin(angle), sin(angle), cos(angle)};
#endif
  return MatSetValuesBlocked(C, 1, &i, 1, &j, block, INSERT_VALUES);
}

// Each node measures theta_i - theta_j, with noise, for the next two nodes j.
static PetscErrorCode assemble(Mat* C) {
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateBAIJ(PETSC_COMM_WORLD, width, PETSC_DECIDE, PETSC_DECIDE, width * nodes, width * nodes,
                          5, NULL, 4, NULL, C));
  PetscCall(MatGetOwnershipRange(*C, &first, &end));
  for (PetscInt i = first / width; i < end / width; ++i) {
    for (PetscInt step = 1; step <= 2; ++step) {
      const PetscInt j = (i + step) % nodes;
      const PetscReal angle = 0.3 * (i - j) + 0.1 * sin(i * j);
      PetscCall(set_entry(*C, i, j, angle));
      PetscCall(set_entry(*C, j, i, -angle));
    }
  }
  PetscCall(MatAssemblyBegin(*C, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*C, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

int main(int argc, char** argv) {
  Mat C;
  Syncproj solver;
  SyncprojCertificate certificate;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(assemble(&C));

  PetscCall(SyncprojCreate(PETSC_COMM_WORLD, &solver));
  PetscCall(SyncprojSetSynchronization(solver, C));
  PetscCall(SyncprojSetFromOptions(solver));
  PetscCall(SyncprojSolve(solver));
  PetscCall(SyncprojGetCertificate(solver, &certificate));
  PetscCall(SyncprojView(solver, NULL));

  PetscCall(SyncprojDestroy(&solver));
  PetscCall(MatDestroy(&C));
  PetscCall(PetscFinalize());
  return certificate.certified ? 0 : 1;
}
