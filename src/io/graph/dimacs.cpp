#include "io/graph/dimacs.hpp"

#include <algorithm>

#include "linalg/graph/arcs.hpp"

namespace syncproj {
namespace {

bool is_dimacs_comment(std::string_view line) {
  line = trim(line);
  return line.starts_with('c') || line.starts_with('C') || is_csv_skipped(line);
}

class DimacsReader {
 public:
  DimacsReader(Input& input, GraphUse use) : input_(input), comm_(input.comm()) {
    const Line header = input.peek_after(is_dimacs_comment).front();
    Words words(input, header);
    words.word("p");
    const std::string kind = lower_case(words.word("kind of problem"));
    is_qbsolv_ = kind == "qubo";
    if (kind.ends_with("cnf")) input.fail(header.number, "it is a formula in DIMACS's CNF, and not a graph");
    if (is_qbsolv_ && use != GraphUse::qubo)
      input.fail(header.number, "it is a QUBO, and not a graph; give -qubo min or -qubo max");
    if (is_qbsolv_) words.word("topology");
    sizes_ = {header.number, words.integer("number of nodes"), words.integer("number of edges"),
              is_qbsolv_ ? 0 : 1};
    sizes_.require_possible(input);
    if (is_qbsolv_) add_couplers(words.integer("number of couplers"));
    words.require_end();
    input.skip_through(header);
  }

  Named<WeightedGraph> read() {
    input_.expect_to_keep(sizeof(Arc));
    input_.for_each_line([&](const Line& line) { parse(line); },
                         [&] { round_ends_.push_back(arcs_.size()); });
    require_weights_on_all_or_none();
    const ArcSymmetry symmetry = has_both_orders() ? symmetry_of(comm_, arcs_) : ArcSymmetry();
    const bool is_doubled = symmetry.two_way && !symmetry.asymmetric && !is_qbsolv_;
    require_declared_count(is_doubled);
    if (is_doubled)
      input_.warn("every edge is listed in both directions, and counts once");
    else if (symmetry.two_way && !is_qbsolv_)
      input_.warn(fmt::format(
          "the edge of line {} is listed in both directions, but not every edge is, with equal weights; so "
          "all lines count, and their weights add",
          symmetry.two_way->arc.line));
    if (const Index line = comm_.min(first_node_line_); line != no_line)
      input_.warn(fmt::format("the lines that describe nodes are ignored; the first is line {}", line));
    input_.warn_of_unended_number(arcs_.empty() ? 0 : arcs_.back().line);
    return graph(is_doubled);
  }

 private:
  void add_couplers(Index couplers) {
    if (couplers < 0 || couplers > no_line - sizes_.edges)
      input_.fail(sizes_.line, "a QUBO can't have {} couplers", couplers);
    sizes_.edges += couplers;
  }

  void parse(const Line& line) {
    if (is_dimacs_comment(line.text)) return;
    std::string_view rest = line.text;
    const std::string tag = lower_case(take_word(rest));
    if (tag == "n" || tag == "v") first_node_line_ = std::min(first_node_line_, line.number);
    if (tag == "n" || tag == "v" || tag == "d" || tag == "x") return;  // the last two describe a generator
    if (tag == "p") input_.fail(line.number, "a second header; the first is on line {}", sizes_.line);
    if (tag != "e" && tag != "a" && !to_integer(tag))
      input_.fail(line.number, "the line begins with {}, but a DIMACS graph's begin with c, p, n, e or a",
                  quote(tag));

    Words words(input_, {to_integer(tag) ? line.text : rest, line.number});
    const Index i = sizes_.node(input_, line.number, words.integer("first node"));
    const Index j = sizes_.node(input_, line.number, words.integer("second node"));
    const bool has_weight = is_qbsolv_ || !words.at_end();
    Index& first = has_weight ? first_weighted_ : first_unweighted_;
    first = std::min(first, line.number);
    arcs_.push_back(
        {i, j, has_weight ? checked_weight(input_, line.number, words.real("weight")) : 1, line.number});
    words.require_end();
  }

  void require_weights_on_all_or_none() const {
    const Index with = comm_.min(first_weighted_);
    const Index without = comm_.min(first_unweighted_);
    if (std::max(with, without) != no_line)
      input_.fail(std::max(with, without), "the edge of line {} has a weight, but that of line {} has none",
                  with, without);
  }

  [[nodiscard]] bool has_both_orders() const {
    return comm_.any(std::ranges::any_of(arcs_, [](const Arc& arc) { return arc.from < arc.to; })) &&
           comm_.any(std::ranges::any_of(arcs_, [](const Arc& arc) { return arc.from > arc.to; }));
  }

  // Where edges come in both directions, some headers count the lines and some the edges.
  void require_declared_count(bool is_doubled) const {
    const auto lines = comm_.sum<Index>(std::ssize(arcs_));
    const auto once =
        comm_.sum<Index>(std::ranges::count_if(arcs_, [](const Arc& a) { return a.from <= a.to; }));
    if (sizes_.edges != lines && !(is_doubled && sizes_.edges == once)) sizes_.refuse_count(input_, lines);
    sizes_.require_plausible(input_);
  }

  // A coupler of qbsolv's is the whole coefficient of x_i x_j, which is Q_ij + Q_ji.
  [[nodiscard]] Named<WeightedGraph> graph(bool is_doubled) const {
    NamedGraphBuilder<WeightedGraph> builder;
    std::size_t k = 0;
    for (const std::size_t end : round_ends_) {
      for (; k < end; ++k) {
        const auto [i, j, weight, line] = arcs_[k];
        if (!is_doubled || i <= j)
          builder.add_edge({std::min(i, j), std::max(i, j), is_qbsolv_ && i != j ? weight / 2 : weight});
      }
      builder.end_round();
    }
    return builder.finish(NodeIds(Layout::even(comm_, sizes_.nodes), sizes_.first));
  }

  Input& input_;
  Comm comm_;
  GraphSizesLine sizes_;
  bool is_qbsolv_ = false;
  std::vector<Arc> arcs_;
  std::vector<std::size_t> round_ends_;
  Index first_weighted_ = no_line;
  Index first_unweighted_ = no_line;
  Index first_node_line_ = no_line;
};

}  // namespace

// A table may have a node p, but then no word and two integers follow it.
bool is_dimacs(Input& input) {
  std::vector<Line> lines = input.peek_lines();
  std::erase_if(lines, [](const Line& line) { return is_dimacs_comment(line.text); });
  if (lines.empty()) return false;
  const std::vector<std::string_view> header = first_words(lines[0].text, 4);
  const bool has_kind = header.size() > 1 && lower_case(header[0]) == "p" && !to_real(header[1]);
  if (has_kind && header.size() == 4 && to_integer(header[2])) return true;
  const auto is_edge = [](const Line& line) {
    const std::vector<std::string_view> words = first_words(line.text, 3);
    return words.size() == 3 && (words[0] == "e" || words[0] == "a") && to_integer(words[1]) &&
           to_integer(words[2]);
  };
  if (lines.size() > 1 && std::all_of(lines.begin() + 1, lines.end(), is_edge)) {
    if (has_kind) return true;  // with a damaged header
    input.warn("it is read as a table; if it is a DIMACS graph, it needs the header p edge NODES EDGES");
  }
  return false;
}

Named<WeightedGraph> read_dimacs(Input& input, GraphUse use) { return DimacsReader(input, use).read(); }

}  // namespace syncproj
