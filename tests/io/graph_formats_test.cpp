// DIMACS and METIS graphs in their several forms, and the files that resemble them.
#include "support/readers.hpp"
#include "support/scratch.hpp"

namespace syncproj {
namespace {

struct GraphFile {
  std::string_view text;
  std::string_view outcome;  // the edges, or a piece of the error
  std::string_view warning = {};
  std::string name = "graph";
};

std::string edges_in(Scratch& scratch, const GraphFile& file) {
  on_root(world(), [&] { std::ofstream(scratch.path(file.name)) << file.text; });
  Input input = scratch.open(file.name);
  return reader_named("Gset").contents_of(input);
}

void expect_graphs(std::initializer_list<GraphFile> files) {
  Scratch scratch;
  for (const GraphFile& file : files) {
    EXPECT_EQ(edges_in(scratch, file), file.outcome) << file.text;
    const std::string warnings = scratch.take_warnings();
    EXPECT_TRUE(file.warning.empty() ? warnings.empty() : warnings.find(file.warning) != std::string::npos)
        << file.text << warnings;
  }
}

void expect_graph_errors(std::initializer_list<GraphFile> files) {
  Scratch scratch;
  for (const GraphFile& file : files)
    EXPECT_TRUE(refuses(file.outcome, [&] { edges_in(scratch, file); })) << file.text;
}

constexpr std::string_view path_of_three = "1 2 1;2 3 1;";

TEST(Dimacs, TakesEdgesOnceOrInBothDirections) {
  expect_graphs({
      {"c\nc---\np col 3 2\nc more\ne 2 1\n\ne 2 3\n", path_of_three},
      {"p tw 3 2\n1 2\n2 3\n", path_of_three},
      {"p edge 3 2\nn 1 7\nn 2 8\ne 1 2\ne 2 3\n", path_of_three, "the first is line 2"},
      {"p edge 3 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", path_of_three, "counts once"},
      {"p edge 3 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", path_of_three, "counts once"},
      {"p sp 3 4\na 1 2 5\na 2 1 5\na 3 2 7\na 2 3 7\n", "1 2 5;2 3 7;", "counts once"},
      {"p sp 3 3\na 3 2 7\na 1 2 5\na 2 1 4\n", "1 2 4;1 2 5;2 3 7;", "line 3 is listed in both"},
      {"p q 1\nc p 2\n", "c p 2;p q 1;"},
      {"e 1 2\ne 2 3\n", "e 1 2;e 2 3;", "needs the header"},
  });
}

TEST(Dimacs, NamesTheLineOfAnError) {
  expect_graph_errors({
      {"c\np edge 3 3\ne 1 2\ne 2 3\n", ":2: the header declares 3 edges, but there are 2"},
      {"p edge 3 2\ne 1 2\ne 0 3\n", ":3: node 0 is outside 1 to 3"},
      {"p edge 3 2\ne 1 2 5\ne 2 3\n", ":3: the edge of line 2 has a weight"},
      {"p edge 3 1\ne 1 2\np edge 3 1\n", ":3: a second header"},
      {"p edge 3\ne 1 2\n", ":1: the line ends before the number of edges"},
      {"p edge 3 1\nq 1 2\n", ":2: the line begins with 'q'"},
      {"p edge 1000000000000 1\ne 1 2\n", "nodes for only 1 edges"},
      {"p cnf 3 1\n1 -2 0\n", "CNF"},
      {"p qubo 0 1 1 0\n0 0 1\n", "give -qubo"},
  });
}

TEST(Metis, TakesEveryFormatAndIsolatedNodes) {
  expect_graphs({
      {"%\n3 2\n 2 \n% between\n1 3\n2\n\n\n", path_of_three},
      {"5 1 0\n\n4\n\n2\n\n", "2 4 1;"},
      {"5 1\n\n4\n\n2", "2 4 1;"},
      {"3 2 1\n2 5\n1 5 3 7\n2 7\n", "1 2 5;2 3 7;"},
      {"3 2 10\n9 2\n9 1 3\n9 2\n", path_of_three, "nodes are ignored"},
      {"3 2 100\n9 2\n9 1 3\n9 2\n", path_of_three, "nodes are ignored"},
      {"3 2 111 2\n1 8 9 2 5\n1 8 9 1 5 3 7\n1 8 9 2 7\n", "1 2 5;2 3 7;", "nodes are ignored"},
  });
}

TEST(Metis, IsToldFromGsetAndTables) {
  expect_graphs({
      {"4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n", "1 2 1;1 3 1;1 4 1;2 3 1;2 4 1;3 4 1;"},
      {"4 4\n2 4\n1 3\n2 4\n1 3\n", "1 2 1;1 4 1;2 3 1;3 4 1;", "read as a METIS graph"},
      {"4 4\n2 4\n1 3\n2 4\n1 3\n", "1 2 1;1 4 1;2 3 1;3 4 1;", "", "ring.graph"},
      {"3 2\n2 3 1\n1 3 2\n", "1 3 2;2 3 1;", "lists disagree", "gset.graph"},
      {"3 2 1\n2 1 1\n", "2 1 1;3 2 1;", "lists disagree", "table.graph"},
  });
}

TEST(Metis, NamesTheLineOfAnError) {
  expect_graph_errors({
      {"4 2\n2\n1 3\n4\n\n", ":3: node 2 lists node 3, but node 3 doesn't", "", "g.graph"},
      {"3 2 1\n2 5\n1 5 3 7\n2 8\n", ":3: node 2 lists node 3 with a weight of 7"},
      {"3 4\n2\n1 3\n2\n", ":1: the header declares 4 edges, but there are 2", "", "g.graph"},
      {"3 2\n2\n1 3\n", ":1: the METIS header declares 3 nodes, but there are lines for 2", "", "g.graph"},
      {"3 2\n\n2\n1 3\n2\n", ":5: this would be a node beyond the 3", "", "g.graph"},
      {"3 2\n1\n0 2\n1\n", ":3: node 0 is outside 1 to 3", "", "g.graph"},
      {"3 2 1\n2 5\n1 5 3\n2 7\n", ":3: the line ends before the edge's weight", "", "g.graph"},
      {"9 9\n2 3 4 5\n1 3 4 5 x\n", ":3: the neighbour is 'x'"},
      {"VERTEX2 0 0 0 0\nVERTEX2 1 1 0 0\n", ":1: it is a pose graph", "", "toro.graph"},
  });
}

}  // namespace
}  // namespace syncproj
