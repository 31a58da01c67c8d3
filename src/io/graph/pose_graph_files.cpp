#include "io/graph/pose_graph_files.hpp"

#include <algorithm>
#include <cmath>

#include "io/graph/g2o_reader.hpp"
#include "io/graph/rotation_table.hpp"
#include "io/graph/shared_edges.hpp"
#include "io/matrix/matrix_file.hpp"

namespace syncproj {
namespace {

// The edge as g2o would read it, with the ids of the line that it came from.
std::string native_line(std::string_view line, const G2oTag& tag, const PoseEdge& edge,
                        const PoseInformation& entries) {
  take_word(line);
  const std::string_view from = take_word(line);
  const std::string_view to = take_word(line);
  Reals numbers = PoseKind{tag.dimension}.to_text({edge.rotation, edge.translation});
  if (tag.has_rotation())
    numbers.insert(numbers.end(), entries.begin(), entries.begin() + (tag.dimension == 2 ? 6 : 21));
  else
    numbers = {numbers[0], numbers[1], entries[0], entries[1], entries[3]};
  return fmt::format(
      "{} {} {} {}\n",
      g2o_tag_name(tag.dimension, G2oTag::edge, tag.has_rotation() ? G2oTag::pose : G2oTag::landmark), from,
      to, fmt::join(numbers, " "));
}

class PoseGraphAssembler {
 public:
  PoseGraphAssembler(std::span<Input> inputs, std::optional<bool> with_translations)
      : inputs_(inputs), comm_(inputs[0].comm()), ids_(Layout::even(comm_, 0), 0) {
    IdCollector collector;
    for (Input& input : inputs) {
      if (inputs.size() > 1 && (declares_matrix(input) || !is_pose_graph(input)))
        input.fail(0, "it is not a pose graph, and only those can come in several files");
      files_.push_back(!is_g2o(input) && is_rotation_table(input)
                           ? read_rotation_table(input, with_translations, collector)
                           : read_g2o_records(input, with_translations.value_or(true), collector));
      with_translations = files_.back().has_translations;
      require_like_the_others(input, files_.back());
    }
    number_nodes(collector);
    if (ids_.layout().size() == 0) inputs[0].fail(0, "it has no vertices and no edges");
    warn_of_similar_ids(inputs[0], ids_);
  }

  G2oFile assemble() {
    G2oRemainder remainder{.is_landmark = find_landmarks()};
    mark_shared_edges(inputs_, ids_.layout(), files_);
    PoseGraph graph{comm_.get(), ids_.layout().size(), dimension_, files_[0].has_translations, {}};
    const std::vector<bool> has_vertex = place_vertices(remainder.vertices);
    Reals angles;
    std::vector<std::size_t> round_ends;
    for (PoseRecords& file : files_) {
      update_kept_lines(file);
      drop_repeats(file);
      for (const std::size_t end : file.round_ends) round_ends.push_back(graph.edges.size() + end);
      move_to_end(file.edges, graph.edges);
      move_to_end(file.information, graph.information);
      move_to_end(file.angles, angles);
      move_to_end(file.kept_lines, remainder.kept_lines);
    }
    bool has_priors = false;
    for (PoseEdge& edge : graph.edges) {
      if (edge.i != PoseRecords::world) continue;
      edge.i = graph.nodes;
      has_priors = true;
    }
    has_priors = comm_.any(has_priors);
    graph.nodes += has_priors ? 1 : 0;
    remainder.has_vertices = comm_.any(std::count(has_vertex.begin(), has_vertex.end(), true) > 0);
    std::vector<bool> is_fixed = find_fixed(has_vertex, has_priors);
    return {{std::move(graph), std::move(ids_), std::move(round_ends)},
            std::move(angles),
            std::move(is_fixed),
            std::move(remainder)};
  }

 private:
  template <class T>
  static void move_to_end(std::vector<T>& from, std::vector<T>& to) {
    if (to.empty()) return to.swap(from);
    std::ranges::move(from, std::back_inserter(to));
    from = std::vector<T>();
  }

  void require_like_the_others(const Input& input, const PoseRecords& file) {
    if (file.is_table != files_[0].is_table)
      input.fail(0, "it is {}a table, unlike {}", file.is_table ? "" : "not ", inputs_[0].path());
    if (dimension_ > 0 && file.dimension > 0 && file.dimension != dimension_)
      input.fail(0, "it is {}-D, but the files before it are {}-D", file.dimension, dimension_);
    dimension_ = std::max(dimension_, file.dimension);
  }

  void number_nodes(IdCollector& collector) {
    ids_ = collector.finish(comm_);
    for (PoseRecords& file : files_) {
      for (PoseEdge& edge : file.edges) {
        if (edge.i != PoseRecords::world) edge.i = collector.node(edge.i);
        edge.j = collector.node(edge.j);
      }
    }
  }

  // Where each of this rank's nodes is first used as a landmark, or else as a pose: the line times the number
  // of files, plus the file.
  [[nodiscard]] std::vector<Index> first_uses(bool as_landmark) const {
    std::vector<Index> nodes;
    std::vector<Index> uses;
    for (Index f = 0; const PoseRecords& file : files_) {
      const auto add = [&](Index node, Index line) {
        nodes.push_back(node);
        uses.push_back(line * std::ssize(files_) + f);
      };
      const NodeValues& vertices = as_landmark ? file.landmarks : file.poses;
      for (std::size_t k = 0; const Index node : ids_.nodes_of(vertices.names))
        add(node, vertices.lines[k++]);
      for (std::size_t k = 0; k < file.edges.size(); ++k) {
        const PoseRecords::Source& source = file.sources[k];
        if (!as_landmark && file.edges[k].i != PoseRecords::world) add(file.edges[k].i, source.line);
        if (source.sees_landmark() == as_landmark) add(file.edges[k].j, source.line);
      }
      ++f;
    }
    return array_with(ids_.layout(), nodes, uses);
  }

  template <class Holds>
  [[nodiscard]] bool any_edge(const Holds& holds) const {
    return comm_.any(std::ranges::any_of(
        files_, [&](const PoseRecords& file) { return std::ranges::any_of(file.sources, holds); }));
  }

  // g2o has one set of ids for all nodes. GTSAM numbers its landmarks apart from its poses.
  std::vector<bool> find_landmarks() {
    std::vector<bool> is_landmark(ids_.layout().local());
    if (!any_edge([](const auto& source) { return source.sees_landmark(); }) &&
        !comm_.any(
            std::ranges::any_of(files_, [](const auto& file) { return !file.landmarks.names.empty(); })))
      return is_landmark;
    const std::vector<Index> as_landmark = first_uses(true);
    const std::vector<Index> as_pose = first_uses(false);
    std::optional<std::size_t> both;
    for (std::size_t i = 0; i < is_landmark.size(); ++i) {
      is_landmark[i] = as_landmark[i] != no_line;
      if (!both && is_landmark[i] && as_pose[i] != no_line) both = i;
    }
    if (!comm_.any(both.has_value())) return is_landmark;
    if (!any_edge([](const auto& source) { return source.sees_landmark() && !source.tag->is_native(); }))
      collectively(comm_, [&] {
        const Index count = std::ssize(files_);
        if (both)
          inputs_[as_landmark[*both] % count].fail(
              as_landmark[*both] / count, "node {} is a landmark here, but a pose at {}:{}",
              quote(ids_.name(*both)), inputs_[as_pose[*both] % count].path(), as_pose[*both] / count);
      });
    rename_landmarks();
    is_landmark.clear();
    for (const Index use : first_uses(true)) is_landmark.push_back(use != no_line);
    return is_landmark;
  }

  void rename_landmarks() {
    has_renamed_landmarks_ = true;
    IdCollector collector;
    for (PoseRecords& file : files_) {
      std::vector<Index> ends;
      for (const PoseEdge& edge : file.edges) ends.insert(ends.end(), {std::max<Index>(edge.i, 0), edge.j});
      const std::vector<std::string> names = ids_.names_of(ends);
      for (std::size_t k = 0; k < file.edges.size(); ++k) {
        PoseEdge& edge = file.edges[k];
        if (edge.i != PoseRecords::world) edge.i = collector.number(names[2 * k]);
        edge.j = collector.number(file.sources[k].sees_landmark() ? landmark_prefix + names[2 * k + 1]
                                                                  : names[2 * k + 1]);
      }
      for (const std::string& name : file.poses.names) collector.number(name);
      for (std::string& name : file.landmarks.names) collector.number(name.insert(0, 1, landmark_prefix));
    }
    number_nodes(collector);
  }

  // Returns which nodes have one. The first file that has a node's vertex decides.
  std::vector<bool> place_vertices(std::vector<Pose>& poses) const {
    poses.resize(ids_.layout().local());
    std::vector<bool> has_vertex(poses.size());
    for (std::size_t f = 0; f < files_.size(); ++f) {
      for (const NodeValues* const vertices : {&files_[f].poses, &files_[f].landmarks}) {
        if (!comm_.any(!vertices->names.empty())) continue;
        const Complexes entries = arrange_by_node(inputs_[f], ids_, *vertices, Unlisted::zero);
        for (std::size_t i = 0; i < poses.size(); ++i) {
          const Complex* const first = &entries[i * vertices->width];
          if (has_vertex[i] || std::all_of(first, first + 3, [](Complex entry) { return entry == 0.0; }))
            continue;
          poses[i] = PoseKind().from_entries(first);
          has_vertex[i] = true;
        }
      }
    }
    return has_vertex;
  }

  // An answer has no repeats, and has g2o's own tags where they can say the same.
  void update_kept_lines(PoseRecords& file) const {
    for (std::size_t round = 0, k = 0; round < file.kept_lines.size(); ++round) {
      const std::string_view old = file.kept_lines[round];
      std::string updated;
      std::size_t copied = 0;
      for (; k < file.round_ends[round]; ++k) {
        const PoseRecords::Source& source = file.sources[k];
        const bool is_converted = !source.tag->is_native() && file.has_translations &&
                                  !(has_renamed_landmarks_ && source.sees_landmark());
        if (!source.is_repeat && !is_converted) continue;
        updated += old.substr(copied, source.text - copied);
        copied = old.find('\n', source.text) + 1;
        if (!source.is_repeat)
          updated += native_line(old.substr(source.text), *source.tag, file.edges[k], file.information[k]);
      }
      if (copied > 0) file.kept_lines[round] = updated.append(old.substr(copied));
    }
  }

  static void drop_repeats(PoseRecords& file) {
    if (std::ranges::none_of(file.sources, &PoseRecords::Source::is_repeat)) return;
    for (std::size_t k = 0, kept = 0; std::size_t & end : file.round_ends) {
      for (; k < end; ++k) kept += file.sources[k].is_repeat ? 0 : 1;
      end = kept;
    }
    const auto drop = [&](auto& values) {
      std::size_t kept = 0;
      for (std::size_t k = 0; k < values.size(); ++k)
        if (!file.sources[k].is_repeat) values[kept++] = values[k];
      values.resize(kept);
    };
    drop(file.edges);
    drop(file.information);
    drop(file.angles);
  }

  // A node that is fixed alone needs no vertex line, since it only says where the origin is.
  [[nodiscard]] std::vector<bool> find_fixed(const std::vector<bool>& has_vertex, bool has_priors) const {
    std::vector<bool> is_fixed(has_vertex.size());
    std::vector<Complexes> lines;
    for (std::size_t f = 0; f < files_.size(); ++f) {
      lines.push_back(arrange_by_node(inputs_[f], ids_, files_[f].fixes, Unlisted::zero, Repeats::allowed));
      for (std::size_t i = 0; i < is_fixed.size(); ++i) is_fixed[i] = is_fixed[i] || lines[f][i] != 0.0;
    }
    if (comm_.sum<Index>(std::count(is_fixed.begin(), is_fixed.end(), true)) < 2 && !has_priors)
      return is_fixed;
    collectively(comm_, [&] {
      for (std::size_t f = 0; f < files_.size(); ++f)
        for (std::size_t i = 0; i < is_fixed.size(); ++i)
          if (lines[f][i] != 0.0 && !has_vertex[i])
            inputs_[f].fail(std::llround(lines[f][i].real()), "node {} is {}, but no vertex line says where",
                            quote(ids_.name(i)),
                            has_priors ? "fixed in a graph with priors" : "one of several that are fixed");
    });
    return is_fixed;
  }

  std::span<Input> inputs_;
  Comm comm_;
  std::vector<PoseRecords> files_;
  NodeIds ids_;
  int dimension_ = 0;
  bool has_renamed_landmarks_ = false;
};

}  // namespace

bool is_pose_graph(Input& input) { return is_g2o(input) || is_rotation_table(input); }

G2oFile read_pose_graph_files(std::span<Input> inputs, std::optional<bool> with_translations) {
  return PoseGraphAssembler(inputs, with_translations).assemble();
}

G2oFile read_g2o(Input& input, bool with_translations) {
  return read_pose_graph_files({&input, 1}, with_translations);
}

}  // namespace syncproj
