#include "linalg/block_kernel.hpp"

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/block_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace syncproj::block_kernel::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// One vector's worth of a row of Y. The imaginary parts' products are summed apart, and multiplied by i once.
template <Field field, class Tag>
HWY_INLINE void multiply_part(Tag d, const CompressedRows& A, std::size_t row, const double* X,
                              std::size_t width, double* y) {
  auto by_real = hn::Zero(d);
  auto by_imaginary = hn::Zero(d);
  for (std::size_t k = A.starts[row]; k < A.starts[row + 1]; ++k) {
    const auto x = hn::LoadU(d, X + A.columns[k] * width);
    by_real = hn::MulAdd(hn::Set(d, A.values[k].real()), x, by_real);
    if constexpr (field == Field::complex)
      by_imaginary = hn::MulAdd(hn::Set(d, A.values[k].imag()), x, by_imaginary);
  }
  if constexpr (field == Field::complex) {
    const auto swapped = hn::Reverse2(d, by_imaginary);
    by_real = hn::Add(by_real, hn::OddEven(swapped, hn::Neg(swapped)));
  }
  hn::StoreU(by_real, d, y);
}

// The last part of a row overlaps the one before, so no width needs a remainder loop.
template <Field field, class Tag>
void multiply_by(Tag d, const CompressedRows& A, const double* X, double* Y, std::size_t width) {
  const std::size_t lanes = hn::Lanes(d);
  for (std::size_t row = 0; row + 1 < A.starts.size(); ++row) {
    for (std::size_t done = 0; done < width; done += lanes) {
      const std::size_t first = std::min(done, width - lanes);
      multiply_part<field>(d, A, row, X + first, width, Y + row * width + first);
    }
  }
}

#if HWY_TARGET == HWY_SCALAR
void multiply_block(const CompressedRows& A, Field field, const double* X, double* Y, std::size_t width) {
  if (field == Field::real) return multiply_by<Field::real>(hn::CappedTag<double, 1>(), A, X, Y, width);
  for (std::size_t row = 0; row + 1 < A.starts.size(); ++row) {
    auto* const y = reinterpret_cast<Complex*>(Y + row * width);
    std::fill_n(y, width / 2, 0);
    for (std::size_t k = A.starts[row]; k < A.starts[row + 1]; ++k)
      for (std::size_t c = 0; c < width / 2; ++c)
        y[c] += A.values[k] * reinterpret_cast<const Complex*>(X + A.columns[k] * width)[c];
  }
}
#else
template <Field field>
void multiply_in(const CompressedRows& A, const double* X, double* Y, std::size_t width) {
  if (width >= 8) return multiply_by<field>(hn::CappedTag<double, 8>(), A, X, Y, width);
  if (width >= 4) return multiply_by<field>(hn::CappedTag<double, 4>(), A, X, Y, width);
  multiply_by<field>(hn::CappedTag<double, 2>(), A, X, Y, width);
}

void multiply_block(const CompressedRows& A, Field field, const double* X, double* Y, std::size_t width) {
  if (width == 1) return multiply_by<Field::real>(hn::CappedTag<double, 1>(), A, X, Y, width);
  field == Field::real ? multiply_in<Field::real>(A, X, Y, width)
                       : multiply_in<Field::complex>(A, X, Y, width);
}
#endif

}  // namespace syncproj::block_kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace syncproj::block_kernel {

HWY_EXPORT(multiply_block);

void multiply(const CompressedRows& A, Field field, const double* X, double* Y, std::size_t width) {
  HWY_DYNAMIC_DISPATCH(multiply_block)(A, field, X, Y, width);
}

}  // namespace syncproj::block_kernel
#endif
