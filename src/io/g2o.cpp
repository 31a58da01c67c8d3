#include "io/g2o.hpp"

#include <charconv>

#include "io/words.hpp"

namespace syncproj {
namespace {

constexpr std::string_view vertex_tag = "VERTEX_SE2";
constexpr std::string_view edge_tag = "EDGE_SE2";
constexpr std::string_view fix_tag = "FIX";

bool is_g2o_comment(std::string_view line) { return trim(line).empty() || trim(line).starts_with('#'); }

// Any signed or unsigned 64-bit integer, in its plain form.
std::string read_id(const Input& input, const Line& line, Words& words) {
  const std::string_view word = words.word("vertex id");
  if (const std::optional<Index> id = to_integer(word)) return std::to_string(*id);
  std::uint64_t large = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), large);
  if (error != std::errc() || end != word.data() + word.size())
    input.fail(line.number, "the vertex id is {}, which is not a 64-bit integer", quote(word));
  return std::to_string(large);
}

struct Vertex {
  std::string id;
  Complex position;
  double heading;
};

Vertex read_vertex(const Input& input, const Line& line, Words& words) {
  Vertex vertex{read_id(input, line, words), {words.real("x"), words.real("y")}, words.real("heading")};
  words.require_end();
  return vertex;
}

void read_edge(const Input& input, const Line& line, Words& words, NamedGraphBuilder& builder) {
  const std::string from = read_id(input, line, words);
  const std::string to = read_id(input, line, words);
  words.real("x offset");
  words.real("y offset");
  const double angle = words.real("angle");
  double information = 0;
  for (int k = 0; k < 6; ++k) information = words.real("information matrix's entry");
  words.require_end();
  if (information < 0)
    input.fail(line.number,
               "the rotation's weight, the last entry of the information matrix, is negative: {}",
               information);
  builder.add_edge(to, from, angle, 2 * information);
}

}  // namespace

bool is_g2o(Input& input) {
  for (const Line& line : input.peek_lines()) {
    if (is_g2o_comment(line.text)) continue;
    std::string_view rest = line.text;
    const std::string_view tag = take_word(rest);
    return tag.find_first_of(",;") == std::string_view::npos &&
           (tag.starts_with("VERTEX") || tag.starts_with("EDGE") || tag.starts_with("PARAMS_") ||
            tag == fix_tag);
  }
  return false;
}

std::pair<NamedGraph, G2oRemainder> read_g2o(Input& input) {
  NamedGraphBuilder builder;
  NodeValues positions;
  G2oRemainder remainder;
  std::string kept;
  bool has_fix = false;
  const auto parse = [&](const Line& line) {
    if (trim(line.text).empty()) return;
    Words words(input, line);
    const std::string_view tag = words.word("tag");
    if (tag == vertex_tag) {
      const Vertex vertex = read_vertex(input, line, words);
      builder.add_node(vertex.id);
      positions.add(vertex.id, line.number, vertex.position);
      return;
    }
    if (tag == edge_tag)
      read_edge(input, line, words, builder);
    else if (tag == fix_tag)
      has_fix = true;
    else if (!is_g2o_comment(line.text))
      input.fail(line.number, "the tag {} is not supported; only 2-D graphs of {}, {} and {} are", quote(tag),
                 vertex_tag, edge_tag, fix_tag);
    append(kept, "{}\n", line.text);
  };
  while (input.deal_lines(parse)) {
    builder.end_round();
    remainder.kept_lines.push_back(std::exchange(kept, {}));
  }
  NamedGraph named = builder.finish(input.comm());
  if (named.graph.nodes == 0) input.fail(0, "it has no vertices and no edges");
  if (input.comm().any(has_fix))
    input.warn("FIX lines are kept but not applied: the lowest id of each component gets heading 0");
  remainder.positions = arrange_by_node(input, named.ids, positions, Unlisted::zero);
  return {std::move(named), std::move(remainder)};
}

NodeValues read_g2o_headings(Input& input) {
  NodeValues headings;
  const auto parse = [&](const Line& line) {
    if (is_g2o_comment(line.text)) return;
    Words words(input, line);
    if (words.word("tag") != vertex_tag) return;
    const Vertex vertex = read_vertex(input, line, words);
    headings.add(vertex.id, line.number, std::polar(1.0, vertex.heading));
  };
  while (input.deal_lines(parse)) {
  }
  return headings;
}

void write_g2o(Output& output, const NodeIds& ids, std::span<const Complex> phases,
               const G2oRemainder& remainder) {
  output.write_rows(phases.size(), [&](std::size_t i, std::string& text) {
    const Complex position = remainder.positions[i];
    append(text, "{} {} {} {} {}\n", vertex_tag, ids.name(i), position.real(), position.imag(),
           std::arg(phases[i]));
  });
  for (const std::string& lines : remainder.kept_lines)
    output.write_rows(1, [&](std::size_t /*row*/, std::string& text) { text += lines; });
}

}  // namespace syncproj
