// Exact reduction of a spin glass. A node whose best spin follows from at most three others is eliminated,
// and the couplings of its neighbours change so that the least energy over the rest stays the same, but for a
// constant.
#pragma once

#include <array>

#include "maxcut/search/spin_glass.hpp"

namespace syncproj {

class SpinReduction {
 public:
  explicit SpinReduction(const SpinGlass& glass);

  // What is left. Nothing is left of a tree, a ring or a ladder.
  [[nodiscard]] const SpinGlass& core() const { return core_; }
  [[nodiscard]] Spins restrict_to_core(const Spins& spins) const;
  // The best spins of the whole glass that have these in the core.
  [[nodiscard]] Spins extend(const Spins& of_core) const;

  // The node's spin opposes the field of these bonds.
  struct Elimination {
    std::uint32_t node;
    std::array<Bond, 3> bonds;
  };

 private:
  std::vector<Elimination> eliminations_;
  std::vector<std::uint32_t> kept_;
  SpinGlass core_;
};

}  // namespace syncproj
