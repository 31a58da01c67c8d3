// What memory can give one process: the rate of a dot product over two arrays far larger than any cache.
#pragma once

#include "core/arrays.hpp"
#include "core/big_array.hpp"

namespace syncproj {

class MemoryStream {
 public:
  static constexpr double bytes = 0x1p30;

  MemoryStream() { std::fill_n(data_.data(), 2 * half, 1.0); }
  void read() const {
    if (local_dot({data_.data(), half}, {data_.data() + half, half}) != half) std::abort();
  }

 private:
  static constexpr auto half = static_cast<std::size_t>(bytes) / (2 * sizeof(double));
  BigArray<double> data_{2 * half};
};

}  // namespace syncproj
