// Raising errors, and making an error on one rank everyone's.
#pragma once

#include <fmt/core.h>

#include <functional>
#include <utility>

#include "core/comm.hpp"
#include "syncproj/error.hpp"

namespace syncproj {

// Turns a PETSc error code into a PetscFailure.
void check(PetscErrorCode code);

// Throws an InputError. Call it on all ranks at once, or inside collectively().
template <class... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> format, Args&&... args) {
  throw InputError(fmt::format(format, std::forward<Args>(args)...));
}

// Runs work that doesn't communicate. If it throws anywhere, all ranks throw the lowest failing rank's error:
// an InputError as such, anything else as a SystemError. Collective.
void collectively(Comm comm, const std::function<void()>& work);

// The same for work that only rank 0 does.
void on_root(Comm comm, const std::function<void()>& work);

// Runs the body of a callback from PETSc, which exceptions must not unwind through.
PetscErrorCode as_error_code(const std::function<void()>& work) noexcept;

}  // namespace syncproj
