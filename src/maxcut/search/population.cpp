#include "maxcut/search/population.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "linalg/graph/disjoint_sets.hpp"

namespace syncproj {
namespace {

constexpr double most_clusters_a_node = 0.7;

}  // namespace

void Population::add(const Spins& spins) {
  bits.resize(spins.size());
  for (std::size_t i = 0; i < spins.size(); ++i) bits[i] |= (spins[i] < 0 ? 1U : 0U) << members;
  ++members;
}

Spins Population::member(std::size_t r) const {
  Spins spins(bits.size());
  for (std::size_t i = 0; i < spins.size(); ++i) spins[i] = (bits[i] >> r & 1) == 1 ? -1 : 1;
  return spins;
}

// One pass sums the couplings by which of each eight members cut the edge.
Ranking rank_members(const SpinGlass& glass, const Population& population) {
  std::array<std::array<double, 256>, Population::most_members / 8> sums{};
  glass.for_each_edge([&](std::size_t i, std::size_t j, double coupling) {
    const std::uint32_t cutting = population.bits[i] ^ population.bits[j];
    for (std::size_t byte = 0; byte < sums.size(); ++byte) sums[byte][cutting >> 8 * byte & 255] += coupling;
  });
  std::vector<double> energies(population.members);
  for (std::size_t r = 0; r < energies.size(); ++r)
    for (std::size_t cutting = 0; cutting < 256; ++cutting)
      if ((cutting >> r % 8 & 1) == 1) energies[r] -= 2 * sums[r / 8][cutting];

  std::vector<std::size_t> order(population.members);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t r) { return energies[r]; });
  return {order, energies[order[order.size() / 2]] - energies[order[0]]};
}

ClusterGlass::ClusterGlass(const SpinGlass& glass, Spins origin, std::vector<std::uint32_t> cluster_of_node)
    : origin_(std::move(origin)), cluster_of_node_(std::move(cluster_of_node)) {
  std::vector<SpinGlass::Edge> edges;
  glass.for_each_edge([&](std::size_t i, std::size_t j, double coupling) {
    if (cluster_of_node_[i] != cluster_of_node_[j])
      edges.push_back({cluster_of_node_[i], cluster_of_node_[j], coupling * (origin_[i] * origin_[j])});
  });
  glass_ = SpinGlass(cluster_of_node_.empty() ? 0 : std::ranges::max(cluster_of_node_) + 1, edges);
}

Spins ClusterGlass::expand(const Spins& of_clusters) const {
  Spins spins = origin_;
  for (std::size_t i = 0; i < spins.size(); ++i)
    spins[i] = static_cast<std::int8_t>(spins[i] * of_clusters[cluster_of_node_[i]]);
  return spins;
}

// With fewer members the clusters only grow, so one union-find serves all tries.
std::optional<ClusterGlass> common_clusters(const SpinGlass& glass, const Population& population,
                                            std::span<const std::size_t> order) {
  DisjointSets clusters(glass.size());
  for (std::size_t parents = order.size(); parents > 1; parents = parents * 2 / 3) {
    std::uint32_t mask = 0;
    for (const std::size_t r : order.first(parents)) mask |= 1U << r;
    glass.for_each_edge([&](std::size_t i, std::size_t j, double /*coupling*/) {
      const std::uint32_t cutting = (population.bits[i] ^ population.bits[j]) & mask;
      if (cutting == 0 || cutting == mask) clusters.join(i, j);
    });
    std::vector<std::uint32_t> numbers(glass.size());
    std::uint32_t count = 0;
    for (std::size_t i = 0; i < glass.size(); ++i)
      numbers[i] = clusters.find(i) == i ? count++ : numbers[clusters.find(i)];
    if (count <= most_clusters_a_node * static_cast<double>(glass.size()))
      return ClusterGlass(glass, population.member(order[0]), std::move(numbers));
  }
  return {};
}

}  // namespace syncproj
