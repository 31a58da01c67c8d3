// Only starts and ends PETSc, with its default settings: what start_up.py compares a small run with.
#include <petscsys.h>

int main(int argc, char** argv) {
  return PetscInitialize(&argc, &argv, nullptr, nullptr) != 0 || PetscFinalize() != 0 ? 1 : 0;
}
