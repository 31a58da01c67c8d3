#include "sync/staircase/sweep_kernel.hpp"

#include <algorithm>
#include <array>
#include <type_traits>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/staircase/sweep_kernel.cpp"
#include <hwy/aligned_allocator.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace syncproj::sweep_kernel::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
template <class Real>
using RowTag = hn::CappedTag<Real, width_step>;

// A sum of squares begins at this, which keeps it clear of subnormal numbers. A field no larger is none.
template <class Real>
constexpr Real least_square = std::is_same_v<Real, float> ? 1e-30 : 1e-280;

// Where X is larger, its rows are asked for so many entries of Q ahead.
constexpr std::size_t cached_bytes = 1 << 19;
constexpr std::size_t entries_to_look_ahead = 40;

// So many vectors' worth of a row of QX, in one pass over the row of Q. Odd and even neighbours have their
// own sums, since a long row would wait for the latency of one.
template <std::size_t count, class Real>
HWY_INLINE void sum_neighbours(const Rows<Real>& Q, std::size_t row, const Real* X, std::size_t width,
                               Real* field) {
  const RowTag<Real> d;
  const std::size_t lanes = hn::Lanes(d);
  const auto add = [&](std::size_t k, auto& first, auto& second, auto& third, auto& fourth) HWY_ATTR {
    const Real* const x = X + Q.neighbours[k] * width;
    const auto coupling = hn::Set(d, Q.couplings[k]);
    first = hn::MulAdd(coupling, hn::LoadU(d, x), first);
    if (count > 1) second = hn::MulAdd(coupling, hn::LoadU(d, x + lanes), second);
    if (count > 2) third = hn::MulAdd(coupling, hn::LoadU(d, x + 2 * lanes), third);
    if (count > 3) fourth = hn::MulAdd(coupling, hn::LoadU(d, x + 3 * lanes), fourth);
  };
  auto even0 = hn::Zero(d);
  auto even1 = even0;
  auto even2 = even0;
  auto even3 = even0;
  auto odd0 = even0;
  auto odd1 = even0;
  auto odd2 = even0;
  auto odd3 = even0;
  const std::size_t end = Q.starts[row + 1];
  std::size_t k = Q.starts[row];
  for (; k + 1 < end; k += 2) {
    add(k, even0, even1, even2, even3);
    add(k + 1, odd0, odd1, odd2, odd3);
  }
  if (k < end) add(k, even0, even1, even2, even3);
  hn::StoreU(hn::Add(even0, odd0), d, field);
  if (count > 1) hn::StoreU(hn::Add(even1, odd1), d, field + lanes);
  if (count > 2) hn::StoreU(hn::Add(even2, odd2), d, field + 2 * lanes);
  if (count > 3) hn::StoreU(hn::Add(even3, odd3), d, field + 3 * lanes);
}

template <class Real>
HWY_INLINE void find_field(const Rows<Real>& Q, std::size_t row, const Real* X, std::size_t width,
                           Real* field) {
  const std::size_t lanes = hn::Lanes(RowTag<Real>());
  if (Q.end * width * sizeof(Real) > cached_bytes) {
    const std::size_t end = std::min(Q.starts[row + 1] + entries_to_look_ahead, Q.starts[Q.end]);
    for (std::size_t k = Q.starts[row] + entries_to_look_ahead; k < end; ++k)
      for (std::size_t c = 0; c < width; c += 64 / sizeof(Real))
        __builtin_prefetch(X + Q.neighbours[k] * width + c);
  }
  std::size_t c = 0;
  for (; c + 4 * lanes <= width; c += 4 * lanes) sum_neighbours<4>(Q, row, X + c, width, field + c);
  if (width - c == 3 * lanes) sum_neighbours<3>(Q, row, X + c, width, field + c);
  if (width - c == 2 * lanes) sum_neighbours<2>(Q, row, X + c, width, field + c);
  if (width - c == lanes) sum_neighbours<1>(Q, row, X + c, width, field + c);
}

template <class Real>
HWY_INLINE Real row_product(const Real* a, const Real* b, std::size_t width) {
  const RowTag<Real> d;
  auto sum = hn::Set(d, least_square<Real>);
  for (std::size_t c = 0; c < width; c += hn::Lanes(d))
    sum = hn::MulAdd(hn::LoadU(d, a + c), hn::LoadU(d, b + c), sum);
  return hn::GetLane(hn::SumOfLanes(d, sum));
}

// y <- a y + b x
template <class Real>
HWY_INLINE void combine_rows(Real a, Real* y, Real b, const Real* x, std::size_t width) {
  const RowTag<Real> d;
  for (std::size_t c = 0; c < width; c += hn::Lanes(d))
    hn::StoreU(hn::MulAdd(hn::Set(d, a), hn::LoadU(d, y + c), hn::Mul(hn::Set(d, b), hn::LoadU(d, x + c))), d,
               y + c);
}

template <class Real>
HWY_INLINE void multiply_rows(const Rows<Real> Q, const Real* X, std::size_t width, Real* SX,
                              RowResidual* residuals) {
  for (std::size_t row = Q.begin; row < Q.end; ++row)
    find_field(Q, row, X, width, SX + (row - Q.begin) * width);
  for (std::size_t row = Q.begin; row < Q.end; ++row, SX += width) {
    const Real* const x = X + row * width;
    const double multiplier = static_cast<double>(row_product(x, SX, width)) / row_product(x, x, width);
    combine_rows<Real>(1, SX, static_cast<Real>(-multiplier), x, width);
    *residuals++ = {multiplier, row_product(SX, SX, width)};
  }
}

// Rows go in batches, so that their roots and quotients are vectors too.
template <class Real>
HWY_INLINE void mix_rows(const Rows<Real> Q, Real* X, std::size_t width, Real momentum) {
  constexpr std::size_t batch = 16;
  const RowTag<Real> d;
  const std::size_t lanes = hn::Lanes(d);
  const auto storage = hwy::AllocateAligned<Real>(batch * width);
  Real* HWY_RESTRICT const fields = storage.get();
  std::array<Real, batch> squares{};
  std::array<Real, batch> factors{};
  squares.fill(1);
  const auto divide_by_lengths = [&](Real numerator) HWY_ATTR {
    for (std::size_t i = 0; i < batch; i += lanes) {
      const auto square = hn::LoadU(d, &squares[i]);
      hn::StoreU(hn::IfThenElseZero(hn::Gt(square, hn::Set(d, 100 * least_square<Real>)),
                                    hn::Div(hn::Set(d, numerator), hn::Sqrt(square))),
                 d, &factors[i]);
    }
  };
  for (std::size_t first = Q.begin; first < Q.end; first += batch) {
    const std::size_t size = std::min(batch, Q.end - first);
    Real* const x = X + first * width;
    for (std::size_t i = 0; i < size; ++i) {
      find_field(Q, first + i, X, width, fields + i * width);
      squares[i] = row_product(fields + i * width, fields + i * width, width);
    }
    divide_by_lengths(-1 - momentum);
    for (std::size_t i = 0; i < size; ++i) {
      combine_rows<Real>(factors[i], fields + i * width, factors[i] == 0 ? 1 : -momentum, x + i * width,
                         width);
      squares[i] = row_product(fields + i * width, fields + i * width, width);
    }
    divide_by_lengths(1);
    for (std::size_t i = 0; i < size; ++i)
      for (std::size_t k = i * width; k < (i + 1) * width; k += lanes)
        hn::StoreU(hn::Mul(hn::Set(d, factors[i]), hn::LoadU(d, fields + k)), d, x + k);
  }
}

void multiply_narrow_rows(const Rows<double>& rows, const double* multipliers, const double* V,
                          double* image) {
  const Rows<double> Q = rows;
  const hn::CappedTag<double, narrow_width> d;
  for (std::size_t c = 0; c < narrow_width; c += hn::Lanes(d)) {
    const auto add = [&](std::size_t k, auto sum) HWY_ATTR {
      return hn::MulAdd(hn::Set(d, Q.couplings[k]), hn::LoadU(d, V + Q.neighbours[k] * narrow_width + c),
                        sum);
    };
    for (std::size_t row = Q.begin; row < Q.end; ++row) {
      auto even = hn::Mul(hn::Set(d, -multipliers[row]), hn::LoadU(d, V + row * narrow_width + c));
      auto odd = hn::Zero(d);
      const std::size_t end = Q.starts[row + 1];
      std::size_t k = Q.starts[row];
      for (; k + 1 < end; k += 2) {
        even = add(k, even);
        odd = add(k + 1, odd);
      }
      hn::StoreU(hn::Add(k < end ? add(k, even) : even, odd), d, image + row * narrow_width + c);
    }
  }
}

void multiply_singles(const Rows<float>& Q, const float* X, std::size_t width, float* SX,
                      RowResidual* residuals) {
  multiply_rows(Q, X, width, SX, residuals);
}

void multiply_doubles(const Rows<double>& Q, const double* X, std::size_t width, double* SX,
                      RowResidual* residuals) {
  multiply_rows(Q, X, width, SX, residuals);
}

// The commonest widths are constants, so that the loops over a row are unrolled.
void mix_singles(const Rows<float>& Q, float* X, std::size_t width, float momentum) {
  if (width == 16) return mix_rows(Q, X, 16, momentum);
  if (width == 24) return mix_rows(Q, X, 24, momentum);
  mix_rows(Q, X, width, momentum);
}

void mix_doubles(const Rows<double>& Q, double* X, std::size_t width, double momentum) {
  mix_rows(Q, X, width, momentum);
}

}  // namespace syncproj::sweep_kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace syncproj::sweep_kernel {

HWY_EXPORT(multiply_singles);
HWY_EXPORT(multiply_doubles);
HWY_EXPORT(multiply_narrow_rows);
HWY_EXPORT(mix_singles);
HWY_EXPORT(mix_doubles);

void multiply(const Rows<float>& Q, const float* X, std::size_t width, float* SX, RowResidual* residuals) {
  HWY_DYNAMIC_DISPATCH(multiply_singles)(Q, X, width, SX, residuals);
}

void multiply(const Rows<double>& Q, const double* X, std::size_t width, double* SX, RowResidual* residuals) {
  HWY_DYNAMIC_DISPATCH(multiply_doubles)(Q, X, width, SX, residuals);
}

void multiply_narrow(const Rows<double>& Q, const double* multipliers, const double* V, double* image) {
  HWY_DYNAMIC_DISPATCH(multiply_narrow_rows)(Q, multipliers, V, image);
}

void mix(const Rows<float>& Q, float* X, std::size_t width, double momentum) {
  HWY_DYNAMIC_DISPATCH(mix_singles)(Q, X, width, static_cast<float>(momentum));
}

void mix(const Rows<double>& Q, double* X, std::size_t width, double momentum) {
  HWY_DYNAMIC_DISPATCH(mix_doubles)(Q, X, width, momentum);
}

}  // namespace syncproj::sweep_kernel
#endif
