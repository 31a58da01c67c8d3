// SIMD kernels on a copy of a panel in 16-bit integers, which is a quarter of its size.
//
// An entry is one 32-bit word, and a strip's words are in the order of a panel's high halves. The word itself
// stands for the real part, and its low 16 bits, moved up, for the imaginary part. So the two take a shift
// and two conversions to decode, and each is a multiple of a step of 2^16 away from its neighbours.
#pragma once

#include "linalg/dense/packed_kernel.hpp"

namespace syncproj::quantised {

using Word = std::int32_t;

inline constexpr Index chunk_words = panel::rows * panel::chunk_columns;
inline constexpr double step = 0x1p16;
inline constexpr double largest_part = 32766 * step;
// How far ahead the product prefetches. The storage extends this far past its last strip.
inline constexpr Index lookahead_words = 1024;

// For each row of a panel's chunks, the largest real or imaginary part of an entry times its column's factor.
void find_largest(const panel::Word* high_halves, Index chunks, const double* column_factors,
                  double* largest);

// Rounds each entry times its row's and column's factors, to within half a step in each part.
void quantise(const panel::Word* high_halves, Index chunks, const double* row_factors,
              const double* column_factors, Word* words);

// Vectors along the rows are interleaved. Along the columns they go by chunks, with the real parts of x, its
// imaginary parts, and then those of y.
inline constexpr Index operands_per_chunk = 4 * panel::chunk_columns;

// For a strip P: row_y = P column_x, and column_y += P* row_x.
void multiply(const Word* P, Index chunks, const double* row_x, double* row_y, double* columns);
void multiply(const Word* P, Index chunks, const float* row_x, float* row_y, float* columns);

}  // namespace syncproj::quantised
