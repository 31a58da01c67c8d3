// METIS graphs: a header `n m [fmt [ncon]]`, and a line for each node that lists its neighbours. Both
// functions are collective.
#pragma once

#include "io/ids/named_graph.hpp"
#include "syncproj/maxcut.hpp"

namespace syncproj {

// The format has no mark, so the first lines must be adjacency lists that agree with each other. A damaged
// file counts too, if its name or its long lines suggest the format. It warns where a list of edges fits too.
bool is_metis(Input& input);

Named<WeightedGraph> read_metis(Input& input);

}  // namespace syncproj
