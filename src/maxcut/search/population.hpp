// Several states of one spin glass, and the smaller glass of the clusters on which the best of them agree.
#pragma once

#include <optional>

#include "maxcut/search/spin_glass.hpp"

namespace syncproj {

struct Population {
  static constexpr std::size_t most_members = 24;

  void add(const Spins& spins);
  [[nodiscard]] Spins member(std::size_t r) const;

  std::vector<std::uint32_t> bits;  // bit r of a node's entry is set where its spin in member r is -1
  std::size_t members = 0;
};

struct Ranking {
  std::vector<std::size_t> order;  // of the members, from the least energy
  double spread = 0;               // from that energy to the median
};
Ranking rank_members(const SpinGlass& glass, const Population& population);

// The glass in which a cluster of nodes is one spin, which is -1 where the cluster is flipped from `origin`.
class ClusterGlass {
 public:
  // The clusters count from 0.
  ClusterGlass(const SpinGlass& glass, Spins origin, std::vector<std::uint32_t> cluster_of_node);

  [[nodiscard]] const SpinGlass& glass() const { return glass_; }
  [[nodiscard]] Spins expand(const Spins& of_clusters) const;

 private:
  Spins origin_;
  std::vector<std::uint32_t> cluster_of_node_;
  SpinGlass glass_;
};

// The clusters are connected, and each is whole or wholly flipped in all of the first members in that order.
// Those are as many as leave well fewer clusters than nodes. It is empty if two members are too many.
std::optional<ClusterGlass> common_clusters(const SpinGlass& glass, const Population& population,
                                            std::span<const std::size_t> order);

}  // namespace syncproj
