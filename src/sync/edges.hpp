// Between a list of phase measurements and its matrix. Every function is collective.
#pragma once

#include "linalg/hermitian.hpp"
#include "syncproj/graph.hpp"

namespace syncproj {

// Checks the graph, and returns the layout of its nodes.
Layout node_layout(const PhaseGraph& graph);

// C_ij += weight exp(i angle), and the mirror image. Self-loops are left out: they add a constant.
HermitianPtr connection_matrix(const PhaseGraph& graph);

// The sum of weight |x_i - exp(i angle) x_j|².
double misfit(const PhaseGraph& graph, const Layout& layout, const Complexes& x);

}  // namespace syncproj
