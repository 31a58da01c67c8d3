#include "capi/guard.hpp"

#include <new>

#include "core/compat.hpp"

namespace syncproj::capi {

PetscErrorCode guarded(const char* function, const std::function<void()>& body) noexcept {
  // On a wider communicator, PETSc's default handler would end every rank but the first.
  const auto raise = [&](PetscErrorCode code, const char* message) {
    return PetscError(PETSC_COMM_SELF, __LINE__, function, __FILE__, code, PETSC_ERROR_INITIAL, "%s",
                      message);
  };
  try {
    body();
    return petsc_success;
  } catch (const CodedError& error) {
    return raise(error.code, error.what());
  } catch (const InputError& error) {
    return raise(PETSC_ERR_ARG_WRONG, error.what());
  } catch (const std::bad_alloc&) {
    return raise(PETSC_ERR_MEM, "out of memory");
  } catch (const std::exception& error) {
    return raise(PETSC_ERR_LIB, error.what());
  }
}

}  // namespace syncproj::capi
