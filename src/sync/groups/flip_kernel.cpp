#include "sync/groups/flip_kernel.hpp"

#include <array>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/groups/flip_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace syncproj::flip_kernel::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// The eight signs that each byte of a state stands for.
alignas(64) constexpr auto signs_of_bytes = [] {
  std::array<float, 256 * 8> signs{};
  for (std::size_t k = 0; k < signs.size(); ++k) signs[k] = (k / 8 >> k % 8 & 1) == 1 ? -1 : 1;
  return signs;
}();

// A pass takes as many replicas of each of the state's two bytes as a vector holds.
void flip_rows(const sweep_kernel::Rows<float>& rows, const Thresholds& thresholds, int* states) {
  const hn::CappedTag<float, 8> d;
  const sweep_kernel::Rows<float> Q = rows;  // copies, which no store can change
  const Thresholds given = thresholds;
  for (std::size_t first = 0; first < 8; first += hn::Lanes(d)) {
    const float* const signs = &signs_of_bytes[first];
    const auto low_signs = [&](unsigned state) HWY_ATTR { return hn::Load(d, signs + (state & 255U) * 8UL); };
    const auto high_signs = [&](unsigned state) HWY_ATTR { return hn::Load(d, signs + (state >> 8U) * 8UL); };
    const auto low_scale = hn::Mul(hn::Set(d, -0.5F), hn::LoadU(d, &given.temperatures[first]));
    const auto high_scale = hn::Mul(hn::Set(d, -0.5F), hn::LoadU(d, &given.temperatures[first + 8]));
    for (std::size_t row = Q.begin; row < Q.end; ++row) {
      auto low_field = hn::Zero(d);
      auto high_field = low_field;
      for (std::size_t k = Q.starts[row]; k < Q.starts[row + 1]; ++k) {
        const auto coupling = hn::Set(d, Q.couplings[k]);
        low_field = hn::MulAdd(coupling, low_signs(states[Q.neighbours[k]]), low_field);
        high_field = hn::MulAdd(coupling, high_signs(states[Q.neighbours[k]]), high_field);
      }
      const float* const noise =
          &given.noise[sweep_kernel::scrambled(given.key + given.user_indices[row]) % noise_windows + first];
      std::array<std::uint8_t, 8> low{};
      std::array<std::uint8_t, 8> high{};
      hn::StoreMaskBits(
          d, hn::Ge(hn::Mul(low_field, low_signs(states[row])), hn::Mul(low_scale, hn::LoadU(d, noise))),
          low.data());
      hn::StoreMaskBits(
          d,
          hn::Ge(hn::Mul(high_field, high_signs(states[row])), hn::Mul(high_scale, hn::LoadU(d, noise + 8))),
          high.data());
      states[row] ^= (low[0] | high[0] << 8) << first;
    }
  }
}

}  // namespace syncproj::flip_kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace syncproj::flip_kernel {

HWY_EXPORT(flip_rows);

void flip(const sweep_kernel::Rows<float>& Q, const Thresholds& thresholds, int* states) {
  HWY_DYNAMIC_DISPATCH(flip_rows)(Q, thresholds, states);
}

}  // namespace syncproj::flip_kernel
#endif
