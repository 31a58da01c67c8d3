#include "io/graph/g2o.hpp"

#include "io/graph/g2o_information.hpp"
#include "io/text/angles.hpp"

namespace syncproj {
namespace {

constexpr std::string_view fix_tag = "FIX";

std::string_view vertex_tag(int dimension) { return dimension == 2 ? "VERTEX_SE2" : "VERTEX_SE3:QUAT"; }
std::string_view edge_tag(int dimension) { return dimension == 2 ? "EDGE_SE2" : "EDGE_SE3:QUAT"; }

bool is_g2o_comment(std::string_view line) { return trim(line).empty() || trim(line).starts_with('#'); }

// Any signed or unsigned 64-bit integer, in its plain form.
std::string read_id(const Input& input, const Line& line, Words& words) {
  const std::string_view word = words.word("vertex id");
  if (const std::optional<Index> id = to_integer(word)) return std::to_string(*id);
  if (const std::optional<std::uint64_t> large = to_unsigned(word)) return std::to_string(*large);
  input.fail(line.number, "the vertex id is {}, which is not a 64-bit integer", quote(word));
}

Reals read_pose_numbers(Words& words, int dimension) {
  static const std::array names{PoseKind{2}.names(), PoseKind{3}.names()};
  Reals numbers;
  numbers.reserve(names[dimension - 2].size());
  for (const std::string_view name : names[dimension - 2]) numbers.push_back(words.real(name));
  return numbers;
}

// Adds the entries that the kind has, and returns the id.
const std::string& read_vertex(const Input& input, const Line& line, Words& words, int dimension,
                               const PoseKind& kind, NodeValues& vertices) {
  std::string id = read_id(input, line, words);
  const Pose pose = PoseKind{dimension}.from_text(input, line.number, read_pose_numbers(words, dimension));
  words.require_end();
  vertices.add(std::move(id), line.number, kind.to_entries(pose));
  return vertices.names.back();
}

class G2oReader {
 public:
  G2oReader(Input& input, bool with_translations) : input_(input), with_translations_(with_translations) {}

  G2oFile read() {
    std::vector<std::string> kept_lines;
    input_.expect_to_keep(100);
    const auto end_round = [&] {
      builder_.end_round();
      kept_lines.push_back(std::exchange(kept_, {}));
    };
    input_.for_each_line([&](const Line& line) { parse(line); }, end_round);
    G2oFile file{builder_.finish(input_), std::move(angles_), {}, {{}, std::move(kept_lines)}};
    PoseGraph& graph = file.named.graph;
    if (graph.nodes == 0) input_.fail(0, "it has no vertices and no edges");
    graph.dimension = common_dimension();
    graph.has_translations = with_translations_;
    graph.information = std::move(information_);
    if (const Index line = input_.comm().min(first_indefinite_); line != no_line)
      input_.warn(fmt::format(
          "the information matrix on line {} is not positive definite; only its rotation's part is used",
          line));
    range_.warn_of_degrees(input_, 1, "convert them, since -angle_unit is only for CSV");

    const Complexes entries = arrange_by_node(input_, file.named.ids, vertices_, Unlisted::zero);
    std::vector<bool> has_vertex;
    for (std::size_t first = 0; first < entries.size(); first += vertices_.width) {
      has_vertex.push_back(
          std::any_of(&entries[first], &entries[first] + 3, [](Complex entry) { return entry != 0.0; }));
      file.remainder.vertices.push_back(has_vertex.back() ? PoseKind().from_entries(&entries[first])
                                                          : Pose());
    }
    file.is_fixed = find_fixed(file.named.ids, has_vertex);
    return file;
  }

 private:
  void parse(const Line& line) {
    if (trim(line.text).empty()) return;
    Words words(input_, line);
    const std::string_view tag = words.word("tag");
    const int dimension = tag == vertex_tag(2) || tag == edge_tag(2)   ? 2
                          : tag == vertex_tag(3) || tag == edge_tag(3) ? 3
                                                                       : 0;
    if (dimension > 0) first_lines_[dimension - 2] = std::min(first_lines_[dimension - 2], line.number);
    if (tag == vertex_tag(dimension)) {
      builder_.node(read_vertex(input_, line, words, dimension, PoseKind(), vertices_));
      return;
    }
    if (dimension > 0) {
      read_edge(line, words, dimension);
    } else if (tag == fix_tag) {
      do fixes_.add(read_id(input_, line, words), line.number, static_cast<double>(line.number));
      while (!words.at_end());
    } else if (!is_g2o_comment(line.text)) {
      input_.fail(line.number, "the tag {} is not supported; only {}, {}, {}, {} and {} are", quote(tag),
                  vertex_tag(2), edge_tag(2), vertex_tag(3), edge_tag(3), fix_tag);
    }
    append(kept_, "{}\n", line.text);
  }

  void read_edge(const Line& line, Words& words, int dimension) {
    const Index from = builder_.node(read_id(input_, line, words));
    const Index to = builder_.node(read_id(input_, line, words));
    const Reals numbers = read_pose_numbers(words, dimension);
    const Information information(words, dimension);
    words.require_end();
    const Pose pose = PoseKind{dimension}.from_text(input_, line.number, numbers);
    const std::optional<double> kappa = information.rotation_weight();
    if (kappa && *kappa < 0)
      input_.fail(line.number,
                  "the information matrix is not positive definite: the rotation's weight, its last entry, "
                  "is negative: {}",
                  *kappa);
    if (!information.is_positive_definite()) {
      if (with_translations_ || !kappa)
        input_.fail(line.number, "the information matrix is not positive definite");
      first_indefinite_ = std::min(first_indefinite_, line.number);
    }
    const PoseEdge edge{from,
                        to,
                        pose.rotation,
                        pose.translation,
                        kappa.value_or(0),
                        information.translation_weight().value_or(0)};
    if (with_translations_ || dimension == 3) check_range(line, edge);
    builder_.add_edge(edge);
    if (with_translations_) information_.push_back(information.upper_triangle());
    if (dimension == 2) angles_.push_back(range_.note(numbers.back()));
  }

  void check_range(const Line& line, const PoseEdge& edge) const {
    for (const double weight : {edge.rotation_weight, with_translations_ ? edge.translation_weight : 1})
      if (!(weight >= 1e-100 && weight <= 1e100))
        input_.fail(line.number,
                    "the information matrix gives the weight {}, which is not between 1e-100 and 1e100",
                    weight);
    if (with_translations_ &&
        std::ranges::any_of(edge.translation, [](double entry) { return std::abs(entry) > 1e20; }))
      input_.fail(line.number, "the translation is above 1e20; rescale the data");
  }

  [[nodiscard]] int common_dimension() const {
    const Index planar = input_.comm().min(first_lines_[0]);
    const Index spatial = input_.comm().min(first_lines_[1]);
    if (planar != no_line && spatial != no_line)
      input_.fail(std::max(planar, spatial), "this line is {}-D, but line {} is {}-D",
                  planar < spatial ? 3 : 2, std::min(planar, spatial), planar < spatial ? 2 : 3);
    return planar != no_line ? 2 : 3;
  }

  // A node that is fixed alone needs no vertex line, since it only says where the origin is.
  [[nodiscard]] std::vector<bool> find_fixed(const NodeIds& ids, const std::vector<bool>& has_vertex) const {
    const Complexes lines = arrange_by_node(input_, ids, fixes_, Unlisted::zero, Repeats::allowed);
    std::vector<bool> is_fixed;
    for (const Complex line : lines) is_fixed.push_back(line != 0.0);
    if (input_.comm().sum<Index>(std::count(is_fixed.begin(), is_fixed.end(), true)) < 2) return is_fixed;
    collectively(input_.comm(), [&] {
      for (std::size_t i = 0; i < lines.size(); ++i)
        if (is_fixed[i] && !has_vertex[i])
          input_.fail(std::llround(lines[i].real()),
                      "node {} is one of several that are fixed, but no vertex line says where",
                      quote(ids.name(i)));
    });
    return is_fixed;
  }

  Input& input_;
  bool with_translations_;
  NamedGraphBuilder<PoseGraph> builder_;
  std::vector<PoseInformation> information_;
  Reals angles_;
  AngleRange range_;
  NodeValues vertices_{.width = PoseKind().entries()};  // as poses in space
  NodeValues fixes_;                                    // whose values are their lines
  std::string kept_;
  std::array<Index, 2> first_lines_{no_line, no_line};  // in the plane, and in space
  Index first_indefinite_ = no_line;
};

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

G2oFile read_g2o(Input& input, bool with_translations) { return G2oReader(input, with_translations).read(); }

NodeValues read_g2o_vertices(Input& input, const PoseKind& kind) {
  NodeValues vertices{.width = kind.entries()};
  const auto parse = [&](const Line& line) {
    if (is_g2o_comment(line.text)) return;
    Words words(input, line);
    const std::string_view tag = words.word("tag");
    if (tag == vertex_tag(5 - kind.dimension))
      input.fail(line.number, "the vertex is {}-D, but the problem is {}-D", 5 - kind.dimension,
                 kind.dimension);
    if (tag == vertex_tag(kind.dimension)) read_vertex(input, line, words, kind.dimension, kind, vertices);
  };
  input.for_each_line(parse);
  return vertices;
}

void write_g2o(Output& output, const NodeIds& ids, int dimension,
               const std::function<Pose(std::size_t)>& vertex, const std::vector<std::string>& kept_lines) {
  output.write_rows(ids.layout().local(), [&](std::size_t i, std::string& text) {
    append(text, "{} {} {}\n", vertex_tag(dimension), ids.name(i),
           fmt::join(PoseKind{dimension}.to_text(vertex(i)), " "));
  });
  for (const std::string& lines : kept_lines)
    output.write_rows(1, [&](std::size_t /*row*/, std::string& text) { text += lines; });
}

void write_g2o_edges(Output& output, const PoseGraph& graph) {
  output.write_rows(graph.edges.size(), [&](std::size_t k, std::string& text) {
    const PoseEdge& edge = graph.edges[k];
    append(text, "{} {} {} {}{}\n", edge_tag(graph.dimension), edge.i, edge.j,
           fmt::join(PoseKind{graph.dimension}.to_text({edge.rotation, edge.translation}), " "),
           Information::text_for(graph.dimension, edge.rotation_weight, edge.translation_weight));
  });
}

}  // namespace syncproj
