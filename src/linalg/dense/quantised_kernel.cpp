#include "linalg/dense/quantised_kernel.hpp"

#include <array>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/dense/quantised_kernel.cpp"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace syncproj::quantised::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using panel::chunk_columns;
using panel::rows;
template <class Real>
using Tag = hn::CappedTag<Real, chunk_columns>;
template <class Real>
using Pack = hn::Vec<Tag<Real>>;

HWY_INLINE void load_scaled(const panel::Word* high_halves, Pack<double> factors, Pack<double>& real,
                            Pack<double>& imag) {
  const Tag<double> d;
  const auto words = hn::LoadU(hn::RebindToUnsigned<Tag<double>>(), high_halves);
  real = hn::Mul(hn::BitCast(d, hn::ShiftLeft<32>(hn::ShiftRight<32>(words))), factors);
  imag = hn::Mul(hn::BitCast(d, hn::ShiftLeft<32>(words)), factors);
}

void find_largest_parts(const panel::Word* high_halves, Index chunks, const double* column_factors,
                        double* largest) {
  const Tag<double> d;
  std::array<double, chunk_words> by_lane{};
  for (Index chunk = 0; chunk < chunks; ++chunk) {
    for (Index k = 0; k < chunk_words; k += static_cast<Index>(hn::Lanes(d))) {
      const panel::Word* const from = high_halves + chunk * chunk_words + k;
      hwy::Prefetch(from + panel::lookahead_words);
      Pack<double> real;
      Pack<double> imag;
      load_scaled(from, hn::LoadU(d, column_factors + chunk * chunk_columns + k % chunk_columns), real, imag);
      hn::StoreU(hn::Max(hn::LoadU(d, &by_lane[k]), hn::Max(hn::Abs(real), hn::Abs(imag))), d, &by_lane[k]);
    }
  }
  for (Index row = 0; row < rows; ++row)
    largest[row] =
        *std::max_element(&by_lane[row * chunk_columns], &by_lane[row * chunk_columns] + chunk_columns);
}

void quantise_strip(const panel::Word* high_halves, Index chunks, const double* row_factors,
                    const double* column_factors, Word* words) {
  const Tag<double> d;
  const hn::Rebind<Word, Tag<double>> w;
  const std::array of_rows{row_factors[0] / step, row_factors[1] / step, row_factors[2] / step,
                           row_factors[3] / step};
  for (Index chunk = 0; chunk < chunks; ++chunk) {
    for (Index k = 0; k < chunk_words; k += static_cast<Index>(hn::Lanes(d))) {
      hwy::Prefetch(high_halves + chunks * panel::chunk_words + chunk * chunk_words + k);  // the next panel's
      const Pack<double> of_columns =
          hn::LoadU(d, column_factors + chunk * chunk_columns + k % chunk_columns);
      Pack<double> real;
      Pack<double> imag;
      load_scaled(high_halves + chunk * chunk_words + k,
                  hn::Mul(of_columns, hn::Set(d, of_rows[k / chunk_columns])), real, imag);
      const Pack<double> low = hn::Round(imag);
      const Pack<double> high = hn::Round(hn::NegMulAdd(low, hn::Set(d, 1 / step), real));
      hn::StoreU(hn::DemoteTo(w, hn::MulAdd(high, hn::Set(d, step), low)), w,
                 words + chunk * chunk_words + k);
    }
  }
}

template <class Real, class Words>
HWY_INLINE Pack<Real> as_reals(Words words) {
  if constexpr (std::is_same_v<Real, double>)
    return hn::PromoteTo(Tag<Real>(), words);
  else
    return hn::ConvertTo(Tag<Real>(), words);
}

// A pack of entries p of one row: row_sum += p column_x, and column_sum += conj(p) row_x.
template <class Real>
HWY_INLINE void accumulate(const Word* from, const Real* row_x, Pack<Real> x_real, Pack<Real> x_imag,
                           Pack<Real>& row_real, Pack<Real>& row_imag, Pack<Real>& column_real,
                           Pack<Real>& column_imag) {
  const auto words = hn::LoadU(hn::Rebind<Word, Tag<Real>>(), from);
  const Pack<Real> real = as_reals<Real>(words);
  const Pack<Real> imag = as_reals<Real>(hn::ShiftLeft<16>(words));
  row_real = hn::NegMulAdd(imag, x_imag, hn::MulAdd(real, x_real, row_real));
  row_imag = hn::MulAdd(imag, x_real, hn::MulAdd(real, x_imag, row_imag));
  const Pack<Real> u = hn::Set(Tag<Real>(), row_x[0]);
  const Pack<Real> v = hn::Set(Tag<Real>(), row_x[1]);
  column_real = hn::MulAdd(imag, v, hn::MulAdd(real, u, column_real));
  column_imag = hn::NegMulAdd(imag, u, hn::MulAdd(real, v, column_imag));
}

// The rows are written out because vectors of some instruction sets can't be members of an array.
template <class Real>
HWY_INLINE void multiply_strip(const Word* P, Index chunks, const Real* x, Real* row_y, Real* columns) {
  static_assert(rows == 4);
  const Tag<Real> d;
  Pack<Real> real0 = hn::Zero(d), real1 = real0, real2 = real0, real3 = real0;
  Pack<Real> imag0 = hn::Zero(d), imag1 = imag0, imag2 = imag0, imag3 = imag0;
  for (Index chunk = 0; chunk < chunks; ++chunk) {
    hwy::Prefetch(P + chunk * chunk_words + lookahead_words);
    hwy::Prefetch(P + chunk * chunk_words + lookahead_words + chunk_words / 2);
    for (Index lane = 0; lane < chunk_columns; lane += static_cast<Index>(hn::Lanes(d))) {
      const Word* const words = P + chunk * chunk_words + lane;
      Real* const operands = columns + chunk * operands_per_chunk + lane;
      const Pack<Real> x_real = hn::LoadU(d, operands);
      const Pack<Real> x_imag = hn::LoadU(d, operands + chunk_columns);
      Pack<Real> y_real = hn::LoadU(d, operands + 2 * chunk_columns);
      Pack<Real> y_imag = hn::LoadU(d, operands + 3 * chunk_columns);
      accumulate(words, x, x_real, x_imag, real0, imag0, y_real, y_imag);
      accumulate(words + chunk_columns, x + 2, x_real, x_imag, real1, imag1, y_real, y_imag);
      accumulate(words + 2 * chunk_columns, x + 4, x_real, x_imag, real2, imag2, y_real, y_imag);
      accumulate(words + 3 * chunk_columns, x + 6, x_real, x_imag, real3, imag3, y_real, y_imag);
      hn::StoreU(y_real, d, operands + 2 * chunk_columns);
      hn::StoreU(y_imag, d, operands + 3 * chunk_columns);
    }
  }
  const auto store = [&](Index row, Pack<Real> real, Pack<Real> imag) HWY_ATTR {
    row_y[2 * row] = hn::GetLane(hn::SumOfLanes(d, real));
    row_y[2 * row + 1] = hn::GetLane(hn::SumOfLanes(d, imag));
  };
  store(0, real0, imag0);
  store(1, real1, imag1);
  store(2, real2, imag2);
  store(3, real3, imag3);
}

void multiply_doubles(const Word* P, Index chunks, const double* row_x, double* row_y, double* columns) {
  multiply_strip(P, chunks, row_x, row_y, columns);
}

void multiply_floats(const Word* P, Index chunks, const float* row_x, float* row_y, float* columns) {
  multiply_strip(P, chunks, row_x, row_y, columns);
}

}  // namespace syncproj::quantised::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace syncproj::quantised {

HWY_EXPORT(find_largest_parts);
HWY_EXPORT(quantise_strip);
HWY_EXPORT(multiply_doubles);
HWY_EXPORT(multiply_floats);

void find_largest(const panel::Word* high_halves, Index chunks, const double* column_factors,
                  double* largest) {
  HWY_DYNAMIC_DISPATCH(find_largest_parts)(high_halves, chunks, column_factors, largest);
}

void quantise(const panel::Word* high_halves, Index chunks, const double* row_factors,
              const double* column_factors, Word* words) {
  HWY_DYNAMIC_DISPATCH(quantise_strip)(high_halves, chunks, row_factors, column_factors, words);
}

void multiply(const Word* P, Index chunks, const double* row_x, double* row_y, double* columns) {
  HWY_DYNAMIC_DISPATCH(multiply_doubles)(P, chunks, row_x, row_y, columns);
}

void multiply(const Word* P, Index chunks, const float* row_x, float* row_y, float* columns) {
  HWY_DYNAMIC_DISPATCH(multiply_floats)(P, chunks, row_x, row_y, columns);
}

}  // namespace syncproj::quantised
#endif
