// Synchronizes phases from a MATSHELL, C = zz* + D, and exits with 0 if it finds z and proves it optimal.
#include <syncproj/sync.hpp>

#include <span>
#include <vector>

namespace {

using syncproj::Complex;
constexpr PetscInt local_nodes = 500;
constexpr PetscInt local_size = local_nodes * syncproj::scalars_per_complex;

// In either PETSc build, a Vec's array is an array of complex numbers. D is 0, 1, 2, 0, ... on each rank.
PetscErrorCode multiply(Mat C, Vec in, Vec out) {
  const std::vector<Complex>* z = nullptr;
  const PetscScalar* in_array = nullptr;
  PetscScalar* out_array = nullptr;
  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(C, &z));
  PetscCall(VecGetArrayRead(in, &in_array));
  PetscCall(VecGetArrayWrite(out, &out_array));
  const std::span x(reinterpret_cast<const Complex*>(in_array), local_nodes);
  const std::span y(reinterpret_cast<Complex*>(out_array), local_nodes);
  Complex dot = 0;
  for (int i = 0; i < local_nodes; ++i) dot += std::conj((*z)[i]) * x[i];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &dot, 2, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  for (int i = 0; i < local_nodes; ++i) y[i] = (*z)[i] * dot + static_cast<double>(i % 3) * x[i];
  PetscCall(VecRestoreArrayWrite(out, &out_array));
  PetscCall(VecRestoreArrayRead(in, &in_array));
  PetscFunctionReturn(0);
}

PetscErrorCode solve(bool& found) {
  std::vector<Complex> z(local_nodes);
  for (int i = 0; i < local_nodes; ++i) z[i] = std::polar(1.0, 0.01 * i * i);
  syncproj::Matrix C;
  syncproj::Vector truth;
  PetscFunctionBeginUser;
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, local_size, local_size, PETSC_DETERMINE, PETSC_DETERMINE, &z,
                           C.put()));
  PetscCall(MatShellSetOperation(C.get(), MATOP_MULT, reinterpret_cast<void (*)()>(multiply)));
  PetscCall(VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, local_size, PETSC_DETERMINE,
                                  reinterpret_cast<PetscScalar*>(z.data()), truth.put()));

  const syncproj::SyncResult result = syncproj::synchronize(C.get(), {.truth = truth.get()});
  found = result.certificate.certified && result.error < 1e-6;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s, after %d products\n",
                        found ? "found and certified" : "not found", static_cast<int>(result.matvecs)));
  PetscFunctionReturn(0);
}

}  // namespace

int main(int argc, char** argv) {
  bool found = false;
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(solve(found));
  PetscCall(PetscFinalize());
  return found ? 0 : 1;
}
