#include "linalg/solvers/front_kernel.hpp"

#include <array>

#include "core/numeric/arrays.hpp"

// Vectors whose size is unknown until run time can't be kept in arrays.
#undef HWY_DISABLED_TARGETS
#define HWY_DISABLED_TARGETS \
  (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3 | HWY_SSE4 | HWY_AVX3 | HWY_AVX3_DL)

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/solvers/front_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace syncproj::front_kernel::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Of the columns that one pass works on, in reals. Their sums fill the registers.
constexpr std::size_t strip_reals = 4;

template <class Scalar>
struct Strips {
  static constexpr std::size_t parts = std::is_same_v<Scalar, Complex> ? 2 : 1;
  static constexpr std::size_t strip = strip_reals / parts;
  using Real = decltype(std::real(Scalar()));
  using Tag = hn::CappedTag<Real, 32 / sizeof(Real)>;
  static constexpr std::size_t lanes = hn::MaxLanes(Tag());

  // a conj(b)
  static HWY_INLINE Scalar term(Scalar a, Scalar b) {
    if constexpr (parts == 2)
      return conj_times(b, a);
    else
      return a * b;
  }

  // C -= AB*, or C = -AB*, where B has a strip's rows and C that many columns or fewer. Sizes are in reals.
  struct Product {
    const Real* A;
    const Real* B;
    std::size_t stride;
    std::size_t depth;
    Real* C;
    std::size_t c_stride;
    std::size_t columns;
  };

  // The last vector begins at the row `last`, and may overlap the one before.
  template <bool overwrites, std::size_t vectors>
  static HWY_INLINE void tile(const Product& p, std::size_t first, std::size_t last) {
    const Tag d;
    std::array<std::size_t, vectors> rows;
    for (std::size_t v = 0; v < vectors; ++v) rows[v] = v + 1 < vectors ? first + v * lanes : last;
    std::array<std::array<hn::Vec<Tag>, vectors>, strip_reals> sums;
    for (auto& column : sums)
      for (auto& sum : column) sum = hn::Zero(d);
    for (std::size_t k = 0; k < p.depth * p.stride; k += p.stride) {
      std::array<hn::Vec<Tag>, vectors> a;
      for (std::size_t v = 0; v < vectors; ++v) a[v] = hn::LoadU(d, p.A + k + rows[v]);
      for (std::size_t c = 0; c < strip_reals; ++c)
        for (std::size_t v = 0; v < vectors; ++v)
          sums[c][v] = hn::NegMulAdd(a[v], hn::Set(d, p.B[k + c]), sums[c][v]);
    }
#pragma GCC unroll 4
    for (std::size_t c = 0; c < strip; ++c) {
      if (!overwrites && c >= p.columns) return;
      auto& column = sums[c * parts];
      for (std::size_t v = 0; v < vectors; ++v) {
        if constexpr (parts == 2) {
          const auto swapped = hn::Reverse2(d, sums[2 * c + 1][v]);
          column[v] = hn::Add(column[v], hn::OddEven(hn::Neg(swapped), swapped));
        }
        if constexpr (!overwrites)
          column[v] = hn::Add(column[v], hn::LoadU(d, p.C + c * p.c_stride + rows[v]));
      }
      for (std::size_t v = 0; v < vectors; ++v) hn::StoreU(column[v], d, p.C + c * p.c_stride + rows[v]);
    }
  }

  static bool fills_a_tile(std::size_t height) {
    return lanes >= parts && height >= std::max(lanes / parts, strip);
  }

  template <bool overwrites>
  static HWY_INLINE void tiles(const Product& p, std::size_t height) {
    if constexpr (lanes >= parts) {
      std::size_t row = 0;
      for (; row + 4 * lanes <= height || row + 3 * lanes == height; row += 3 * lanes)
        tile<overwrites, 3>(p, row, row + 2 * lanes);
      if (height - row > 3 * lanes) {
        tile<overwrites, 2>(p, row, row + lanes);
        row += 2 * lanes;
      }
      if (height - row > 2 * lanes) return tile<overwrites, 3>(p, row, height - lanes);
      if (height > row) tile<overwrites, 2>(p, row, height - lanes);
    }
  }

  // The same for any sizes, which are in Scalars. B is the top of A.
  static void subtract_entries(const Scalar* A, std::size_t stride, std::size_t depth, Scalar* C,
                               std::size_t c_stride, std::size_t height, std::size_t columns) {
    for (std::size_t k = 0; k < depth * stride; k += stride)
      for (std::size_t c = 0; c < columns; ++c)
        for (std::size_t r = c; r < height; ++r) C[c * c_stride + r] -= term(A[k + r], A[k + c]);
  }

  // Makes a column of the factor, given so many columns before it in its strip. It begins at the diagonal.
  template <std::size_t before>
  static HWY_INLINE bool finish_column(Scalar* HWY_RESTRICT column, const Scalar* HWY_RESTRICT left,
                                       std::size_t stride, std::size_t height) {
    std::array<Scalar, before + 1> top;
    Real pivot = std::real(column[0]);
    for (std::size_t k = 0; k != before; ++k) {
      top[k] = left[k * stride];
      pivot -= std::real(term(top[k], top[k]));
    }
    if (!(pivot > 0)) return false;
    const Real root = std::sqrt(pivot);
    const Real inverse = 1 / root;
    column[0] = root;
    for (std::size_t r = 1; r < height; ++r) {
      Scalar sum = column[r];
      for (std::size_t k = 0; k != before; ++k) sum -= term(left[k * stride + r], top[k]);
      column[r] = sum * inverse;
    }
    return true;
  }

  template <std::size_t c = 0>
  static HWY_INLINE bool finish_strip(Scalar* corner, std::size_t stride, std::size_t height,
                                      std::size_t columns) {
    if (!finish_column<c>(corner + c * stride + c, corner + c, stride, height - c)) return false;
    if constexpr (c + 1 < strip)
      if (c + 1 < columns) return finish_strip<c + 1>(corner, stride, height, columns);
    return true;
  }

  static Real* reals(Scalar* entries) { return reinterpret_cast<Real*>(entries); }

  // Left-looking, a strip at a time.
  static bool factor(Scalar* L, const Columns& shape) {
    const std::size_t stride = shape.stride;
    for (std::size_t c = 0; c < shape.width; c += strip) {
      const std::size_t columns = std::min(strip, shape.width - c);
      const std::size_t height = shape.height - c;
      Scalar* const corner = L + c * stride + c;
      if (c > 0 && fills_a_tile(height))
        tiles<false>({reals(L + c), reals(L + c), stride * parts, c, reals(corner), stride * parts, columns},
                     height * parts);
      else
        subtract_entries(L + c, stride, c, corner, stride, height, columns);
      if (!finish_strip(corner, stride, height, columns)) return false;
    }
    return true;
  }

  // The last strips and tiles overlap those before them.
  static void set_update(Scalar* L, const Columns& shape, Scalar* U) {
    const std::size_t n = shape.height;
    if (!fills_a_tile(n)) {
      std::fill_n(U, n * n, Scalar());
      return subtract_entries(L, shape.stride, shape.width, U, n, n, n);
    }
    for (std::size_t done = 0; done < n; done += strip) {
      const std::size_t c = std::min(done, n - strip);
      const std::size_t r = std::min(c, n - lanes / parts);
      tiles<true>({reals(L + r), reals(L + c), shape.stride * parts, shape.width, reals(U + c * n + r),
                   n * parts, strip},
                  (n - r) * parts);
    }
  }
};

using Doubles = hn::CappedTag<double, 4>;
constexpr std::size_t double_lanes = hn::MaxLanes(Doubles());

HWY_INLINE hn::Vec<Doubles> load(const double* entries) { return hn::LoadU(Doubles(), entries); }
HWY_INLINE hn::Vec<Doubles> load(const float* entries) {
  return hn::PromoteTo(Doubles(), hn::LoadU(hn::Rebind<float, Doubles>(), entries));
}

// A solve streams the factor from memory, in pieces too short for the processor to foresee.
template <std::size_t columns, class Real>
HWY_INLINE void ask_for(const Real* ahead, std::size_t row) {
  for (std::size_t k = 0; k < columns * double_lanes; k += 64 / sizeof(Real))
    __builtin_prefetch(ahead + row * columns + k);
}

// These two take so many columns, which begin at the diagonal, as x does.
template <std::size_t columns, class Real>
HWY_INLINE void forward_strip(const Real* L, std::size_t stride, std::size_t height, double* HWY_RESTRICT x,
                              const Real* ahead) {
  std::array<double, columns> y;
  for (std::size_t c = 0; c < columns; ++c) {
    y[c] = x[c];
    for (std::size_t k = 0; k < c; ++k) y[c] -= L[k * stride + c] * y[k];
    x[c] = y[c] *= 1.0 / L[c * stride + c];
  }
  std::size_t r = columns;
  for (; r + double_lanes <= height; r += double_lanes) {
    ask_for<columns>(ahead, r);
    auto sum = load(x + r);
    for (std::size_t c = 0; c < columns; ++c)
      sum = hn::NegMulAdd(load(L + c * stride + r), hn::Set(Doubles(), y[c]), sum);
    hn::StoreU(sum, Doubles(), x + r);
  }
  for (std::size_t left = 1; left < double_lanes && r < height; ++left, ++r)
    for (std::size_t c = 0; c < columns; ++c) x[r] -= L[c * stride + r] * y[c];
}

template <std::size_t columns, class Real>
HWY_INLINE void backward_strip(const Real* L, std::size_t stride, std::size_t height, double* HWY_RESTRICT x,
                               const Real* ahead) {
  std::array<hn::Vec<Doubles>, columns> sums;
  for (auto& sum : sums) sum = hn::Zero(Doubles());
  // From the bottom up, since the rows at the top have only just been solved.
  std::size_t r = height;
  for (; r >= columns + double_lanes; r -= double_lanes) {
    ask_for<columns>(ahead, r);
    for (std::size_t c = 0; c < columns; ++c)
      sums[c] = hn::MulAdd(load(L + c * stride + r - double_lanes), load(x + r - double_lanes), sums[c]);
  }
  std::array<double, columns> y;
  for (std::size_t c = 0; c < columns; ++c) y[c] = x[c] - hn::GetLane(hn::SumOfLanes(Doubles(), sums[c]));
  for (std::size_t left = 1; left < double_lanes && r-- > columns; ++left)
    for (std::size_t c = 0; c < columns; ++c) y[c] -= L[c * stride + r] * x[r];
  for (std::size_t step = 1; step <= columns; ++step) {
    const std::size_t c = columns - step;
    x[c] = y[c] *= 1.0 / L[c * stride + c];
    for (std::size_t k = 0; k < c; ++k) y[k] -= L[k * stride + c] * y[c];
  }
}

template <bool is_forward, class Real>
void substitute_real(const Real* L, const Columns& shape, double* X, std::size_t right_sides) {
  const std::size_t stride = shape.stride;
  const std::size_t distance = strip_reals * stride + 4096 / sizeof(Real);
  const auto strip = [&](auto columns, std::size_t c) HWY_ATTR {
    const Real* const corner = L + c * stride + c;
    for (double* x = X + c; x < X + right_sides * shape.height; x += shape.height)
      is_forward ? forward_strip<columns>(corner, stride, shape.height - c, x, corner + distance)
                 : backward_strip<columns>(corner, stride, shape.height - c, x, corner - distance);
  };
  const std::size_t strips = (shape.width + strip_reals - 1) / strip_reals;
  for (std::size_t step = 0; step < strips; ++step) {
    const std::size_t c = strip_reals * (is_forward ? step : strips - 1 - step);
    switch (shape.width - c) {
      case 1: strip(std::integral_constant<std::size_t, 1>(), c); break;
      case 2: strip(std::integral_constant<std::size_t, 2>(), c); break;
      case 3: strip(std::integral_constant<std::size_t, 3>(), c); break;
      default: strip(std::integral_constant<std::size_t, strip_reals>(), c);
    }
  }
}

void forward_complex(const Complex* L, const Columns& shape, Complex* X, std::size_t right_sides) {
  for (std::size_t c = 0; c < shape.width; ++c) {
    const Complex* HWY_RESTRICT const l = L + c * shape.stride;
    for (Complex* x = X; x < X + right_sides * shape.height; x += shape.height) {
      const Complex solved = x[c] /= l[c].real();
      for (std::size_t r = c + 1; r < shape.height; ++r) x[r] -= times(l[r], solved);
    }
  }
}

void backward_complex(const Complex* L, const Columns& shape, Complex* X, std::size_t right_sides) {
  for (std::size_t c = shape.width; c-- > 0;) {
    const Complex* const l = L + c * shape.stride;
    for (Complex* x = X; x < X + right_sides * shape.height; x += shape.height) {
      std::array<Complex, 4> sums{};
      std::size_t r = c + 1;
      for (; r + sums.size() <= shape.height; r += sums.size())
        for (std::size_t lane = 0; lane < sums.size(); ++lane)
          sums[lane] += conj_times(l[r + lane], x[r + lane]);
      for (; r < shape.height; ++r) sums[0] += conj_times(l[r], x[r]);
      x[c] = (x[c] - (sums[0] + sums[2]) - (sums[1] + sums[3])) / l[c].real();
    }
  }
}

bool factor_columns(const Columns& L) {
  return std::visit([&]<class Scalar>(Scalar* entries) { return Strips<Scalar>::factor(entries, L); },
                    L.entries);
}

void set_update_of(const Columns& L, void* update) {
  std::visit([&]<class Scalar>(
                 Scalar* entries) { Strips<Scalar>::set_update(entries, L, static_cast<Scalar*>(update)); },
             L.entries);
}

void substitute_with(const Columns& L, bool is_forward, double* X, std::size_t right_sides) {
  std::visit(
      [&]<class Scalar>(Scalar* entries) {
        if constexpr (std::is_same_v<Scalar, Complex>)
          (is_forward ? forward_complex : backward_complex)(entries, L, reinterpret_cast<Complex*>(X),
                                                            right_sides);
        else
          (is_forward ? substitute_real<true, Scalar> : substitute_real<false, Scalar>)(entries, L, X,
                                                                                        right_sides);
      },
      L.entries);
}

}  // namespace syncproj::front_kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace syncproj::front_kernel {

HWY_EXPORT(factor_columns);
HWY_EXPORT(set_update_of);
HWY_EXPORT(substitute_with);

bool factor(const Columns& L) { return HWY_DYNAMIC_DISPATCH(factor_columns)(L); }
void set_update(const Columns& L, void* update) { HWY_DYNAMIC_DISPATCH(set_update_of)(L, update); }
void substitute(const Columns& L, bool is_forward, double* X, std::size_t right_sides) {
  HWY_DYNAMIC_DISPATCH(substitute_with)(L, is_forward, X, right_sides);
}

}  // namespace syncproj::front_kernel
#endif
