// The routines of BLAS and LAPACK that we call. PETSc declares only those for its own scalar type.
#pragma once

#include "core/compat.hpp"
#include "syncproj/scalars.hpp"

namespace syncproj {

// The last arguments are the lengths of Fortran's strings.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void sgemm_(const char* first, const char* second, const PetscBLASInt* m, const PetscBLASInt* n,
            const PetscBLASInt* k, const float* alpha, const float* a, const PetscBLASInt* a_stride,
            const float* b, const PetscBLASInt* b_stride, const float* beta, float* c,
            const PetscBLASInt* c_stride, std::size_t, std::size_t);
void dgemm_(const char* first, const char* second, const PetscBLASInt* m, const PetscBLASInt* n,
            const PetscBLASInt* k, const double* alpha, const double* a, const PetscBLASInt* a_stride,
            const double* b, const PetscBLASInt* b_stride, const double* beta, double* c,
            const PetscBLASInt* c_stride, std::size_t, std::size_t);
void zgemm_(const char* first, const char* second, const PetscBLASInt* m, const PetscBLASInt* n,
            const PetscBLASInt* k, const Complex* alpha, const Complex* a, const PetscBLASInt* a_stride,
            const Complex* b, const PetscBLASInt* b_stride, const Complex* beta, Complex* c,
            const PetscBLASInt* c_stride, std::size_t, std::size_t);
void zherk_(const char* triangle, const char* operation, const PetscBLASInt* n, const PetscBLASInt* k,
            const double* alpha, const Complex* a, const PetscBLASInt* a_stride, const double* beta,
            Complex* c, const PetscBLASInt* c_stride, std::size_t, std::size_t);
void ssyrk_(const char* triangle, const char* operation, const PetscBLASInt* n, const PetscBLASInt* k,
            const float* alpha, const float* a, const PetscBLASInt* a_stride, const float* beta, float* c,
            const PetscBLASInt* c_stride, std::size_t, std::size_t);
void dsyrk_(const char* triangle, const char* operation, const PetscBLASInt* n, const PetscBLASInt* k,
            const double* alpha, const double* a, const PetscBLASInt* a_stride, const double* beta, double* c,
            const PetscBLASInt* c_stride, std::size_t, std::size_t);
void dtrsm_(const char* side, const char* triangle, const char* operation, const char* diagonal,
            const PetscBLASInt* m, const PetscBLASInt* n, const double* alpha, const double* a,
            const PetscBLASInt* a_stride, double* b, const PetscBLASInt* b_stride, std::size_t, std::size_t,
            std::size_t, std::size_t);
void ztrsm_(const char* side, const char* triangle, const char* operation, const char* diagonal,
            const PetscBLASInt* m, const PetscBLASInt* n, const Complex* alpha, const Complex* a,
            const PetscBLASInt* a_stride, Complex* b, const PetscBLASInt* b_stride, std::size_t, std::size_t,
            std::size_t, std::size_t);
void dstevx_(const char* job, const char* range, const PetscBLASInt* n, double* diagonal,
             double* off_diagonal, const double* low, const double* high, const PetscBLASInt* first,
             const PetscBLASInt* last, const double* tolerance, PetscBLASInt* found, double* values,
             double* vectors, const PetscBLASInt* stride, double* work, PetscBLASInt* integer_work,
             PetscBLASInt* failed, PetscBLASInt* info, std::size_t, std::size_t);
void zheev_(const char* job, const char* triangle, const PetscBLASInt* n, Complex* a,
            const PetscBLASInt* a_stride, double* values, Complex* work, const PetscBLASInt* work_size,
            double* real_work, PetscBLASInt* info, std::size_t, std::size_t);
void zgesvd_(const char* left_job, const char* right_job, const PetscBLASInt* m, const PetscBLASInt* n,
             Complex* a, const PetscBLASInt* a_stride, double* values, Complex* u,
             const PetscBLASInt* u_stride, Complex* vt, const PetscBLASInt* vt_stride, Complex* work,
             const PetscBLASInt* work_size, double* real_work, PetscBLASInt* info, std::size_t, std::size_t);
}
// NOLINTEND(readability-identifier-naming)

}  // namespace syncproj
