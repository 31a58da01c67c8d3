// A* f(Ax) in one pass over a dense A that is stored by rows, in SIMD. The kernel multiplies by four rows
// while it adds multiples of the four before, which are still in cache.
#pragma once

#include <complex>
#include <functional>

#include "linalg/dense/quantised_word.hpp"
#include "syncproj/scalars.hpp"

namespace syncproj::fused_kernel {

// `count` rows of `size` parts, which begin `stride` parts apart. A complex number is an adjacent pair.
template <class Part>
struct Rows {
  const Part* first;
  std::size_t count;
  std::size_t size;
  std::size_t stride;
};

// Gives r_i, from i and (Ax)_i.
template <class Number>
using RowFunction = std::function<Number(std::size_t, Number)>;

// y += A* r
void real_pass(const Rows<double>& A, const double* x, const RowFunction<double>& f, double* y);
void complex_pass(const Rows<double>& A, const double* x, const RowFunction<Complex>& f, double* y);

// Rows of words are padded with zeros to whole cache lines.
using quantised::Word;
constexpr std::size_t words_for(std::size_t columns) { return (columns + 15) / 16 * 16; }

// The same in single precision. x and y have a row's length of real parts, and then the imaginary ones.
void word_pass(const Rows<Word>& A, const float* x, const RowFunction<std::complex<float>>& f, float* y);

// Each part times its factor becomes, to within half a step, the word's part times the row's unit. A unit is
// 0 or not finite where the products leave the range of a float.
struct Rounding {
  const double* factors;  // for each part of a row
  double* squares;        // likewise; those of all rows are added to it
  double* row_units;
  Word* words;  // zeros, to begin with
};
void round_rows(const Rows<double>& A, const Rounding& rounding);

}  // namespace syncproj::fused_kernel
