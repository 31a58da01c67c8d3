// Three orthonormal rows of any length, and the rotations of space. Matrices are arrays by rows.
#pragma once

#include <cstddef>

namespace syncproj {

// Replaces a 3 x width matrix, width >= 3, by its polar factor: the nearest one with orthonormal rows. Where
// the rank is deficient and many are nearest, it is one of them.
void project_to_frame(double* X, std::size_t width);

// Replaces a 3 x 3 matrix by the nearest one with orthonormal rows and determinant +1.
void project_to_rotation(double* X);

}  // namespace syncproj
