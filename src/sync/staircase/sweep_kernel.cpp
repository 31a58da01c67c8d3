#include "sync/staircase/sweep_kernel.hpp"

#include <algorithm>
#include <array>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/staircase/sweep_kernel.cpp"
#include <hwy/aligned_allocator.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace syncproj::sweep_kernel::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::CappedTag<double, width_step>;

// So many vectors' worth of a row of QX, in one pass over the row of Q.
template <int count>
HWY_INLINE void sum_neighbours(const Rows<double>& Q, std::size_t row, const double* X, std::size_t width,
                               double* field) {
  const Doubles d;
  const std::size_t lanes = hn::Lanes(d);
  auto first = hn::Zero(d);
  auto second = first;
  auto third = first;
  auto fourth = first;
  for (std::size_t k = Q.starts[row]; k < Q.starts[row + 1]; ++k) {
    const double* const x = X + Q.neighbours[k] * width;
    const auto coupling = hn::Set(d, Q.couplings[k]);
    first = hn::MulAdd(coupling, hn::LoadU(d, x), first);
    if (count > 1) second = hn::MulAdd(coupling, hn::LoadU(d, x + lanes), second);
    if (count > 2) third = hn::MulAdd(coupling, hn::LoadU(d, x + 2 * lanes), third);
    if (count > 3) fourth = hn::MulAdd(coupling, hn::LoadU(d, x + 3 * lanes), fourth);
  }
  hn::StoreU(first, d, field);
  if (count > 1) hn::StoreU(second, d, field + lanes);
  if (count > 2) hn::StoreU(third, d, field + 2 * lanes);
  if (count > 3) hn::StoreU(fourth, d, field + 3 * lanes);
}

void multiply_rows(const Rows<double>& Q, const double* X, std::size_t width, double* fields) {
  const std::size_t lanes = hn::Lanes(Doubles());
  for (std::size_t row = Q.begin; row < Q.end; ++row, fields += width) {
    std::size_t c = 0;
    for (; c + 4 * lanes <= width; c += 4 * lanes) sum_neighbours<4>(Q, row, X + c, width, fields + c);
    if (width - c == 3 * lanes) sum_neighbours<3>(Q, row, X + c, width, fields + c);
    if (width - c == 2 * lanes) sum_neighbours<2>(Q, row, X + c, width, fields + c);
    if (width - c == lanes) sum_neighbours<1>(Q, row, X + c, width, fields + c);
  }
}

// Rows go in batches, so that their roots and quotients are vectors too. The new row's length follows from
// the old one's being 1, and an error in that shrinks by the momentum's square.
void mix_rows(const Rows<double>& Q, double* X, std::size_t width, double momentum) {
  constexpr std::size_t batch = 16;
  const Doubles d;
  const std::size_t lanes = hn::Lanes(d);
  const auto fields = hwy::AllocateAligned<double>(batch * width);
  std::array<double, batch> squares{};
  std::array<double, batch> overlaps{};
  std::array<double, batch> of_field{};
  std::array<double, batch> of_row{};
  for (Rows<double> part = Q; part.begin < Q.end; part.begin += batch) {
    part.end = std::min(part.begin + batch, Q.end);
    const std::size_t size = part.end - part.begin;
    double* const x = X + part.begin * width;
    multiply_rows(part, X, width, fields.get());
    for (std::size_t i = 0; i < size; ++i) {
      auto square = hn::Zero(d);
      auto overlap = square;
      for (std::size_t k = i * width; k < (i + 1) * width; k += lanes) {
        const auto field = hn::LoadU(d, &fields[k]);
        square = hn::MulAdd(field, field, square);
        overlap = hn::MulAdd(field, hn::LoadU(d, x + k), overlap);
      }
      squares[i] = hn::GetLane(hn::SumOfLanes(d, square));
      overlaps[i] = hn::GetLane(hn::SumOfLanes(d, overlap));
    }
    for (std::size_t i = 0; i < size; i += lanes) {
      const auto one = hn::Set(d, 1.0);
      const auto square = hn::LoadU(d, &squares[i]);
      const auto has_field = hn::Gt(square, hn::Set(d, 1e-280));
      const auto inverse = hn::Div(one, hn::Sqrt(hn::IfThenElse(has_field, square, one)));
      const auto apart = hn::MulAdd(hn::LoadU(d, &overlaps[i]), inverse, one);  // 1 - u'x
      const auto shrink =
          hn::Div(one, hn::Sqrt(hn::MulAdd(hn::Set(d, 2 * momentum * (1 + momentum)), apart, one)));
      hn::StoreU(hn::IfThenElseZero(has_field, hn::Mul(hn::Set(d, -1 - momentum), hn::Mul(inverse, shrink))),
                 d, &of_field[i]);
      hn::StoreU(hn::IfThenElse(has_field, hn::Mul(hn::Set(d, -momentum), shrink), one), d, &of_row[i]);
    }
    for (std::size_t i = 0; i < size; ++i) {
      const auto a = hn::Set(d, of_field[i]);
      const auto b = hn::Set(d, of_row[i]);
      for (std::size_t k = i * width; k < (i + 1) * width; k += lanes)
        hn::StoreU(hn::MulAdd(a, hn::LoadU(d, &fields[k]), hn::Mul(b, hn::LoadU(d, x + k))), d, x + k);
    }
  }
}

}  // namespace syncproj::sweep_kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace syncproj::sweep_kernel {

HWY_EXPORT(multiply_rows);
HWY_EXPORT(mix_rows);

void multiply(const Rows<double>& Q, const double* X, std::size_t width, double* fields) {
  HWY_DYNAMIC_DISPATCH(multiply_rows)(Q, X, width, fields);
}

void mix(const Rows<double>& Q, double* X, std::size_t width, double momentum) {
  HWY_DYNAMIC_DISPATCH(mix_rows)(Q, X, width, momentum);
}

}  // namespace syncproj::sweep_kernel
#endif
