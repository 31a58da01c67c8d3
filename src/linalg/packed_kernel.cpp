#include "linalg/packed_kernel.hpp"

#include <array>
#include <bit>
#include <cstring>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/packed_kernel.cpp"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace syncproj::panel::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::CappedTag<double, chunk_columns>;
using Words = hn::RebindToUnsigned<Doubles>;
using Pack = hn::Vec<Doubles>;

constexpr Word low_bits = 0xffff'ffff;
constexpr Index half_chunk = chunk_words / 2;

HWY_INLINE double sum_of_lanes(Pack pack) { return hn::GetLane(hn::SumOfLanes(Doubles(), pack)); }

HWY_INLINE void add_to(double* sums, Pack pack) {
  hn::StoreU(hn::Add(hn::LoadU(Doubles(), sums), pack), Doubles(), sums);
}

void seal_panel(Word* words, Index chunks, Word* scratch, Weight kind, Sums of_rows, Sums of_columns) {
  const Doubles d;
  const Words w;
  const auto bias = hn::Set(w, rounding_bias);
  const auto low = hn::Set(w, low_bits);
  std::memcpy(scratch, words, chunks * chunk_words * sizeof(Word));
  for (Index row = 0; row < rows; ++row) {
    Pack weight = hn::Zero(d);
    Pack terms = hn::Zero(d);
    for (Index column = 0; column < chunks * chunk_columns; column += static_cast<Index>(hn::Lanes(d))) {
      const Word* const from = scratch + unsealed_offset(row, column);
      const Pack real = hn::BitCast(d, hn::LoadU(w, from));
      const Pack imag = hn::BitCast(d, hn::LoadU(w, from + chunk_columns));
      Pack size = hn::MulAdd(real, real, hn::Mul(imag, imag));
      if (kind == Weight::modulus) size = hn::Sqrt(size);
      const Pack count =
          hn::IfThenZeroElse(hn::And(hn::Eq(real, hn::Zero(d)), hn::Eq(imag, hn::Zero(d))), hn::Set(d, 1));
      weight = hn::Add(weight, size);
      terms = hn::Add(terms, count);
      add_to(of_columns.weights + column, size);
      add_to(of_columns.terms + column, count);

      const auto a = hn::Add(hn::BitCast(w, real), bias);
      const auto b = hn::Add(hn::BitCast(w, imag), bias);
      Word* const to =
          words + column / chunk_columns * half_chunk + row * chunk_columns + column % chunk_columns;
      hn::StoreU(hn::Or(hn::AndNot(low, a), hn::ShiftRight<32>(b)), w, to);
      hn::StoreU(hn::Or(hn::ShiftLeft<32>(a), hn::And(low, b)), w, to + chunks * half_chunk);
    }
    of_rows.weights[row] += sum_of_lanes(weight);
    of_rows.terms[row] += sum_of_lanes(terms);
  }
}

template <Precision precision>
HWY_INLINE void load_entries(const Word* high, Index to_low, Pack& real, Pack& imag) {
  const Words w;
  const auto low = hn::Set(w, low_bits);
  const auto high_halves = hn::LoadU(w, high);
  auto real_bits = hn::AndNot(low, high_halves);
  auto imag_bits = hn::ShiftLeft<32>(high_halves);
  if constexpr (precision == Precision::full) {
    const auto low_halves = hn::LoadU(w, high + to_low);
    real_bits = hn::Sub(hn::Or(real_bits, hn::ShiftRight<32>(low_halves)), hn::Set(w, rounding_bias));
    imag_bits = hn::Sub(hn::Or(imag_bits, hn::And(low, low_halves)), hn::Set(w, rounding_bias));
  }
  real = hn::BitCast(Doubles(), real_bits);
  imag = hn::BitCast(Doubles(), imag_bits);
}

// Distances in words: to an entry's low half, to the same entry of Q, and to what is worth prefetching.
struct Steps {
  Index to_low;
  Index to_other;
  Index ahead;
};

// A pack of entries p and q of one row: row_sum += p column_x, and column_sum += conj(q) row_x.
template <Precision precision, bool two_panels>
HWY_INLINE void accumulate(const Word* high, Steps steps, Complex row_x, Pack x_real, Pack x_imag,
                           Pack& row_real, Pack& row_imag, Pack& column_real, Pack& column_imag) {
  hwy::Prefetch(high + steps.ahead);
  if constexpr (precision == Precision::full) hwy::Prefetch(high + steps.to_low + steps.ahead);
  Pack real;
  Pack imag;
  load_entries<precision>(high, steps.to_low, real, imag);
  row_real = hn::NegMulAdd(imag, x_imag, hn::MulAdd(real, x_real, row_real));
  row_imag = hn::MulAdd(imag, x_real, hn::MulAdd(real, x_imag, row_imag));
  if constexpr (two_panels) load_entries<precision>(high + steps.to_other, steps.to_low, real, imag);
  const Pack u = hn::Set(Doubles(), row_x.real());
  const Pack v = hn::Set(Doubles(), row_x.imag());
  column_real = hn::MulAdd(imag, v, hn::MulAdd(real, u, column_real));
  column_imag = hn::NegMulAdd(imag, u, hn::MulAdd(real, v, column_imag));
}

// The rows are written out because vectors of some instruction sets can't be members of an array.
template <Precision precision, bool two_panels>
void multiply_at(const Word* words, const Word* other, Index chunks, const Operands& operands) {
  static_assert(rows == 4);
  const Doubles d;
  const Index to_low = chunks * half_chunk;
  const Operands on = operands;
  const std::array x{on.row_x[0], on.row_x[1], on.row_x[2], on.row_x[3]};
  Pack real0 = hn::Zero(d), real1 = real0, real2 = real0, real3 = real0;
  Pack imag0 = hn::Zero(d), imag1 = imag0, imag2 = imag0, imag3 = imag0;
  for (Index chunk = 0; chunk < chunks; ++chunk) {
    // Near the end of a coarse panel, what comes next lies beyond its low halves.
    const bool near_end = precision == Precision::coarse && chunk * half_chunk + lookahead_words >= to_low;
    const Steps steps{to_low, other - words, lookahead_words + (near_end ? to_low : 0)};
    for (Index lane = 0; lane < chunk_columns; lane += static_cast<Index>(hn::Lanes(d))) {
      const Word* const high = words + chunk * half_chunk + lane;
      const Index j = chunk * chunk_columns + lane;
      const Pack x_real = hn::LoadU(d, on.column_x_real + j);
      const Pack x_imag = hn::LoadU(d, on.column_x_imag + j);
      Pack y_real = hn::LoadU(d, on.column_y_real + j);
      Pack y_imag = hn::LoadU(d, on.column_y_imag + j);
      accumulate<precision, two_panels>(high, steps, x[0], x_real, x_imag, real0, imag0, y_real, y_imag);
      accumulate<precision, two_panels>(high + chunk_columns, steps, x[1], x_real, x_imag, real1, imag1,
                                        y_real, y_imag);
      accumulate<precision, two_panels>(high + 2 * chunk_columns, steps, x[2], x_real, x_imag, real2, imag2,
                                        y_real, y_imag);
      accumulate<precision, two_panels>(high + 3 * chunk_columns, steps, x[3], x_real, x_imag, real3, imag3,
                                        y_real, y_imag);
      hn::StoreU(y_real, d, on.column_y_real + j);
      hn::StoreU(y_imag, d, on.column_y_imag + j);
    }
  }
  on.row_y[0] = {sum_of_lanes(real0), sum_of_lanes(imag0)};
  on.row_y[1] = {sum_of_lanes(real1), sum_of_lanes(imag1)};
  on.row_y[2] = {sum_of_lanes(real2), sum_of_lanes(imag2)};
  on.row_y[3] = {sum_of_lanes(real3), sum_of_lanes(imag3)};
}

void multiply_panels(const Word* P, const Word* Q, Index chunks, const Operands& operands,
                     Precision precision) {
  if (precision == Precision::full)
    (P == Q ? multiply_at<Precision::full, false> : multiply_at<Precision::full, true>)(P, Q, chunks,
                                                                                        operands);
  else
    (P == Q ? multiply_at<Precision::coarse, false> : multiply_at<Precision::coarse, true>)(P, Q, chunks,
                                                                                            operands);
}

}  // namespace syncproj::panel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace syncproj::panel {

HWY_EXPORT(seal_panel);
HWY_EXPORT(multiply_panels);

void seal(Word* words, Index chunks, Word* scratch, Weight weight, Sums of_rows, Sums of_columns) {
  HWY_DYNAMIC_DISPATCH(seal_panel)(words, chunks, scratch, weight, of_rows, of_columns);
}

void multiply(const Word* P, const Word* Q, Index chunks, const Operands& operands, Precision precision) {
  HWY_DYNAMIC_DISPATCH(multiply_panels)(P, Q, chunks, operands, precision);
}

Complex sealed_entry(const Word* words, Index chunks, Index row, Index column) {
  const Word* const at =
      words + (column / chunk_columns * rows + row) * chunk_columns + column % chunk_columns;
  const Word high = at[0];
  const Word low = at[chunks * chunk_words / 2];
  return {std::bit_cast<double>((high >> 32U << 32U | low >> 32U) - rounding_bias),
          std::bit_cast<double>((high << 32U | low << 32U >> 32U) - rounding_bias)};
}

}  // namespace syncproj::panel
#endif
