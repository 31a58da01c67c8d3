// Least squares with a MATSHELL, A = I + 11*/n, and exits with 0 if it recovers the x that made b.
// Try -fit_syncproj_method heavy_ball.
#include <syncproj/syncproj.h>

static const PetscInt n = 1000;

// A is symmetric, so this is also the product with its transpose.
static PetscErrorCode multiply(Mat A, Vec x, Vec y) {
  PetscInt size;
  PetscScalar sum;

  PetscFunctionBeginUser;
  PetscCall(MatGetSize(A, &size, NULL));
  PetscCall(VecSum(x, &sum));
  PetscCall(VecCopy(x, y));
  PetscCall(VecShift(y, sum / size));
  PetscFunctionReturn(0);
}

int main(int argc, char** argv) {
  Mat A;
  Vec truth, b, x;
  Syncproj solver;
  PetscReal error;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, NULL, &A));
  PetscCall(MatShellSetOperation(A, MATOP_MULT, (void (*)(void))multiply));
  PetscCall(MatShellSetOperation(A, MATOP_MULT_TRANSPOSE, (void (*)(void))multiply));
  PetscCall(MatCreateVecs(A, &truth, &b));
  PetscCall(VecSetRandom(truth, NULL));
  PetscCall(MatMult(A, truth, b));

  PetscCall(SyncprojCreate(PETSC_COMM_WORLD, &solver));
  PetscCall(SyncprojSetOptionsPrefix(solver, "fit_"));
  PetscCall(SyncprojSetLeastSquares(solver, A, b));
  PetscCall(SyncprojSetTolerances(solver, 1e-12, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(SyncprojSetFromOptions(solver));
  PetscCall(SyncprojSolve(solver));
  PetscCall(SyncprojView(solver, NULL));
  PetscCall(SyncprojGetSolution(solver, &x));
  PetscCall(VecAXPY(truth, -1, x));
  PetscCall(VecNorm(truth, NORM_INFINITY, &error));

  PetscCall(SyncprojDestroy(&solver));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&truth));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFinalize());
  return error < 1e-8 ? 0 : 1;
}
