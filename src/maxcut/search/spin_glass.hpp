// A cut problem that one rank holds whole, as an Ising spin glass: minimise the energy, the sum over the
// edges of J_ij s_i s_j. Nothing that takes a SpinGlass communicates.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace syncproj {

using Spins = std::vector<std::int8_t>;  // each 1 or -1

// An edge, as one of its ends sees it.
struct Bond {
  std::uint32_t node;
  double coupling;
};

// Each edge is in the rows of both its ends, once.
class SpinGlass {
 public:
  struct Edge {
    std::uint32_t i;
    std::uint32_t j;
    double coupling;
  };

  SpinGlass() = default;
  // Repeated edges add. Self-loops, and edges that add up to 0, are dropped.
  SpinGlass(std::size_t nodes, std::span<const Edge> edges);

  [[nodiscard]] std::size_t size() const { return starts_.size() - 1; }
  [[nodiscard]] std::size_t bonds() const { return bonds_.size(); }
  [[nodiscard]] std::span<const Bond> row(std::size_t i) const {
    return {bonds_.data() + starts_[i], bonds_.data() + starts_[i + 1]};
  }
  // Calls visit(i, j, coupling) for each edge, with j < i.
  template <class Visit>
  void for_each_edge(const Visit& visit) const {
    for (std::uint32_t i = 0; i < size(); ++i)
      for (std::size_t k = starts_[i]; k < lower_ends_[i]; ++k) visit(i, bonds_[k].node, bonds_[k].coupling);
  }

  // The unit of work is a sweep's visit to a bond. This is a whole sweep's.
  static double sweep_work(std::size_t nodes, std::size_t bonds) {
    return static_cast<double>(bonds + 5 * nodes);
  }
  [[nodiscard]] double sweep_work() const { return sweep_work(size(), bonds()); }
  [[nodiscard]] double energy(const Spins& spins) const;
  // Flips single spins until none gains.
  void descend(Spins& spins) const;

 private:
  std::vector<std::size_t> starts_{0};
  std::vector<std::size_t> lower_ends_;  // a row's bonds to earlier nodes come first
  std::vector<Bond> bonds_;
};

}  // namespace syncproj
