// DIMACS graphs: comments `c`, a header `p KIND n m`, and m lines `e i j [weight]` or `a i j weight`. PACE's
// files leave the letter out. So do qbsolv's, under `p qubo`. Both functions are collective.
#pragma once

#include "io/graph/graph_words.hpp"
#include "io/ids/named_graph.hpp"
#include "syncproj/maxcut.hpp"

namespace syncproj {

// It warns of a file that has such lines, but no header.
bool is_dimacs(Input& input);

Named<WeightedGraph> read_dimacs(Input& input, GraphUse use);

}  // namespace syncproj
