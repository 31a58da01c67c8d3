#include "io/graph/metis.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include "io/graph/graph_words.hpp"
#include "linalg/graph/arcs.hpp"

namespace syncproj {
namespace {

// A blank line is a node without neighbours.
bool is_metis_comment(std::string_view line) {
  return trim(line).starts_with('%') || trim(line).starts_with('#');
}

struct MetisHeader {
  GraphSizesLine sizes;
  Index node_fields = 0;  // its size and its weights, with which a node's line begins
  bool has_edge_weights = false;
};

// The three digits of fmt say whether there are node sizes, node weights and edge weights.
std::optional<MetisHeader> metis_header(const Line& line) {
  std::array<Index, 4> fields{};
  const std::vector<std::string_view> words = first_words(line.text, fields.size() + 1);
  if (words.size() < 2 || words.size() > fields.size()) return {};
  for (std::size_t k = 0; k < words.size(); ++k) fields[k] = to_integer(words[k]).value_or(-1);
  const auto [nodes, edges, format, constraints] = fields;
  if (std::ranges::min(fields) < 0 || nodes == 0 || format > 111 || format % 100 > 11 || format % 10 > 1 ||
      constraints > 1'000'000)
    return {};
  return MetisHeader{{line.number, nodes, edges},
                     format / 100 + format / 10 % 10 * std::max<Index>(constraints, 1),
                     format % 10 == 1};
}

// The arcs of the first nodes, in order; nothing unless the lines have the header's form, without self-loops.
std::optional<std::vector<std::pair<Index, Index>>> peeked_arcs(const MetisHeader& header,
                                                                std::span<const Line> lists) {
  std::vector<std::pair<Index, Index>> arcs;
  const std::size_t step = header.has_edge_weights ? 2 : 1;
  const auto first = static_cast<std::size_t>(header.node_fields);
  Index node = 0;
  for (const Line& line : lists) {
    const std::vector<std::string_view> words = first_words(line.text, line.text.size());
    if (++node > header.sizes.nodes && words.empty()) continue;
    if (node > header.sizes.nodes || words.size() < first || (words.size() - first) % step != 0) return {};
    for (std::size_t k = first; k < words.size(); k += step) {
      const Index other = to_integer(words[k]).value_or(0);
      if (other < 1 || other > header.sizes.nodes || other == node) return {};
      arcs.emplace_back(node, other);
    }
  }
  std::ranges::sort(arcs);
  return arcs;
}

enum class ListAgreement { contradicted, untested, confirmed };

ListAgreement agreement_of(const MetisHeader& header, std::span<const Line> lists, bool sees_all) {
  const auto arcs = peeked_arcs(header, lists);
  if (!arcs || (sees_all && std::ssize(*arcs) / 2 != header.sizes.edges)) return ListAgreement::contradicted;
  ListAgreement agreement = ListAgreement::untested;
  for (const auto& [node, other] : *arcs) {
    if (!sees_all && other > std::ssize(lists)) continue;
    if (!std::ranges::binary_search(*arcs, std::pair(other, node))) return ListAgreement::contradicted;
    agreement = ListAgreement::confirmed;
  }
  return agreement;
}

bool has_metis_name(const Input& input) {
  std::string name = lower_case(input.file_path());
  if (name.ends_with(".gz")) name.resize(name.size() - 3);
  return name.ends_with(".graph") || name.ends_with(".mgraph") || name.ends_with(".metis");
}

class MetisReader {
 public:
  MetisReader(Input& input, const MetisHeader& header)
      : input_(input), comm_(input.comm()), header_(header), sizes_(header.sizes) {}

  Named<WeightedGraph> read() {
    input_.expect_to_keep(sizeof(Arc));
    input_.for_each_line([&](const Line& line) { parse(line); }, [&] { number_the_round(); });
    if (const Index line = comm_.min(first_extra_line_); line != no_line)
      input_.fail(line,
                  "this would be a node beyond the {} of the METIS header; a blank line counts as a node "
                  "without neighbours",
                  sizes_.nodes);
    const auto loops =
        comm_.sum<Index>(std::ranges::count_if(arcs_, [](const Arc& a) { return a.from == a.to; }));
    const Index edges = (comm_.sum<Index>(std::ssize(arcs_)) - loops) / 2;
    // Editors drop the blank lines of isolated nodes at the end.
    if (lists_ < sizes_.nodes && (edges < sizes_.edges || header_.node_fields > 0))
      input_.fail(sizes_.line,
                  "the METIS header declares {} nodes, but there are lines for {}; is the file truncated?",
                  sizes_.nodes, lists_);
    require_symmetry();
    if (sizes_.edges < edges || sizes_.edges > edges + loops) sizes_.refuse_count(input_, edges);
    if (lists_ < sizes_.nodes) sizes_.require_plausible(input_);
    if (header_.node_fields > 0) input_.warn("the sizes and weights of the nodes are ignored");
    return builder_.finish(NodeIds(Layout::even(comm_, sizes_.nodes), 1));
  }

 private:
  // Until the round ends, a line's node is its place among this rank's lines of the round.
  void parse(const Line& line) {
    if (is_metis_comment(line.text)) return;
    Words words(input_, line);
    const Index place = std::ssize(round_lines_);
    round_lines_.push_back(words.at_end() ? no_line : line.number);
    if (words.at_end()) return;
    for (Index k = 0; k < header_.node_fields; ++k) words.real("node's size or weight");
    while (!words.at_end()) {
      const Index other = sizes_.node(input_, line.number, words.integer("neighbour"));
      const double weight = header_.has_edge_weights ? words.real("edge's weight") : 1;
      arcs_.push_back({place, other, checked_weight(input_, line.number, weight), line.number});
    }
  }

  void number_the_round() {
    const Index first = lists_ + comm_.sum_before(std::ssize(round_lines_));
    lists_ += comm_.sum<Index>(std::ssize(round_lines_));
    for (Index place = std::max<Index>(sizes_.nodes - first, 0); place < std::ssize(round_lines_); ++place)
      first_extra_line_ = std::min(first_extra_line_, round_lines_[place]);
    round_lines_.clear();
    for (; numbered_ < arcs_.size(); ++numbered_) {
      Arc& arc = arcs_[numbered_];
      arc.from += first;
      if (arc.from <= arc.to) builder_.add_edge({arc.from, arc.to, arc.weight});
    }
    builder_.end_round();
  }

  void require_symmetry() {
    const std::optional<ArcPair> pair = symmetry_of(comm_, std::move(arcs_)).asymmetric;
    if (!pair) return;
    const Arc& arc = pair->arc;
    if (!pair->has_reverse)
      input_.fail(arc.line,
                  "node {0} lists node {1}, but node {1} doesn't list node {0}, as METIS's format requires",
                  arc.from + 1, arc.to + 1);
    input_.fail(arc.line,
                "node {0} lists node {1} with a weight of {2} in all, but node {1} lists node {0} with {3}",
                arc.from + 1, arc.to + 1, arc.weight, pair->reverse_weight);
  }

  Input& input_;
  Comm comm_;
  MetisHeader header_;
  GraphSizesLine sizes_;
  NamedGraphBuilder<WeightedGraph> builder_;
  std::vector<Arc> arcs_;
  std::size_t numbered_ = 0;        // of the arcs
  std::vector<Index> round_lines_;  // their numbers, or no_line where they are blank
  Index lists_ = 0;                 // on all ranks, in the rounds so far
  Index first_extra_line_ = no_line;
};

}  // namespace

bool is_metis(Input& input) {
  std::vector<Line> lines = input.peek_lines();
  const bool sees_all = !lines.empty() && are_last_lines(lines);
  lines.erase(lines.begin(), std::ranges::find_if_not(lines, is_csv_skipped, &Line::text));
  std::erase_if(lines, [](const Line& line) { return is_metis_comment(line.text); });
  const std::optional<MetisHeader> header = lines.empty() ? std::nullopt : metis_header(lines[0]);
  if (!header) return false;

  std::vector<std::size_t> widths;
  for (const Line& line : records_among(lines)) widths.push_back(first_words(line.text, 5).size());
  const std::size_t header_width = widths[0];
  widths.erase(widths.begin());
  const auto all_have = [&](std::size_t width) {
    return std::ranges::count(widths, width) == std::ssize(widths);
  };
  // As a table, a matrix or a Gset file is.
  const bool is_rectangular = all_have(header_width) || (header_width == 2 && all_have(3));

  const ListAgreement agreement = agreement_of(*header, std::span(lines).subspan(1), sees_all);
  if (!is_rectangular)
    return agreement != ListAgreement::contradicted || has_metis_name(input) ||
           2 * std::ranges::count_if(widths, [](std::size_t width) { return width > 3; }) >
               std::ssize(widths);
  if (has_metis_name(input) && agreement == ListAgreement::contradicted)
    input.warn(
        "it is named as a METIS graph, but its lists disagree, so its lines are read as edges; is it "
        "damaged?");
  if (has_metis_name(input)) return agreement != ListAgreement::contradicted;
  if (agreement == ListAgreement::confirmed && all_have(header_width))
    input.warn(
        "it is read as a METIS graph; if its lines are edges, put the header i j or i j weight above them");
  return agreement == ListAgreement::confirmed;
}

Named<WeightedGraph> read_metis(Input& input) {
  const Line line = input.peek_after(is_csv_skipped).front();
  const std::optional<MetisHeader> header = metis_header(line);
  if (!header) input.fail(line.number, "a METIS header is: nodes edges [fmt [ncon]]");
  input.skip_through(line);
  return MetisReader(input, *header).read();
}

}  // namespace syncproj
