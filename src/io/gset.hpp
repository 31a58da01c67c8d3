// The format of the Gset graphs: a line `n m`, and then m lines `i j [weight]`, with nodes from 1 to n. Both
// functions are collective.
#pragma once

#include "io/input.hpp"
#include "io/named_graph.hpp"
#include "syncproj/maxcut.hpp"

namespace syncproj {

// Two integers, above lines of three words, or above as many pairs of nodes as they declare.
bool is_gset(Input& input);

Named<WeightedGraph> read_gset(Input& input);

}  // namespace syncproj
