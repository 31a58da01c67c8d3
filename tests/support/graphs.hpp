// Graphs whose answers are known in closed form.
#pragma once

#include <numbers>

#include "support/dense.hpp"
#include "syncproj/graph.hpp"

namespace syncproj {

// Deals a list that every rank holds.
inline PhaseGraph graph_of(Index nodes, const std::vector<PhaseEdge>& all) {
  PhaseGraph graph{PETSC_COMM_WORLD, nodes, {}};
  for (std::size_t k = world().rank(); k < all.size(); k += world().size()) graph.edges.push_back(all[k]);
  return graph;
}

// The measurements around it add up to `frustration`. For |frustration| <= pi, the least misfit is
// 4n sin²(frustration / 2n), and S's eigenvalues there are 2 cos(frustration / n) - 2 cos((2 pi k +
// frustration) / n).
inline PhaseGraph ring(Index n, double frustration = 0) {
  std::vector<PhaseEdge> edges;
  for (Index i = 0; i < n; ++i) edges.push_back({(i + 1) % n, i, i == 0 ? frustration : 0, 1});
  return graph_of(n, edges);
}

inline Complexes wound(Index n, int turns) {
  Complexes x(n);
  for (Index i = 0; i < n; ++i)
    x[i] = std::polar(1.0, 2 * std::numbers::pi * turns * static_cast<double>(i) / static_cast<double>(n));
  return x;
}

}  // namespace syncproj
