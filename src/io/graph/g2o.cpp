#include "io/graph/g2o.hpp"

#include "io/graph/g2o_information.hpp"
#include "io/graph/g2o_tags.hpp"

namespace syncproj {

bool is_g2o(Input& input) {
  for (const Line& line : input.peek_lines()) {
    if (is_g2o_comment(line.text)) continue;
    std::string_view rest = line.text;
    const std::string_view tag = take_word(rest);
    if (tag.find_first_of(",;") != std::string_view::npos) return false;
    return tag.starts_with("VERTEX") || tag.starts_with("EDGE") || tag.starts_with("PARAMS_") ||
           tag == fix_tag ||
           (find_g2o_tag(tag) != nullptr && to_real(take_word(rest)) && to_real(take_word(rest)));
  }
  return false;
}

NodeValues read_g2o_vertices(Input& input, const NodeIds& ids, const PoseKind& kind) {
  NodeValues vertices{.width = kind.entries()};
  std::vector<std::size_t> landmarks;
  std::vector<std::string> prefixed;
  const auto parse = [&](const Line& line) {
    if (is_g2o_comment(line.text)) return;
    G2oWords words(input, line);
    const G2oTag* const tag = find_g2o_tag(words.word("tag"));
    if (tag == nullptr || tag->role != G2oTag::vertex || (!tag->has_rotation() && !kind.has_translations))
      return;
    if (tag->dimension != kind.dimension)
      input.fail(line.number, "the vertex is {}-D, but the problem is {}-D", tag->dimension, kind.dimension);
    std::string id = words.id();
    if (!tag->has_rotation()) {
      landmarks.push_back(vertices.names.size());
      prefixed.push_back(landmark_prefix + id);
    }
    vertices.add(std::move(id), line.number, kind.to_entries(words.value(*tag)));
    words.require_end();
  };
  input.for_each_line(parse);
  const std::vector<Index> nodes = ids.nodes_of(prefixed);
  for (std::size_t k = 0; k < nodes.size(); ++k)
    if (nodes[k] != NodeIds::missing) vertices.names[landmarks[k]] = prefixed[k];
  return vertices;
}

void write_g2o(Output& output, const NodeIds& ids, int dimension,
               const std::function<Pose(std::size_t)>& vertex, const G2oRemainder& remainder) {
  output.write_rows(ids.layout().local(), [&](std::size_t i, std::string& text) {
    const bool is_landmark = !remainder.is_landmark.empty() && remainder.is_landmark[i];
    std::string id = ids.name(i);
    Reals numbers = PoseKind{dimension}.to_text(vertex(i));
    if (is_landmark) numbers.resize(dimension);
    if (is_landmark && id.starts_with(landmark_prefix)) id.erase(0, 1);
    append(text, "{} {} {}\n",
           g2o_tag_name(dimension, G2oTag::vertex, is_landmark ? G2oTag::landmark : G2oTag::pose), id,
           fmt::join(numbers, " "));
  });
  for (const std::string& lines : remainder.kept_lines)
    output.write_rows(1, [&](std::size_t /*row*/, std::string& text) { text += lines; });
}

void write_g2o_edges(Output& output, const PoseGraph& graph) {
  output.write_rows(graph.edges.size(), [&](std::size_t k, std::string& text) {
    const PoseEdge& edge = graph.edges[k];
    append(text, "{} {} {} {}{}\n", g2o_tag_name(graph.dimension, G2oTag::edge), edge.i, edge.j,
           fmt::join(PoseKind{graph.dimension}.to_text({edge.rotation, edge.translation}), " "),
           Information::text_for(graph.dimension, edge.rotation_weight, edge.translation_weight));
  });
}

}  // namespace syncproj
