// Random numbers as pure functions of (seed, stream, index), so that no draw depends on the rank count.
#pragma once

#include <array>
#include <cstdint>

#include "core/numeric/arrays.hpp"
#include "core/parallel/layout.hpp"

namespace syncproj {

// Each use has its own stream. Above all, the certificate's start is independent of the answer it checks.
// Add at the end: the numbers fix what a seed generates.
enum class Stream : std::uint64_t {
  truth,
  noise,
  topology,
  start,
  jitter,
  probe,
  certificate,
  matrix,
  order,
  lift,
  rounding,
  annealing,
  screening
};

class Random {
 public:
  Random(std::uint64_t seed, Stream stream) : seed_(seed), stream_(stream) {}

  // Four independent numbers, uniform in (0, 1).
  [[nodiscard]] std::array<double, 4> uniforms(Index i, Index j = 0) const;
  [[nodiscard]] double uniform(Index i, Index j = 0) const { return uniforms(i, j)[0]; }

  // Uniform in (-pi, pi).
  [[nodiscard]] double angle(Index i, Index j = 0) const;
  // Real, of variance 1.
  [[nodiscard]] double normal(Index i, Index j = 0) const;
  // Complex, with E|z|² = 1.
  [[nodiscard]] Complex complex_normal(Index i, Index j = 0) const;
  // This rank's part of the vector of complex_normal(i, j) over i.
  [[nodiscard]] Complexes complex_normals(const Layout& layout, Index j = 0) const;

 private:
  std::uint64_t seed_;
  Stream stream_;
};

}  // namespace syncproj
