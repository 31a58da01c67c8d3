// A graph of phase measurements as a file gave it: with its ids, and with the order of its edges.
#pragma once

#include "io/node_ids.hpp"
#include "io/output.hpp"
#include "syncproj/graph.hpp"

namespace syncproj {

struct NamedGraph {
  PhaseGraph graph;
  NodeIds ids;
  // Where this rank's edges from each round of reading end. The file's order is by round, and then by rank.
  std::vector<std::size_t> round_ends;
};

// Gathers edges as they are read. finish() is collective.
class NamedGraphBuilder {
 public:
  Index add_node(const std::string& name) { return collector_.number(name); }
  void add_edge(const std::string& i, const std::string& j, double angle, double weight) {
    edges_.push_back({add_node(i), add_node(j), angle, weight});
  }
  void end_round() { round_ends_.push_back(edges_.size()); }
  NamedGraph finish(Comm comm);

 private:
  IdCollector collector_;
  std::vector<PhaseEdge> edges_;
  std::vector<std::size_t> round_ends_;
};

// A graph whose ranks hold consecutive runs of edges, with the ids first, first + 1, ... Collective.
NamedGraph with_numbered_ids(PhaseGraph graph, Index first);

// Writes a line for each edge, in order: its two ids, a comma, and what append(k, text) adds for this rank's
// edge k. Collective.
void write_edge_rows(Output& output, const NamedGraph& named,
                     const std::function<void(std::size_t, std::string&)>& append_rest);

}  // namespace syncproj
