// A complex entry in 32 bits. The word itself stands for the real part, and its low 16 bits, moved up, for
// the imaginary part. So the two take a shift and two conversions to decode.
#pragma once

#include <cstdint>

namespace syncproj::quantised {

using Word = std::int32_t;

inline constexpr double step = 0x1p16;  // between neighbouring values of a part
inline constexpr int most_steps = 32766;
inline constexpr double largest_part = most_steps * step;

}  // namespace syncproj::quantised
