// The graphs of the models grid and trajectory, whose nodes have places in the plane or in space.
#pragma once

#include <array>

#include "models/phase_models.hpp"

namespace syncproj {

class GeometricGraph {
 public:
  explicit GeometricGraph(const GraphSizes& sizes);

  [[nodiscard]] std::array<double, 3> position(Index node) const;
  // Each edge leads to its later node j from an earlier one.
  [[nodiscard]] std::vector<Index> earlier_neighbours(Index node) const;

 private:
  void drive();

  GraphSizes sizes_;
  Index side_ = 1;              // of the grid in nodes, or of the town in junctions
  std::array<Index, 3> box_{};  // the grid's sides
  // Of a trajectory, for each street in its order. Every rank holds these, 24 bytes for ten nodes.
  struct Leg {
    Index junction;          // at its beginning
    Index last_at_junction;  // the leg that began there before, or -1
    Index last_on_street;    // likewise, in either direction
  };
  std::vector<Leg> legs_;
};

}  // namespace syncproj
