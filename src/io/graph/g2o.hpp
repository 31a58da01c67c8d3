// Pose graphs in g2o's format and its relatives, in the plane or in space. Every function is collective.
#pragma once

#include "io/graph/pose_text.hpp"
#include "io/ids/named_graph.hpp"
#include "io/ids/node_values.hpp"
#include "syncproj/poses.hpp"

namespace syncproj {

// What a solution file repeats from the problem's.
struct G2oRemainder {
  std::vector<Pose> vertices = {};  // of this rank's nodes; the identity for one without a vertex line
  std::vector<std::string> kept_lines = {};  // this rank's lines other than vertices, by round of reading
  std::vector<bool> is_landmark = {};        // for this rank's nodes
  bool has_vertices = false;                 // on any rank
};

// Where landmarks are numbered apart from poses, their ids begin with this.
inline constexpr char landmark_prefix = 'l';

struct G2oFile {
  Named<PoseGraph> named;      // with priors, its graph has one more node than ids: the world
  Reals angles;                // in the plane, each edge's as it was written
  std::vector<bool> is_fixed;  // for this rank's nodes
  G2oRemainder remainder;
};

bool is_g2o(Input& input);

// One file, as pose_graph_files.hpp reads it.
G2oFile read_g2o(Input& input, bool with_translations);

// Just the vertices, as their entries.
NodeValues read_g2o_vertices(Input& input, const NodeIds& ids, const PoseKind& kind);

// A vertex for each of this rank's nodes, and then the lines that were kept.
void write_g2o(Output& output, const NodeIds& ids, int dimension,
               const std::function<Pose(std::size_t)>& vertex, const G2oRemainder& remainder);

// The edges alone, with the information matrices that give their weights back.
void write_g2o_edges(Output& output, const PoseGraph& graph);

}  // namespace syncproj
