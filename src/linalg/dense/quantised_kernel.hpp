// SIMD kernels on a copy of a panel in 16-bit integers, which is a quarter of its size.
// A strip's words are in the order of a panel's high halves.
#pragma once

#include "linalg/dense/packed_kernel.hpp"
#include "linalg/dense/quantised_word.hpp"

namespace syncproj::quantised {

inline constexpr Index chunk_words = panel::rows * panel::chunk_columns;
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
