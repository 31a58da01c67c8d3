// How a list of entries stands for a QUBO's symmetric matrix.
#pragma once

#include <functional>
#include <string>

#include "syncproj/qubo.hpp"

namespace syncproj {

// How often an entry off the diagonal counts in x'Qx: twice if the list is one triangle, and once if some
// pair comes in both orders. Such a list is refused unless it is symmetric. Collective, as `name_of` may be.
double off_diagonal_multiplicity(const WeightedGraph& Q, const std::function<std::string(Index)>& name_of);

// Of x_i x_j in x'Qx.
inline double coefficient_of(const WeightedEdge& entry, double multiplicity) {
  return entry.i == entry.j ? entry.weight : multiplicity * entry.weight;
}

}  // namespace syncproj
