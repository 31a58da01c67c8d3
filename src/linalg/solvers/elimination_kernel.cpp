#include "linalg/solvers/elimination_kernel.hpp"

#include <array>
#include <bit>

// Rows this short gain from fused multiply-adds, and nothing from wider vectors.
#undef HWY_DISABLED_TARGETS
#define HWY_DISABLED_TARGETS \
  (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3 | HWY_SSE4 | HWY_AVX3 | HWY_AVX3_DL)

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/solvers/elimination_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace syncproj::elimination_kernel::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr std::size_t nodes_ahead = 4;
constexpr std::size_t slots_ahead = 12;

template <std::size_t size>
using Fixed = std::integral_constant<std::size_t, size>;

template <class Scalar>
HWY_INLINE bool factor_pivot(auto n, Scalar* U) {
  for (std::size_t r = 0; r < n; ++r) {
    const double pivot = std::real(U[r * n + r]);
    if (!(pivot > 0)) return false;
    const double inverse = 1 / std::sqrt(pivot);
    U[r * n + r] = inverse;
    for (std::size_t c = r + 1; c < n; ++c) U[r * n + c] *= inverse;
    for (std::size_t t = r + 1; t < n; ++t)
      for (std::size_t c = t; c < n; ++c) U[t * n + c] -= conj_times(U[r * n + t], U[r * n + c]);
  }
  return true;
}

// Rows of a constant length go through vectors piece by piece. The compiler's own choice takes twice as long.
template <class Scalar, class Side, class Columns>
constexpr bool suits_vectors = std::is_class_v<Side>&& std::is_class_v<Columns>&& HWY_TARGET != HWY_SCALAR &&
                               !(std::is_same_v<Scalar, double> && std::is_same_v<Columns, Fixed<1>>);

// So many reals of each of n rows, which are `stride` reals apart.
template <class Scalar, std::size_t n, std::size_t reals, std::size_t stride>
struct RowPieces {
  using Tag = hn::CappedTag<double, std::bit_floor(reals)>;
  using Vector = hn::Vec<Tag>;
  static constexpr std::size_t lanes = hn::MaxLanes(Tag());
  using Rest = RowPieces<Scalar, n, reals - lanes, stride>;

  static HWY_INLINE Vector minus_multiple(Vector sum, const Scalar& factor, bool conjugates, Vector row) {
    sum = hn::NegMulAdd(hn::Set(Tag(), std::real(factor)), row, sum);
    if constexpr (std::is_same_v<Scalar, Complex>) {
      const Vector swapped = hn::Reverse2(Tag(), row);
      const Vector times_i = hn::OddEven(swapped, hn::Neg(swapped));
      const Vector part = hn::Set(Tag(), factor.imag());
      sum = conjugates ? hn::MulAdd(part, times_i, sum) : hn::NegMulAdd(part, times_i, sum);
    }
    return sum;
  }

  template <bool takes_adjoint>
  static HWY_INLINE void divide(const Scalar* U, double* B) {
    std::array<Vector, n> rows;
#pragma GCC unroll 6
    for (std::size_t step = 0; step < n; ++step) {
      const std::size_t r = takes_adjoint ? step : n - 1 - step;
      Vector sum = hn::LoadU(Tag(), B + r * stride);
      for (std::size_t k = 0; k < step; ++k)
        sum = minus_multiple(sum, U[takes_adjoint ? k * n + r : r * n + n - 1 - k], takes_adjoint, rows[k]);
      rows[step] = hn::Mul(sum, hn::Set(Tag(), std::real(U[r * n + r])));
      hn::StoreU(rows[step], Tag(), B + r * stride);
    }
    if constexpr (reals > lanes) Rest::template divide<takes_adjoint>(U, B + lanes);
  }

  template <bool takes_adjoint>
  static HWY_INLINE void subtract_product(double* C, const Scalar* A, const double* B) {
    std::array<Vector, n> rows;
    for (std::size_t t = 0; t < n; ++t) rows[t] = hn::LoadU(Tag(), B + t * stride);
#pragma GCC unroll 6
    for (std::size_t r = 0; r < n; ++r) {
      Vector sum = hn::LoadU(Tag(), C + r * stride);
      for (std::size_t t = 0; t < n; ++t)
        sum = minus_multiple(sum, A[takes_adjoint ? t * n + r : r * n + t], takes_adjoint, rows[t]);
      hn::StoreU(sum, Tag(), C + r * stride);
    }
    if constexpr (reals > lanes) Rest::template subtract_product<takes_adjoint>(C + lanes, A, B + lanes);
  }
};

template <class Scalar, class Side, class Columns,
          std::size_t reals = Columns::value * sizeof(Scalar) / sizeof(double)>
using WholeRows = RowPieces<Scalar, Side::value, reals, reals>;

// In these two, B and C have n rows and that many columns.

// B <- U^-* B, or U^-1 B.
template <bool takes_adjoint, class Scalar, class Side, class Columns>
HWY_INLINE void divide(Side n, Columns columns, const Scalar* HWY_RESTRICT U, Scalar* HWY_RESTRICT B) {
  if constexpr (suits_vectors<Scalar, Side, Columns>)
    return WholeRows<Scalar, Side, Columns>::template divide<takes_adjoint>(U, reinterpret_cast<double*>(B));
  for (std::size_t step = 0; step < n; ++step) {
    const std::size_t r = takes_adjoint ? step : n - 1 - step;
    for (std::size_t c = 0; c < columns; ++c) {
      Scalar sum = B[r * columns + c];
      for (std::size_t k = 0; k < step; ++k) {
        const std::size_t t = takes_adjoint ? k : n - 1 - k;
        sum -= times(takes_adjoint ? conjugate(U[t * n + r]) : U[r * n + t], B[t * columns + c]);
      }
      B[r * columns + c] = sum * std::real(U[r * n + r]);
    }
  }
}

// C -= A* B, or A B.
template <bool takes_adjoint, class Scalar, class Side, class Columns>
HWY_INLINE void subtract_product(Side n, Columns columns, Scalar* HWY_RESTRICT C,
                                 const Scalar* HWY_RESTRICT A, const Scalar* HWY_RESTRICT B) {
  if constexpr (suits_vectors<Scalar, Side, Columns>)
    return WholeRows<Scalar, Side, Columns>::template subtract_product<takes_adjoint>(
        reinterpret_cast<double*>(C), A, reinterpret_cast<const double*>(B));
  for (std::size_t r = 0; r < n; ++r) {
    for (std::size_t c = 0; c < columns; ++c) {
      Scalar sum = C[r * columns + c];
      for (std::size_t t = 0; t < n; ++t)
        sum -= times(takes_adjoint ? conjugate(A[t * n + r]) : A[r * n + t], B[t * columns + c]);
      C[r * columns + c] = sum;
    }
  }
}

template <class Scalar>
void load_all(auto n, const Elimination& plan, Scalar* HWY_RESTRICT slots, const Scalar* HWY_RESTRICT values,
              const double* HWY_RESTRICT factors) {
  const auto load = [&](std::size_t slot, std::size_t row, std::size_t column) HWY_ATTR {
    Scalar* const to = slots + slot * n * n;
    const std::size_t source = plan.sources[slot];
    if (source == Elimination::fill) {
      for (std::size_t k = 0; k < n * n; ++k) to[k] = 0;
      return;
    }
    const Scalar* const from = values + source / 2 * n * n;
    const auto copy = [&](const auto& entry) HWY_ATTR {
      for (std::size_t r = 0; r < n; ++r)
        for (std::size_t c = 0; c < n; ++c)
          to[r * n + c] = entry(r, c) * (factors[column * n + r] * factors[row * n + c]);
    };
    source % 2 == 1 ? copy([&](std::size_t r, std::size_t c) { return from[r * n + c]; })
                    : copy([&](std::size_t r, std::size_t c) { return conjugate(from[c * n + r]); });
  };
  std::size_t slot = 0;
  for (std::size_t k = 0; k < plan.order.size(); ++k)
    for (; slot < plan.starts[k + 1]; ++slot) load(slot, plan.rows[slot], plan.order[k]);
  for (const auto& [row, column] : plan.kept_ends) load(slot++, row, column);
}

template <class Scalar>
bool eliminate_all(auto n, const Elimination& plan, Scalar* slots, Scalar* pivots) {
  auto updated = plan.updated.begin();
  for (std::size_t k = 0; k < plan.order.size(); ++k) {
    Scalar* const pivot = pivots + plan.order[k] * n * n;
    if (!factor_pivot(n, pivot)) return false;
    for (std::size_t a = plan.starts[k]; a < plan.starts[k + 1]; ++a) {
      Scalar* const U = slots + a * n * n;
      divide<true>(n, n, pivot, U);
      subtract_product<true>(n, n, pivots + plan.rows[a] * n * n, U, U);
      for (std::size_t b = plan.starts[k]; b < a; ++b)
        subtract_product<true>(n, n, slots + *updated++ * n * n, slots + b * n * n, U);
    }
  }
  return true;
}

template <class Scalar>
void substitute_all(auto n, auto columns, const Blocks& U, bool is_forward, Scalar* V) {
  const Elimination& plan = U.plan;
  const auto* const slots = reinterpret_cast<const Scalar*>(U.slots);
  const auto* const pivots = reinterpret_cast<const Scalar*>(U.pivots);
  // Large blocks stream from memory, which the processor doesn't foresee well.
  const auto ask_for = [&](const Scalar* blocks, std::size_t k) HWY_ATTR {
    for (std::size_t t = 0; n > 3 && t < n * n; t += 64 / sizeof(Scalar))
      __builtin_prefetch(blocks + k * n * n + t);
  };
  const std::size_t last = plan.order.size() - 1;
  for (std::size_t k = 0; is_forward && k < plan.order.size(); ++k) {
    ask_for(pivots, plan.order[std::min(k + nodes_ahead, last)]);
    for (std::size_t slot = plan.starts[k]; slot < plan.starts[k + 1]; ++slot)
      ask_for(slots, std::min(slot + slots_ahead, plan.rows.size()));
    Scalar* const Y = V + plan.order[k] * n * columns;
    divide<true>(n, columns, pivots + plan.order[k] * n * n, Y);
    for (std::size_t slot = plan.starts[k]; slot < plan.starts[k + 1]; ++slot)
      subtract_product<true>(n, columns, V + plan.rows[slot] * n * columns, slots + slot * n * n, Y);
  }
  for (std::size_t k = plan.order.size(); !is_forward && k-- > 0;) {
    ask_for(pivots, plan.order[k - std::min(k, nodes_ahead)]);
    for (std::size_t slot = plan.starts[k]; slot < plan.starts[k + 1]; ++slot)
      ask_for(slots, slot - std::min(slot, slots_ahead));
    Scalar* const X = V + plan.order[k] * n * columns;
    for (std::size_t slot = plan.starts[k + 1]; slot-- > plan.starts[k];)
      subtract_product<false>(n, columns, X, slots + slot * n * n, V + plan.rows[slot] * n * columns);
    divide<false>(n, columns, pivots + plan.order[k] * n * n, X);
  }
}

void load_blocks(const Blocks& U, const double* values, const double* factors) {
  with_block_type(U.field, U.side, [&]<class Scalar>(Scalar /*zero*/, auto n) {
    load_all(n, U.plan, reinterpret_cast<Scalar*>(U.slots), reinterpret_cast<const Scalar*>(values), factors);
  });
}

bool eliminate_blocks(const Blocks& U) {
  return with_block_type(U.field, U.side, [&]<class Scalar>(Scalar /*zero*/, auto n) {
    return eliminate_all(n, U.plan, reinterpret_cast<Scalar*>(U.slots), reinterpret_cast<Scalar*>(U.pivots));
  });
}

// Two and three columns are the positions in the plane and in space, and a rotation's.
void substitute_blocks(const Blocks& U, bool is_forward, double* V, std::size_t width) {
  with_block_type(U.field, U.side, [&]<class Scalar, class Side>(Scalar /*zero*/, Side n) {
    const std::size_t columns = width * sizeof(double) / sizeof(Scalar);
    const auto on = [&](auto count) {
      substitute_all(n, count, U, is_forward, reinterpret_cast<Scalar*>(V));
    };
    if (columns == 1) return on(Fixed<1>());
    if constexpr (std::is_same_v<Scalar, double> &&
                  (std::is_same_v<Side, Fixed<1>> || std::is_same_v<Side, Fixed<3>>)) {
      if (columns == 2) return on(Fixed<2>());
      if (columns == 3) return on(Fixed<3>());
    }
    on(columns);
  });
}

}  // namespace syncproj::elimination_kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace syncproj::elimination_kernel {

HWY_EXPORT(load_blocks);
HWY_EXPORT(eliminate_blocks);
HWY_EXPORT(substitute_blocks);

void load_slots(const Blocks& U, const double* values, const double* factors) {
  HWY_DYNAMIC_DISPATCH(load_blocks)(U, values, factors);
}
bool eliminate(const Blocks& U) { return HWY_DYNAMIC_DISPATCH(eliminate_blocks)(U); }
void substitute(const Blocks& U, bool is_forward, double* V, std::size_t width) {
  HWY_DYNAMIC_DISPATCH(substitute_blocks)(U, is_forward, V, width);
}

}  // namespace syncproj::elimination_kernel
#endif
