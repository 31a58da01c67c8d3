// Everything that differs between PETSc releases from 3.18 on.
#pragma once

#include <petscmat.h>

namespace syncproj {

inline constexpr auto petsc_success = static_cast<PetscErrorCode>(0);

inline PetscBLASInt blas_int(std::size_t size) { return static_cast<PetscBLASInt>(size); }

#if PETSC_VERSION_GE(3, 24, 0)
using ShellOperation = PetscErrorCodeFn*;
#else
using ShellOperation = void (*)();
#endif

template <class Function>
PetscErrorCode set_shell_operation(Mat shell, MatOperation operation, Function* function) {
  return MatShellSetOperation(shell, operation, reinterpret_cast<ShellOperation>(function));
}

// Makes the container delete its pointer, a T*, when it is destroyed.
template <class T>
PetscErrorCode own_container_pointer(PetscContainer container) {
#if PETSC_VERSION_GE(3, 23, 0)
  return PetscContainerSetCtxDestroy(container, [](auto address) {
    delete *reinterpret_cast<T**>(address);
    return petsc_success;
  });
#else
  return PetscContainerSetUserDestroy(container, [](void* pointer) {
    delete static_cast<T*>(pointer);
    return petsc_success;
  });
#endif
}

}  // namespace syncproj
