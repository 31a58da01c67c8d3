// This rank's share of one file of a pose graph, before its nodes are numbered.
#pragma once

#include <limits>
#include <string>
#include <vector>

#include "io/graph/g2o_tags.hpp"
#include "io/ids/node_values.hpp"
#include "syncproj/poses.hpp"

namespace syncproj {

struct PoseRecords {
  // The i of a prior. Other ends have an IdCollector's provisional numbers.
  static constexpr Index world = std::numeric_limits<Index>::min();

  struct Source {
    Index line = 0;
    const G2oTag* tag = nullptr;  // null in a table
    std::size_t text = 0;         // where the line begins among its round's kept lines
    bool is_repeat = false;       // of an edge in an earlier file

    [[nodiscard]] bool sees_landmark() const { return tag != nullptr && tag->value == G2oTag::landmark; }
  };

  int dimension = 0;  // 0 if no line says
  bool has_translations = true;
  bool is_table = false;

  std::vector<PoseEdge> edges = {};
  std::vector<Source> sources = {};               // of each edge
  std::vector<PoseInformation> information = {};  // likewise, or empty
  Reals angles = {};                              // likewise, in the plane

  std::vector<std::size_t> round_ends = {};
  std::vector<std::string> kept_lines = {};  // all but the vertices, by round

  NodeValues poses{.width = PoseKind().entries()};  // the vertices, as poses in space
  NodeValues landmarks{.width = PoseKind().entries()};
  NodeValues fixes = {};  // whose values are their lines
};

}  // namespace syncproj
