#include "io/graph/weighted_graph.hpp"

#include <array>

#include "io/formats/csv_matrix_header.hpp"
#include "io/graph/dimacs.hpp"
#include "io/graph/g2o.hpp"
#include "io/graph/graph_words.hpp"
#include "io/graph/metis.hpp"
#include "io/matrix/matrix_io.hpp"
#include "io/text/table.hpp"

namespace syncproj {
namespace {

// Two integers, above lines of three words, or above as many pairs of nodes as they declare.
bool is_gset(Input& input) {
  const std::vector<Line> lines = records_among(input.peek_lines());
  if (lines.empty()) return false;
  const std::vector<std::string_view> header = first_words(lines[0].text, 4);
  if (header.size() != 2 || !to_integer(header[0]) || !to_integer(header[1])) return false;
  if (lines.size() == 1 || first_words(lines[1].text, 4).size() != 2) return true;

  // Without weights, the first line could be an edge too. It isn't if its sizes fit the lines that were
  // peeked.
  const auto is_node = [&](std::string_view word) {
    return to_integer(word) >= 1 && to_integer(word) <= to_integer(header[0]);
  };
  const Index seen = std::ssize(lines) - 1;
  return (are_last_lines(lines) ? to_integer(header[1]) == seen : to_integer(header[1]) >= seen) &&
         std::all_of(lines.begin() + 1, lines.end(), [&](const Line& line) {
           return std::ranges::all_of(first_words(line.text, 4), is_node);
         });
}

// A line `n m`, and then m lines `i j [weight]`, with nodes from 1 to n.
Named<WeightedGraph> read_gset(Input& input) {
  const Line header = input.peek_after(is_csv_skipped).front();
  Words counts(input, header);
  const GraphSizesLine sizes{header.number, counts.integer("number of nodes"),
                             counts.integer("number of edges")};
  sizes.require_possible(input);
  const std::vector<Line> lines = input.peek_lines();
  const auto first_edge = std::find_if_not(lines.begin() + 1, lines.end(),
                                           [](const Line& line) { return is_csv_skipped(line.text); });
  const bool has_weights = first_edge == lines.end() || first_words(first_edge->text, 4).size() != 2;
  if (!has_weights)
    input.warn(fmt::format(
        "line {} is read as the numbers of nodes and edges; if it is an edge, put the header i j above it",
        header.number));
  input.skip_through(header);

  NamedGraphBuilder<WeightedGraph> builder;
  Index found = 0;
  Index last_line = 0;
  const auto parse = [&](const Line& line) {
    if (is_csv_skipped(line.text)) return;
    Words words(input, line);
    const WeightedEdge edge{words.integer("first node"), words.integer("second node"),
                            has_weights ? words.real("weight") : 1};
    words.require_end();
    builder.add_edge({sizes.node(input, line.number, edge.i), sizes.node(input, line.number, edge.j),
                      checked_weight(input, line.number, edge.weight)});
    ++found;
    last_line = line.number;
  };
  input.expect_to_keep(24);
  input.for_each_line(parse, [&] { builder.end_round(); });
  found = input.comm().sum(found);
  if (found != sizes.edges) sizes.refuse_count(input, found);
  sizes.require_plausible(input);
  input.warn_of_unended_number(last_line);
  return builder.finish(NodeIds(Layout::even(input.comm(), sizes.nodes), 1));
}

// A file with self-loops is often a QUBO or a Laplacian, which is another problem.
template <class Items, class IsLoop>
void warn_of_loops(const Input& input, const Items& items, const IsLoop& is_loop) {
  if (const auto count = input.comm().sum<Index>(std::ranges::count_if(items, is_loop)); count > 0)
    input.warn(
        fmt::format("the diagonal is ignored, since no cut has a self-loop; it has {} nonzero{}; for a QUBO, "
                    "give -qubo min or -qubo max",
                    count, count == 1 ? "" : "s"));
}

// To the entries of this rank's rows, which stay in order.
void add_diagonal(const Hermitian& matrix, std::vector<WeightedEdge>& entries) {
  const auto others = std::ssize(entries);
  for (std::size_t i = 0; i < matrix.layout().local(); ++i)
    if (const double value = matrix.rows().diagonal[i]; value != 0)
      entries.push_back({matrix.layout().global(i), matrix.layout().global(i), value});
  std::ranges::inplace_merge(entries, entries.begin() + others, {}, &WeightedEdge::i);
}

// A matrix that stores one triangle, whatever its header says, lists each edge once. One that has both must
// be symmetric.
Named<WeightedGraph> read_adjacency(Input& input, MatrixFile file, GraphUse use) {
  const Comm comm = input.comm();
  const MatrixShape& shape = file.shape;
  if (shape.rows != shape.columns || shape.rows == 0)
    input.fail(file.shape_line, "a graph's matrix must be square and not empty, but this one is {} x {}",
               shape.rows, shape.columns);
  if (shape.is_complex || shape.symmetry == Symmetry::skew)
    input.fail(file.shape_line, "a graph's matrix must be real and symmetric");
  require_usable_shape(file);

  std::vector<SourcedEntry> entries;
  for (std::vector<SourcedEntry> batch; file.next(batch);)
    std::ranges::copy_if(batch, std::back_inserter(entries),
                         [](const Entry& entry) { return entry.value != 0.0; });
  if (use == GraphUse::cut)
    warn_of_loops(input, entries, [](const Entry& entry) { return entry.row == entry.column; });
  const auto has = [&](const auto& order) {
    return comm.any(
        std::ranges::any_of(entries, [&](const Entry& entry) { return order(entry.row, entry.column); }));
  };
  const bool has_upper = has(std::less());
  const bool has_lower = has(std::greater());
  if (use == GraphUse::qubo && shape.symmetry == Symmetry::general && has_upper != has_lower)
    input.warn(
        "Q is triangular, and is mirrored, so each entry off the diagonal counts twice; for x'Qx of the "
        "matrix as it stands, give (Q + Q')/2");
  if (shape.symmetry == Symmetry::general && !(has_upper && has_lower))
    file.shape.symmetry = Symmetry::symmetric;
  file.shape.coverage = Coverage::listed;
  file.blocks = nullptr;
  file.next = in_one_batch(std::move(entries));

  WeightedGraph graph{comm.get(), shape.rows, {}};
  const HermitianPtr matrix = read_hermitian(comm, file);
  for (const Entry& entry : lower_entries_by_rows(*matrix))
    graph.edges.push_back({entry.row, entry.column, entry.value.real()});
  if (use == GraphUse::qubo) add_diagonal(*matrix, graph.edges);
  return with_numbered_ids(std::move(graph), file.origin.first_index);
}

// A QUBO's table needs its third column.
std::vector<Column> graph_columns(GraphUse use) {
  std::vector<Column> columns{source_column(), target_column(), weight_column()};
  if (use == GraphUse::cut) return columns;
  columns[0].names.emplace_back("row");
  columns[1].names.insert(columns[1].names.end(), {"column", "col"});
  columns[2] = {{"weight", "weights", "w", "value", "q", "coefficient"}, Column::number};
  return columns;
}

// A cut's matrix has a zero diagonal. As a table it would have self-loops or an edge of weight 0.
bool is_matrix_of_three(const Input& input, const std::vector<Complexes>& rows, GraphUse use) {
  const std::array diagonal{rows[0][0], rows[1][1], rows[2][2]};
  const std::array upper{rows[0][1], rows[0][2], rows[1][2]};
  const std::array lower{rows[1][0], rows[2][0], rows[2][1]};
  const std::array<Complex, 3> zeros{};
  const bool is_matrix =
      (diagonal == zeros || use == GraphUse::qubo) && (upper == lower || upper == zeros || lower == zeros);
  if (is_matrix)
    input.warn("it is read as a 3 x 3 matrix; if it is a table of 3 edges, give it the header i,j,weight");
  else if (upper == lower || use == GraphUse::qubo)
    input.warn("it is read as a table of 3 edges; if it is a 3 x 3 matrix, convert it to .mtx");
  return is_matrix;
}

// A table has at most three numbers a row, so only a small matrix can pass for one.
bool is_csv_adjacency(Input& input, GraphUse use) {
  std::vector<Column> ends = graph_columns(use);
  ends.pop_back();
  if (names_columns(input, ends)) return false;
  const std::vector<Line> records = records_among(input.peek_lines());
  const CsvMatrixHeader head(records);
  const std::span<const Line> lines = std::span(records).subspan(head.above);
  const std::size_t side = lines.empty() ? 0 : head.numbers_in(lines[0].text).size();
  if (side < (use == GraphUse::cut ? 3 : 1) || lines.size() > side) return false;
  if (side > 3) return side > 4 || lines.size() == side;

  std::vector<Complexes> rows;
  rows.reserve(side);
  for (const Line& line : lines) rows.push_back(head.numbers_in(line.text));
  if (static_cast<std::size_t>(std::ranges::count(rows, side, &Complexes::size)) < side) return false;
  return side < 3 || is_matrix_of_three(input, rows, use);
}

Named<WeightedGraph> read_weight_table(Input& input, GraphUse use) {
  enum : std::size_t { i, j, weight };
  Table table(input, graph_columns(use), "edges");
  NamedGraphBuilder<WeightedGraph> builder;
  const auto parse = [&] {
    const double w = checked_weight(input, table.line(), table.has(weight) ? table.number(weight) : 1);
    builder.add_edge({builder.node(table.id(i)), builder.node(table.id(j)), w});
  };
  table.for_each_row(parse, [&] { builder.end_round(); });
  return builder.finish(input);
}

// TORO's files end in .graph, as METIS's do.
void refuse_pose_graph(Input& input) {
  if (!is_g2o(input)) return;
  const std::vector<Line> records = records_among(input.peek_lines());
  if (!records.empty() && first_words(records[0].text, 5).size() == 5)
    input.fail(records[0].number, "it is a pose graph, which `sync` takes, and not a weighted graph");
}

// The formats are tried from the most to the least distinctive.
Named<WeightedGraph> read_graph_for(Input& input, GraphUse use) {
  if (declares_matrix(input)) return read_adjacency(input, open_matrix(input), use);
  refuse_pose_graph(input);
  if (is_dimacs(input)) return read_dimacs(input, use);
  if (is_metis(input)) return read_metis(input);
  // A QUBO of two variables could pass for a Gset file without weights.
  if ((use == GraphUse::qubo || !is_gset(input)) && is_csv_adjacency(input, use))
    return read_adjacency(input, open_matrix(input), use);
  return is_gset(input) ? read_gset(input) : read_weight_table(input, use);
}

}  // namespace

Named<WeightedGraph> read_weighted_graph(Input& input) {
  Named<WeightedGraph> named = read_graph_for(input, GraphUse::cut);
  warn_of_loops(input, named.graph.edges,
                [](const WeightedEdge& edge) { return edge.i == edge.j && edge.weight != 0; });
  return named;
}

Named<WeightedGraph> read_qubo(Input& input) { return read_graph_for(input, GraphUse::qubo); }

}  // namespace syncproj
