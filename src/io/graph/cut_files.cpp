#include "io/graph/cut_files.hpp"

#include "core/parallel/halo.hpp"
#include "io/formats/csv_matrix_header.hpp"
#include "io/ids/node_values.hpp"
#include "io/matrix/matrix_io.hpp"

namespace syncproj {
namespace {

// Two values for each of this rank's edges.
Complexes values_at_ends(const Named<WeightedGraph>& named, const Complexes& values) {
  std::vector<Index> ends;
  for (const WeightedEdge& edge : named.graph.edges) ends.insert(ends.end(), {edge.i, edge.j});
  return fetch(named.ids.layout(), values, ends);
}

}  // namespace

void write_sides(Output& output, const NodeIds& ids, const Complexes& sides) {
  if (output.extension() != ".csv") return write_vector(output, ids.layout(), sides, false);
  write_node_table(output, ids, {"side"},
                   [&](std::size_t i) { return Reals{sides[i].real() < 0 ? -1.0 : 1.0}; });
}

void write_cut_edges(Output& output, const Named<WeightedGraph>& named, const Complexes& sides) {
  const Complexes at = values_at_ends(named, sides);
  output.write("i,j,weight,cut\n");
  write_edge_rows(output, named, [&](std::size_t k, std::string& text) {
    append(text, "{},{:d}", named.graph.edges[k].weight, at[2 * k] != at[2 * k + 1]);
  });
}

Complexes read_bits(Input& input, const NodeIds& ids) {
  if (declares_matrix(input) || has_one_column(input))
    return read_vector(Space{ids.layout(), Space::real}, open_matrix(input));
  Table table(input, {id_column(), {{"x", "value"}, Column::number}});
  NodeValues given;
  table.for_each_row([&] {
    const double bit = table.number(1);
    if (bit != 0 && bit != 1) input.fail(table.line(), "x is {}; it must be 0 or 1", bit);
    given.add(table.id(0), table.line(), bit);
  });
  return arrange_by_node(input, ids, given, Unlisted::refused);
}

void write_bits(Output& output, const NodeIds& ids, const Complexes& x) {
  if (output.extension() != ".csv") return write_vector(output, ids.layout(), x, false);
  write_node_table(output, ids, {"x"}, [&](std::size_t i) { return Reals{x[i].real()}; });
}

void write_qubo_terms(Output& output, const Named<WeightedGraph>& named, double multiplicity,
                      const Complexes& x) {
  const Complexes at = values_at_ends(named, x);
  output.write("i,j,weight,term\n");
  write_edge_rows(output, named, [&](std::size_t k, std::string& text) {
    const auto [i, j, weight] = named.graph.edges[k];
    const bool counts = at[2 * k] != 0.0 && at[2 * k + 1] != 0.0;
    append(text, "{},{}", weight, counts ? (i == j ? 1 : multiplicity) * weight : 0);
  });
}

}  // namespace syncproj
