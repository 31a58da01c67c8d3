// 2-D pose graphs in g2o's format, for their rotations. Every function is collective.
//
// An edge from i to j with the angle a and the information I33 costs I33 |Rj - Ri R(a)|², in the Frobenius
// norm. As phases that is an edge (j, i) of angle a and weight 2 I33.
#pragma once

#include "io/named_graph.hpp"
#include "io/node_values.hpp"

namespace syncproj {

// What a solution file repeats from the problem's.
struct G2oRemainder {
  Complexes positions;                  // of this rank's nodes, as x + iy; 0 for a node without a vertex line
  std::vector<std::string> kept_lines;  // this rank's lines other than vertices, by round of reading
};

bool is_g2o(Input& input);

std::pair<NamedGraph, G2oRemainder> read_g2o(Input& input);

// The vertices' headings, as phases.
NodeValues read_g2o_headings(Input& input);

void write_g2o(Output& output, const NodeIds& ids, std::span<const Complex> phases,
               const G2oRemainder& remainder);

}  // namespace syncproj
