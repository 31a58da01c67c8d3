#include "io/named_graph.hpp"

#include "io/csv.hpp"

namespace syncproj {

NamedGraph NamedGraphBuilder::finish(Comm comm) {
  NodeIds ids(comm, collector_.names());
  const std::vector<Index> nodes = ids.nodes_of(collector_.names());
  for (PhaseEdge& edge : edges_) {
    edge.i = nodes[edge.i];
    edge.j = nodes[edge.j];
  }
  PhaseGraph graph{comm.get(), ids.layout().size(), std::move(edges_)};
  return {std::move(graph), std::move(ids), std::move(round_ends_)};
}

NamedGraph with_numbered_ids(PhaseGraph graph, Index first) {
  NodeIds ids(Layout::even(Comm(graph.comm), graph.nodes), first);
  const std::size_t count = graph.edges.size();
  return {std::move(graph), std::move(ids), {count}};
}

void write_edge_rows(Output& output, const NamedGraph& named,
                     const std::function<void(std::size_t, std::string&)>& append_rest) {
  std::size_t begin = 0;
  for (const std::size_t end : named.round_ends) {
    const std::span edges = std::span(named.graph.edges).subspan(begin, end - begin);
    std::vector<Index> ends;
    for (std::size_t k = 0; !named.ids.are_row_numbers() && k < edges.size(); ++k)
      ends.insert(ends.end(), {edges[k].i, edges[k].j});
    const std::vector<std::string> names = named.ids.names_of(ends);
    output.write_rows(edges.size(), [&](std::size_t k, std::string& text) {
      if (names.empty())
        append(text, "{},{},", edges[k].i + named.ids.first(), edges[k].j + named.ids.first());
      else
        append(text, "{},{},", csv_field(names[2 * k]), csv_field(names[2 * k + 1]));
      append_rest(begin + k, text);
      text += '\n';
    });
    begin = end;
  }
}

}  // namespace syncproj
