// The symbolic part of static condensation: which nodes each rank eliminates by itself, and the fill.
//
// A rank eliminates, by minimum degree, the nodes that have few neighbours and are no other rank's ghosts.
// That is nearly all of a trajectory. The nodes that are kept, at junctions and between the ranks, form a
// much smaller graph. None of this depends on the size of the blocks.
#pragma once

#include "core/parallel/working_copies.hpp"
#include "linalg/graph/edge_halo.hpp"
#include "linalg/solvers/hermitian_blocks.hpp"

namespace syncproj {

// A slot is a block of the factor or, after those, one between two kept nodes. Nodes have the halo's numbers.
struct Elimination {
  // Beyond this degree, dense supernodes are faster than single blocks.
  static constexpr std::size_t most_degree = 6;
  static constexpr std::size_t fill = std::numeric_limits<std::size_t>::max();

  // Null if too few nodes have few neighbours. Collective.
  static std::unique_ptr<Elimination> plan(const Layout& nodes, std::vector<NodePair> pairs);

  [[nodiscard]] std::size_t slots() const { return rows.size() + kept_pairs.size(); }

  EdgeHalo halo;
  std::vector<Cell> order = {};           // of the eliminated nodes
  std::vector<std::size_t> starts = {0};  // of each one's slots
  std::vector<Cell> rows = {};            // of those slots, in the order of elimination
  std::vector<std::size_t> updated = {};  // column by column, the slot that each two slots a > b update
  std::vector<std::size_t> sources =
      {};  // by slot: twice its pair's number, plus 1 if that is turned; or `fill`

  std::vector<Cell> kept = {};  // of this rank's own nodes
  Layout kept_nodes;
  std::vector<std::pair<Cell, Cell>> kept_ends = {};  // of the slots between kept nodes
  std::vector<NodePair> kept_pairs = {};              // the same, as kept_nodes numbers them
};

}  // namespace syncproj
