// Synchronizes phases on a ring, from an assembled Mat, and exits with 0 if the answer is proved optimal.
#include <syncproj/error.hpp>
#include <syncproj/sync.hpp>

#include <array>

namespace {

constexpr PetscInt nodes = 200;
constexpr PetscInt width = syncproj::scalars_per_complex;

// Sets C_ij, which with real PETSc is a 2 x 2 block.
PetscErrorCode set_entry(Mat C, PetscInt i, PetscInt j, syncproj::Complex z) {
#ifdef PETSC_USE_COMPLEX
  const std::array block{z};
#else
  const std::array block{z.real(), -z.imag(), z.imag(), z.real()};
#endif
  return MatSetValuesBlocked(C, 1, &i, 1, &j, block.data(), INSERT_VALUES);
}

// Each node measures theta_i - theta_j, with noise, for the next two nodes j.
PetscErrorCode assemble(Mat* C) {
  PetscInt first = 0;
  PetscInt end = 0;
  PetscFunctionBeginUser;
  PetscCall(MatCreateBAIJ(PETSC_COMM_WORLD, width, PETSC_DECIDE, PETSC_DECIDE, width * nodes, width * nodes,
                          5, nullptr, 4, nullptr, C));
  PetscCall(MatGetOwnershipRange(*C, &first, &end));
  for (PetscInt i = first / width; i < end / width; ++i) {
    for (const PetscInt j : {(i + 1) % nodes, (i + 2) % nodes}) {
      const syncproj::Complex z = std::polar(1.0, 0.3 * (i - j) + 0.1 * std::sin(i * j));
      PetscCall(set_entry(*C, i, j, z));
      PetscCall(set_entry(*C, j, i, std::conj(z)));
    }
  }
  PetscCall(MatAssemblyBegin(*C, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*C, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

}  // namespace

int main(int argc, char** argv) {
  Mat C = nullptr;
  bool certified = false;
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(assemble(&C));
  try {
    // The result owns a Vec, so it must be gone before PetscFinalize().
    const syncproj::SyncResult result = syncproj::synchronize(C, {.stopping = {.max_seconds = 60}});
    certified = result.certificate.certified;
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "objective: %.13g, within %.2g of the best\n", result.objective,
                          result.certificate.gap_bound));
  } catch (const syncproj::Error& error) {
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s\n", error.what()));
  }
  PetscCall(MatDestroy(&C));
  PetscCall(PetscFinalize());
  return certified ? 0 : 1;
}
