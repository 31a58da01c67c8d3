// The arithmetic of narrow fronts, where a call of BLAS costs more than its work. Matrices are stored by
// columns.
#pragma once

#include <variant>

#include "syncproj/scalars.hpp"

namespace syncproj::front_kernel {

struct Columns {
  std::variant<float*, double*, Complex*> entries;
  std::size_t stride;
  std::size_t height;
  std::size_t width;
};

// Replaces the first columns of a Hermitian matrix by those of its Cholesky factor, and spoils what is above
// the diagonal. False if a pivot wasn't positive.
bool factor(const Columns& L);

// Sets the lower triangle of a square matrix with L's type and height to -LL*, and spoils the rest.
void set_update(const Columns& L, void* update);

// With L11 above L21, for right sides that are as high as L and are real or Complex as it is. Forward,
// X1 <- L11^-1 X1 and X2 -= L21 X1. Backward, X1 <- L11^-* (X1 - L21* X2).
void substitute(const Columns& L, bool is_forward, double* X, std::size_t right_sides);

}  // namespace syncproj::front_kernel
