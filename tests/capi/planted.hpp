// What the tests of the C interface share.
#pragma once

#include <string>

#include "support/world.hpp"
#include "syncproj/syncproj.h"

namespace syncproj::capi_test {

using Solver = Handle<Syncproj, SyncprojDestroy>;

inline Solver solver_on(MPI_Comm comm = PETSC_COMM_WORLD) {
  Solver solver;
  check(SyncprojCreate(comm, solver.put()));
  return solver;
}

template <class T>
T got(const Solver& solver, PetscErrorCode (*getter)(Syncproj, T*)) {
  T value{};
  check(getter(solver.get(), &value));
  return value;
}

// A real n x n matrix, in the form that holds complex ones.
inline Matrix matrix_on(MPI_Comm comm, PetscInt n, const std::function<double(PetscInt, PetscInt)>& entry) {
  constexpr PetscInt width = scalars_per_complex;
  const auto local = static_cast<PetscInt>(Layout::even(Comm(comm), n).local()) * width;
  Matrix A;
  check(MatCreateAIJ(comm, local, local, n * width, n * width, n, nullptr, n, nullptr, A.put()));
  PetscInt first = 0;
  check(MatGetOwnershipRange(A.get(), &first, nullptr));
  for (PetscInt row = first; row < first + local; ++row) {
    for (PetscInt j = 0; j < n; ++j)
      check(MatSetValue(A.get(), row, j * width + row % width, entry(row / width, j), INSERT_VALUES));
  }
  check(MatAssemblyBegin(A.get(), MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(A.get(), MAT_FINAL_ASSEMBLY));
  return A;
}

// A symmetric, well-conditioned A with positive entries, and b = A1. Every family has the answer 1 on it.
struct Planted {
  explicit Planted(MPI_Comm comm = PETSC_COMM_WORLD, PetscInt n = 12)
      : A(matrix_on(comm, n, [](PetscInt i, PetscInt j) {
          return i == j ? 4.0 + i % 3 : 1.0 / (1 + (i - j) * (i - j));
        })) {
    const Layout layout = Layout::even(Comm(comm), n);
    ones = to_vec(layout, Complexes(layout.local(), 1.0));
    check(VecDuplicate(ones.get(), b.put()));
    check(MatMult(A.get(), ones.get(), b.get()));
  }

  [[nodiscard]] double error_of(const Solver& solver) const {
    double error = 0;
    for (const Complex z : to_array(got(solver, SyncprojGetSolution)))
      error = std::max(error, std::abs(z - 1.0));
    return comm_of(A.get()).max(error);
  }

  Matrix A;
  Vector ones;
  Vector b;
};

// The host's error handler, while it lives.
struct ErrorLog {
  ErrorLog() { check(PetscPushErrorHandler(record, this)); }
  ErrorLog(const ErrorLog&) = delete;
  ErrorLog& operator=(const ErrorLog&) = delete;
  ~ErrorLog() { static_cast<void>(PetscPopErrorHandler()); }

  static PetscErrorCode record(MPI_Comm /*comm*/, int /*line*/, const char* function, const char* /*file*/,
                               PetscErrorCode code, PetscErrorType /*type*/, const char* message, void* log) {
    static_cast<ErrorLog*>(log)->last = fmt::format("{}: {}", function, message);
    return code;
  }
  [[nodiscard]] testing::AssertionResult says(std::string_view text) const {
    return testing::AssertionResult(last.find(text) != std::string::npos) << last;
  }

  std::string last;
};

}  // namespace syncproj::capi_test
