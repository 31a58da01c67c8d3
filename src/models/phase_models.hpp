// Random phase problems with a known answer. An instance depends on its sizes and seed, not on the ranks.
#pragma once

#include "core/arrays.hpp"
#include "core/layout.hpp"
#include "syncproj/graph.hpp"
#include "syncproj/matrices.hpp"

namespace syncproj {

// This rank's part of z, the uniform phases behind both models.
Complexes true_phases(const Layout& layout, std::uint64_t seed);

// C = zz* + noise sqrt(n) W, where W is Hermitian with a zero diagonal and standard complex normal entries.
BlockSource gaussian_model(Index n, double noise, std::uint64_t seed);

// A connected graph with round(n degree / 2) edges of weight 1: a random recursive tree, and then uniform
// pairs of distinct nodes, which may repeat. Each angle has normal noise of that deviation, in radians. The
// ranks hold consecutive runs of edges.
PhaseGraph graph_model(Comm comm, Index n, double degree, double noise, std::uint64_t seed);

}  // namespace syncproj
