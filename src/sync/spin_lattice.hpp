// Metropolis sweeps over signs. The nodes are coloured so that no two neighbours are alike, and a sweep takes
// one colour at a time. All of a colour can then move at once, and no step depends on the rank count.
#pragma once

#include "sync/pins.hpp"

namespace syncproj {

// Every member that isn't const is collective.
class SpinLattice {
 public:
  SpinLattice(const Form& form, const Pins& pins);

  [[nodiscard]] std::size_t colours() const { return colour_ends_.size(); }
  // The rms of (Qx)_i for random signs, near which a glass freezes.
  [[nodiscard]] double typical_field() const { return typical_field_; }

  void set(const Reals& x);
  [[nodiscard]] Reals spins() const {
    return {spins_.begin(), spins_.begin() + static_cast<Index>(layout_.local())};
  }

  // The energy is half the cost. The random numbers are functions of `key`, in (0, 1), and the node.
  void sweep(double temperature, double key);

 private:
  void share(Reals& by_column) const;
  void colour(const Pins& pins);

  Layout layout_;
  std::vector<Index> origins_;  // the caller's numbers for this rank's nodes and the ghosts
  std::vector<std::size_t> starts_{0};
  std::vector<std::uint32_t> neighbours_;  // this rank's nodes first, and then the ghosts
  Reals couplings_;
  std::optional<Halo> halo_;
  std::vector<std::uint32_t> order_;  // the nodes that may move, by colour
  std::vector<std::size_t> colour_ends_;
  Reals spins_;
  double typical_field_ = 0;
};

}  // namespace syncproj
