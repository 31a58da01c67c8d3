// The answers of max-cut and of a QUBO. Every function is collective.
#pragma once

#include "core/numeric/arrays.hpp"
#include "io/ids/named_graph.hpp"
#include "syncproj/maxcut.hpp"

namespace syncproj {

// As the table id,side if the extension is .csv, and otherwise as a real vector.
void write_sides(Output& output, const NodeIds& ids, const Complexes& sides);

// i,j,weight,cut, where `cut` is 1 or 0.
void write_cut_edges(Output& output, const Named<WeightedGraph>& named, const Complexes& sides);

// A QUBO's x, likewise: the table id,x, or a vector.
Complexes read_bits(Input& input, const NodeIds& ids);
void write_bits(Output& output, const NodeIds& ids, const Complexes& x);

// i,j,weight,term, where the terms add up to x'Qx. An entry off the diagonal counts `multiplicity` times.
void write_qubo_terms(Output& output, const Named<WeightedGraph>& named, double multiplicity,
                      const Complexes& x);

}  // namespace syncproj
