#include "linalg/dense/fused_kernel.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/dense/fused_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace syncproj::fused_kernel::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
template <class Real>
using Tag = hn::CappedTag<Real, 64 / sizeof(Real)>;
template <class Real>
using Pack = hn::Vec<Tag<Real>>;

constexpr std::size_t height = 4;
constexpr std::size_t bytes_ahead = 1536;

template <class Real>
HWY_INLINE Real sum_of_lanes(Pack<Real> pack) {
  return hn::GetLane(hn::SumOfLanes(Tag<Real>(), pack));
}

HWY_INLINE Pack<double> load(const double* parts) { return hn::LoadU(Tag<double>(), parts); }

// Four rows, where the matrix's last stands in for any that are missing.
template <class Part>
class Strip {
 public:
  HWY_INLINE Strip(const Rows<Part>& A, std::size_t first)
      : ahead_(std::min(bytes_ahead / sizeof(Part), A.size)),
        turn_(A.size - ahead_),
        gap_(height * A.stride - A.size) {
    for (std::size_t k = 0; k < height; ++k) rows_[k] = A.first + std::min(first + k, A.count - 1) * A.stride;
  }

  HWY_INLINE const Part* operator[](std::size_t k) const { return rows_[k]; }
  // What follows the end of a row is the start of its like in the next strip.
  HWY_INLINE void prefetch_beyond(std::size_t j) const {
    const std::size_t place = j + ahead_ + (j < turn_ ? 0 : gap_);
    for (const Part* const row : rows_) __builtin_prefetch(row + place);
  }

 private:
  std::array<const Part*, height> rows_{};
  std::size_t ahead_;
  std::size_t turn_;
  std::size_t gap_;
};

// Each step returns P x, and adds Q* r to y. The rows are written out because vectors of some instruction
// sets can't be members of an array.
HWY_INLINE std::array<double, height> step(const Strip<double>& P, const Strip<double>& Q, std::size_t size,
                                           const double* x, std::array<double, height> r, double* y) {
  const Tag<double> d;
  Pack<double> sum0 = hn::Zero(d), sum1 = sum0, sum2 = sum0, sum3 = sum0;
  std::size_t j = 0;
  for (; j + hn::Lanes(d) <= size; j += hn::Lanes(d)) {
    const Pack<double> z = load(x + j);
    Pack<double> added = load(y + j);
    const auto with_row = [&](std::size_t k, Pack<double>& sum) HWY_ATTR {
      sum = hn::MulAdd(load(P[k] + j), z, sum);
      added = hn::MulAdd(load(Q[k] + j), hn::Set(d, r[k]), added);
    };
    with_row(0, sum0);
    with_row(1, sum1);
    with_row(2, sum2);
    with_row(3, sum3);
    hn::StoreU(added, d, y + j);
  }
  std::array products{sum_of_lanes<double>(sum0), sum_of_lanes<double>(sum1), sum_of_lanes<double>(sum2),
                      sum_of_lanes<double>(sum3)};
  for (; j < size; ++j) {
    for (std::size_t k = 0; k < height; ++k) {
      products[k] += P[k][j] * x[j];
      y[j] += Q[k][j] * r[k];
    }
  }
  return products;
}

HWY_INLINE std::array<Complex, height> step(const Strip<double>& P, const Strip<double>& Q, std::size_t size,
                                            const double* x, std::array<Complex, height> r, double* y) {
  std::array<Complex, height> products{};
  std::size_t j = 0;
#if HWY_TARGET != HWY_SCALAR
  const Tag<double> d;
  Pack<double> straight0 = hn::Zero(d), straight1 = straight0, straight2 = straight0, straight3 = straight0;
  Pack<double> crossed0 = hn::Zero(d), crossed1 = crossed0, crossed2 = crossed0, crossed3 = crossed0;
  for (; j + hn::Lanes(d) <= size; j += hn::Lanes(d)) {
    if (j % 8 == 0) P.prefetch_beyond(j);
    const Pack<double> z = hn::LoadU(d, x + j);
    const Pack<double> swapped = hn::Reverse2(d, z);
    Pack<double> by_real = hn::Zero(d);
    Pack<double> by_imag = hn::Zero(d);
    const auto with_row = [&](std::size_t k, Pack<double>& straight, Pack<double>& crossed) HWY_ATTR {
      const Pack<double> p = load(P[k] + j);
      straight = hn::MulAdd(p, z, straight);
      crossed = hn::MulAdd(p, swapped, crossed);
      const Pack<double> q = load(Q[k] + j);
      by_real = hn::MulAdd(q, hn::Set(d, r[k].real()), by_real);
      by_imag = hn::MulAdd(q, hn::Set(d, r[k].imag()), by_imag);
    };
    with_row(0, straight0, crossed0);
    with_row(1, straight1, crossed1);
    with_row(2, straight2, crossed2);
    with_row(3, straight3, crossed3);
    const Pack<double> conjugating = hn::OddEven(hn::Set(d, -1), hn::Set(d, 1));
    hn::StoreU(hn::Add(hn::MulAdd(conjugating, by_real, hn::LoadU(d, y + j)), hn::Reverse2(d, by_imag)), d,
               y + j);
  }
  const auto product = [](Pack<double> straight, Pack<double> crossed) HWY_ATTR {
    return Complex(sum_of_lanes<double>(hn::OddEven(hn::Neg(straight), straight)),
                   sum_of_lanes<double>(crossed));
  };
  products = {product(straight0, crossed0), product(straight1, crossed1), product(straight2, crossed2),
              product(straight3, crossed3)};
#endif
  for (; j < size; j += 2) {
    for (std::size_t k = 0; k < height; ++k) {
      const Complex p(P[k][j], P[k][j + 1]);
      const Complex q(Q[k][j], Q[k][j + 1]);
      products[k] += Complex(p.real() * x[j] - p.imag() * x[j + 1], p.real() * x[j + 1] + p.imag() * x[j]);
      y[j] += q.real() * r[k].real() + q.imag() * r[k].imag();
      y[j + 1] += q.real() * r[k].imag() - q.imag() * r[k].real();
    }
  }
  return products;
}

HWY_INLINE std::array<std::complex<float>, height> step(const Strip<Word>& P, const Strip<Word>& Q,
                                                        std::size_t size, const float* x,
                                                        const std::array<std::complex<float>, height>& r,
                                                        float* y) {
  const Tag<float> d;
  const hn::RebindToSigned<Tag<float>> w;
  Pack<float> real0 = hn::Zero(d), real1 = real0, real2 = real0, real3 = real0;
  Pack<float> imag0 = hn::Zero(d), imag1 = imag0, imag2 = imag0, imag3 = imag0;
  for (std::size_t j = 0; j < size; j += hn::Lanes(d)) {
    if (j % 16 == 0) P.prefetch_beyond(j);
    const Pack<float> x_real = hn::LoadU(d, x + j);
    const Pack<float> x_imag = hn::LoadU(d, x + size + j);
    Pack<float> y_real = hn::LoadU(d, y + j);
    Pack<float> y_imag = hn::LoadU(d, y + size + j);
    const auto with_row = [&](std::size_t k, Pack<float>& real, Pack<float>& imag) HWY_ATTR {
      const auto p = hn::LoadU(w, P[k] + j);
      const Pack<float> p_real = hn::ConvertTo(d, p);
      const Pack<float> p_imag = hn::ConvertTo(d, hn::ShiftLeft<16>(p));
      real = hn::NegMulAdd(p_imag, x_imag, hn::MulAdd(p_real, x_real, real));
      imag = hn::MulAdd(p_imag, x_real, hn::MulAdd(p_real, x_imag, imag));
      const auto q = hn::LoadU(w, Q[k] + j);
      const Pack<float> q_real = hn::ConvertTo(d, q);
      const Pack<float> q_imag = hn::ConvertTo(d, hn::ShiftLeft<16>(q));
      const Pack<float> u = hn::Set(d, r[k].real());
      const Pack<float> v = hn::Set(d, r[k].imag());
      y_real = hn::MulAdd(q_imag, v, hn::MulAdd(q_real, u, y_real));
      y_imag = hn::NegMulAdd(q_imag, u, hn::MulAdd(q_real, v, y_imag));
    };
    with_row(0, real0, imag0);
    with_row(1, real1, imag1);
    with_row(2, real2, imag2);
    with_row(3, real3, imag3);
    hn::StoreU(y_real, d, y + j);
    hn::StoreU(y_imag, d, y + size + j);
  }
  const auto product = [](Pack<float> real, Pack<float> imag) HWY_ATTR {
    return std::complex(sum_of_lanes<float>(real), sum_of_lanes<float>(imag));
  };
  return {product(real0, imag0), product(real1, imag1), product(real2, imag2), product(real3, imag3)};
}

// In the first step r is zero, and the last step's products are unused.
template <class Part, class Real, class Number>
HWY_INLINE void pass_over(const Rows<Part>& A, const Real* x, const RowFunction<Number>& f, Real* y) {
  std::array<Number, height> r{};
  for (std::size_t first = 0; A.count > 0 && first < A.count + height; first += height) {
    const std::array<Number, height> products =
        step(Strip<Part>(A, first), Strip<Part>(A, std::max(first, height) - height), A.size, x, r, y);
    for (std::size_t k = 0; k < height; ++k)
      r[k] = first + k < A.count ? f(first + k, products[k]) : Number();
  }
}

void pass_over_reals(const Rows<double>& A, const double* x, const RowFunction<double>& f, double* y) {
  pass_over(A, x, f, y);
}

void pass_over_complexes(const Rows<double>& A, const double* x, const RowFunction<Complex>& f, double* y) {
  pass_over(A, x, f, y);
}

void pass_over_words(const Rows<Word>& A, const float* x, const RowFunction<std::complex<float>>& f,
                     float* y) {
  pass_over(A, x, f, y);
}

// Scales the strip's first rows into padded rows of floats, and adds their squares to the sums.
HWY_INLINE void scale_strip(const Strip<double>& P, std::size_t count, std::size_t size,
                            const Rounding& given, float* scaled) {
  const Tag<double> d;
  const hn::Rebind<float, Tag<double>> floats;
  const Rounding rounding = given;
  const std::size_t stride = 2 * words_for(size / 2);
  std::size_t j = 0;
  for (; count == height && j + hn::Lanes(d) <= size; j += hn::Lanes(d)) {
    if (j % 8 == 0) P.prefetch_beyond(j);
    const Pack<double> factors = load(rounding.factors + j);
    Pack<double> squares = load(rounding.squares + j);
    for (std::size_t k = 0; k < height; ++k) {
      const Pack<double> parts = load(P[k] + j);
      squares = hn::MulAdd(parts, parts, squares);
      hn::StoreU(hn::DemoteTo(floats, hn::Mul(parts, factors)), floats, scaled + k * stride + j);
    }
    hn::StoreU(squares, d, rounding.squares + j);
  }
  for (; j < size; ++j) {
    for (std::size_t k = 0; k < count; ++k) {
      rounding.squares[j] += P[k][j] * P[k][j];
      scaled[k * stride + j] = static_cast<float>(P[k][j] * rounding.factors[j]);
    }
  }
}

// Returns the unit.
HWY_INLINE double round_row(const float* parts, std::size_t columns, Word* words) {
  const Tag<float> d;
  Pack<float> by_lane = hn::Zero(d);
  for (std::size_t j = 0; j < 2 * columns; j += 2 * hn::Lanes(d))
    by_lane = hn::Max(
        by_lane, hn::Max(hn::Abs(hn::LoadU(d, parts + j)), hn::Abs(hn::LoadU(d, parts + j + hn::Lanes(d)))));
  const float largest = hn::GetLane(hn::MaxOfLanes(d, by_lane));
  if (largest < 1e-30F) return 0;

  const float factor = quantised::most_steps / largest;
  for (std::size_t j = 0; j < columns; j += hn::Lanes(d)) {
    Pack<float> real;
    Pack<float> imag;
    hn::LoadInterleaved2(d, parts + 2 * j, real, imag);
    const auto low = hn::NearestInt(hn::Mul(imag, hn::Set(d, factor)));
    const auto high = hn::NearestInt(
        hn::MulSub(real, hn::Set(d, factor), hn::Mul(hn::ConvertTo(d, low), hn::Set(d, 0x1p-16F))));
    hn::StoreU(hn::Add(hn::ShiftLeft<16>(high), low), hn::RebindToSigned<Tag<float>>(), words + j);
  }
  return 1 / (factor * quantised::step);
}

void round_strips(const Rows<double>& A, const Rounding& rounding) {
  const std::size_t columns = words_for(A.size / 2);
  std::vector<float> scaled(height * 2 * columns);
  for (std::size_t first = 0; first < A.count; first += height) {
    const std::size_t count = std::min(height, A.count - first);
    scale_strip(Strip<double>(A, first), count, A.size, rounding, scaled.data());
    for (std::size_t k = 0; k < count; ++k)
      rounding.row_units[first + k] =
          round_row(&scaled[k * 2 * columns], columns, rounding.words + (first + k) * columns);
  }
}

}  // namespace syncproj::fused_kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace syncproj::fused_kernel {

HWY_EXPORT(pass_over_reals);
HWY_EXPORT(pass_over_complexes);
HWY_EXPORT(pass_over_words);
HWY_EXPORT(round_strips);

void real_pass(const Rows<double>& A, const double* x, const RowFunction<double>& f, double* y) {
  HWY_DYNAMIC_DISPATCH(pass_over_reals)(A, x, f, y);
}

void complex_pass(const Rows<double>& A, const double* x, const RowFunction<Complex>& f, double* y) {
  HWY_DYNAMIC_DISPATCH(pass_over_complexes)(A, x, f, y);
}

void word_pass(const Rows<Word>& A, const float* x, const RowFunction<std::complex<float>>& f, float* y) {
  HWY_DYNAMIC_DISPATCH(pass_over_words)(A, x, f, y);
}

void round_rows(const Rows<double>& A, const Rounding& rounding) {
  HWY_DYNAMIC_DISPATCH(round_strips)(A, rounding);
}

}  // namespace syncproj::fused_kernel
#endif
