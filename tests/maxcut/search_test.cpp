#include <limits>

#include "maxcut/search/ground_state.hpp"
#include "maxcut/search/transfer_matrix.hpp"
#include "support/dense.hpp"

namespace syncproj {
namespace {

// Small whole couplings give ties, repeated edges that cancel, and exact sums.
std::vector<SpinGlass::Edge> random_edges(std::uint32_t nodes, std::size_t count, Draws& draws) {
  const auto below = [&](double limit) { return static_cast<std::uint32_t>(draws.uniform() * limit); };
  std::vector<SpinGlass::Edge> edges(count);
  for (auto& edge : edges) edge = {below(nodes), below(nodes), (below(7) - 3.0) * (below(8) == 0 ? 10 : 1)};
  return edges;
}

double energy_by_edges(const std::vector<SpinGlass::Edge>& edges, const Spins& spins) {
  double sum = 0;
  for (const auto& [i, j, coupling] : edges) sum += i == j ? 0 : coupling * spins[i] * spins[j];
  return sum;
}

double least_energy_by_enumeration(const std::vector<SpinGlass::Edge>& edges, std::size_t nodes) {
  double least = std::numeric_limits<double>::infinity();
  Spins spins(nodes);
  for (std::size_t state = 0; state < std::size_t{1} << nodes; ++state) {
    for (std::size_t i = 0; i < nodes; ++i) spins[i] = (state >> i & 1) == 1 ? -1 : 1;
    least = std::min(least, energy_by_edges(edges, spins));
  }
  return least;
}

TEST(CutSearch, ReductionAndDynamicProgrammingAgreeWithEnumeration) {
  Draws draws(1);
  for (std::size_t trial = 0; trial < 300; ++trial) {
    const auto nodes = static_cast<std::uint32_t>(1 + trial % 11);
    const auto edges = random_edges(nodes, trial / 5, draws);
    const SpinGlass glass(nodes, edges);
    const double least = least_energy_by_enumeration(edges, nodes);
    EXPECT_EQ(energy_by_edges(edges, thin_ground_state(glass, 1e9).value()), least) << trial;
    const SpinReduction reduction(glass);
    const Spins spins = reduction.extend(thin_ground_state(reduction.core(), 1e9).value());
    EXPECT_EQ(energy_by_edges(edges, spins), least) << trial;
  }
}

TEST(CutSearch, AChainWithAFieldReducesToNothing) {
  constexpr std::uint32_t hub = 20'000;
  Draws draws(2);
  std::vector<SpinGlass::Edge> edges;
  for (std::uint32_t i = 2; i < hub; ++i) {
    edges.push_back({i, i - 1, draws.uniform() - 0.5});
    edges.push_back({i, hub, draws.uniform() - 0.5});
  }
  EXPECT_EQ(SpinReduction(SpinGlass(hub + 1, edges)).core().size(), 0);
}

TEST(CutSearch, ASearchThatIsLateKeepsItsStart) {
  Draws draws(3);
  const SpinGlass glass(500, random_edges(500, 3000, draws));
  const Spins good = GroundStateSearch(glass, 200).improve(Spins(500, 1), {.multiple = 0});
  const Spins late = GroundStateSearch(glass, {}).improve(good, {.is_late = [] { return true; }});
  EXPECT_LE(glass.energy(late), glass.energy(good));
}

}  // namespace
}  // namespace syncproj
