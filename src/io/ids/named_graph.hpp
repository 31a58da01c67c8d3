// A graph of measurements as a file gave it: with its ids, and with the order of its edges.
#pragma once

#include "io/ids/id_collector.hpp"
#include "io/text/csv.hpp"
#include "syncproj/graph.hpp"

namespace syncproj {

auto& node_count(auto& graph) {
  if constexpr (requires { graph.points; })
    return graph.points;
  else
    return graph.nodes;
}

// A Graph has a node_count() and the members comm and edges. An edge has the ends i and j.
template <class Graph>
struct Named {
  Graph graph;
  NodeIds ids;
  // Where this rank's edges from each round of reading end. The file's order is by round, and then by rank.
  std::vector<std::size_t> round_ends;
};

using NamedGraph = Named<PhaseGraph>;

// Gathers edges as they are read. finish() is collective.
template <class Graph>
class NamedGraphBuilder {
 public:
  // The name's provisional number, until finish().
  Index node(const std::string& name) { return collector_.number(name); }
  void add_edge(const typename decltype(Graph::edges)::value_type& edge) { graph_.edges.push_back(edge); }
  void end_round() { round_ends_.push_back(graph_.edges.size()); }

  Named<Graph> finish(const Input& input) {
    NodeIds ids = collector_.finish(input.comm());
    warn_of_similar_ids(input, ids);
    for (auto& edge : graph_.edges) {
      edge.i = collector_.node(edge.i);
      edge.j = collector_.node(edge.j);
    }
    return finish(std::move(ids));
  }
  // Where the edges' ends are final already.
  Named<Graph> finish(NodeIds ids) {
    graph_.comm = ids.layout().comm().get();
    node_count(graph_) = ids.layout().size();
    return {std::move(graph_), std::move(ids), std::move(round_ends_)};
  }

 private:
  IdCollector collector_;
  Graph graph_;
  std::vector<std::size_t> round_ends_;
};

// A graph whose ranks hold consecutive runs of edges, with the ids first, first + 1, ... Collective.
template <class Graph>
Named<Graph> with_numbered_ids(Graph graph, Index first) {
  NodeIds ids(Layout::even(Comm(graph.comm), std::max<Index>(node_count(graph), 0)), first);
  const std::size_t count = graph.edges.size();
  return {std::move(graph), std::move(ids), {count}};
}

// Writes a line for each edge, in order: its two ids, a comma, and what append_rest(k, text) adds for this
// rank's edge k. An i beyond the ids, which is the world of a prior, is left empty. Collective.
template <class Graph>
void write_edge_rows(Output& output, const Named<Graph>& named, const Output::Append& append_rest) {
  const NodeIds& ids = named.ids;
  const auto& edges = named.graph.edges;
  std::size_t begin = 0;
  for (const std::size_t end : named.round_ends) {
    std::vector<Index> ends;
    for (std::size_t k = begin; !ids.are_row_numbers() && k < end; ++k)
      ends.insert(ends.end(), {std::min(edges[k].i, ids.layout().size() - 1), edges[k].j});
    const std::vector<std::string> names = ids.names_of(ends);
    output.write_rows(end - begin, [&](std::size_t k, std::string& text) {
      if (names.empty())
        append(text, "{},{},", edges[begin + k].i + ids.first(), edges[begin + k].j + ids.first());
      else if (edges[begin + k].i == ids.layout().size())
        append(text, ",{},", csv_id(output, names[2 * k + 1]));
      else
        append(text, "{},{},", csv_id(output, names[2 * k]), csv_id(output, names[2 * k + 1]));
      append_rest(begin + k, text);
      text += '\n';
    });
    begin = end;
  }
}

}  // namespace syncproj
