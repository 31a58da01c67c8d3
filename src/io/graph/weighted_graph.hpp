// Reading weighted graphs. Both functions are collective.
#pragma once

#include "io/ids/named_graph.hpp"
#include "io/stream/input.hpp"
#include "syncproj/maxcut.hpp"

namespace syncproj {

// From a Gset, DIMACS or METIS file, a square matrix, or a table i,j[,weight].
Named<WeightedGraph> read_weighted_graph(Input& input);

// The same as a QUBO's entries, with the diagonal as self-loops.
Named<WeightedGraph> read_qubo(Input& input);

}  // namespace syncproj
