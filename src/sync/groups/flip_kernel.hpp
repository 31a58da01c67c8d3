// The inner loop of simulated annealing: a Metropolis sweep over several replicas of a vector of signs.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "sync/staircase/sweep_kernel.hpp"

namespace syncproj::flip_kernel {

// A node's state has a bit for each replica, which is set where its sign is -1.
inline constexpr std::size_t replicas = 16;
inline constexpr std::size_t noise_windows = 4096;

// Row i's noise is the window that begins at scrambled(key + user_indices[i]) modulo noise_windows.
struct Thresholds {
  std::span<const float, replicas> temperatures;
  std::span<const float, noise_windows + replicas> noise;
  const std::int64_t* user_indices;
  std::uint64_t key;
};

// Row by row, flips x_i in each replica where that raises x'Qx / 2 by at most its temperature times its
// noise.
void flip(const sweep_kernel::Rows<float>& Q, const Thresholds& thresholds, int* states);

}  // namespace syncproj::flip_kernel
