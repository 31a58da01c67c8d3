// From exceptions to PETSc's error codes, at the border with C.
#pragma once

#include <functional>
#include <string>

#include "core/errors.hpp"

namespace syncproj::capi {

// A failure that has a code of its own: a misuse of the interface, or a callback's error.
struct CodedError : Error {
  CodedError(PetscErrorCode given, const std::string& message) : Error(message), code(given) {}
  PetscErrorCode code;
};

// Runs the body of a C function, and hands what it throws to the host's error handler.
PetscErrorCode guarded(const char* function, const std::function<void()>& body) noexcept;

template <class T>
T* non_null(T* pointer, const char* name) {
  if (pointer == nullptr) throw CodedError(PETSC_ERR_ARG_NULL, fmt::format("{} is NULL", name));
  return pointer;
}

}  // namespace syncproj::capi
