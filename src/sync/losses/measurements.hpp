// A graph of any group, as a robust loss sees it: arrays over this rank's edges.
#pragma once

#include "sync/quadratic_cost.hpp"

namespace syncproj {

// Its functions are collective.
struct Measurements {
  Reals weights = {};  // of the edges' frames; 0 for a self-loop, which no X affects
  std::vector<NodePair> ends = {};
  // Each edge's term of the least-squares objective, at an X in the user's order and frames.
  std::function<Reals(const Reals& X)> misfits = {};
  // The cost with each edge's weights multiplied by its factor.
  std::function<std::unique_ptr<QuadraticCost>(const Reals& factors)> reweighted = {};
};

// Without the two functions.
template <class Edge>
Measurements measurements_of(const std::vector<Edge>& edges, double Edge::*weight) {
  Measurements measurements;
  for (const Edge& edge : edges) {
    measurements.weights.push_back(edge.i == edge.j ? 0 : edge.*weight);
    measurements.ends.push_back({edge.i, edge.j});
  }
  return measurements;
}

}  // namespace syncproj
