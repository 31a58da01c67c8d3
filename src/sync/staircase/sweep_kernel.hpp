// The inner loops of the sweeps over a real cost. No two rows of one call of mix() are neighbours.
#pragma once

#include <cstddef>
#include <cstdint>

namespace syncproj::sweep_kernel {

// Rows begin to end of a compressed matrix Q, whose columns are numbered like its rows.
template <class Real>
struct Rows {
  const std::size_t* starts;
  const std::uint32_t* neighbours;
  const Real* couplings;
  std::size_t begin;
  std::size_t end;
};

// X is an array by rows of `width` reals, which is a multiple of this.
inline constexpr std::size_t width_step = 8;

// What multiply() finds for a row, whose length may differ from 1 by round-off.
struct RowResidual {
  double multiplier;  // x'(QX)_i / x'x
  double square;      // of the row of SX
};

// Those rows of SX = QX - Lambda X, from the start of `SX`.
void multiply(const Rows<float>& Q, const float* X, std::size_t width, float* SX, RowResidual* residuals);
void multiply(const Rows<double>& Q, const double* X, std::size_t width, double* SX, RowResidual* residuals);

// Those rows of (Q - diag(multipliers)) V, in their places in `image`, for a V of that many columns.
inline constexpr std::size_t narrow_width = 4;
void multiply_narrow(const Rows<double>& Q, const double* multipliers, const double* V, double* image);

// With u the direction of -(QX)_i, the unit row x_i becomes the direction of u + momentum (u - x_i).
void mix(const Rows<float>& Q, float* X, std::size_t width, double momentum);
void mix(const Rows<double>& Q, double* X, std::size_t width, double momentum);

// SplitMix's finaliser, a bijection. Philox would take several times as long as the rest of a sweep.
inline std::uint64_t scrambled(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}

}  // namespace syncproj::sweep_kernel
