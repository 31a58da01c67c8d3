// The symbolic analysis of a Cholesky factorization, by CHOLMOD on one rank, and a rank for each supernode.
// It goes by nodes, so it serves blocks of any side.
#pragma once

#include "core/parallel/working_copies.hpp"
#include "linalg/solvers/hermitian_blocks.hpp"

namespace syncproj {

// A supernode is consecutive columns of the factor that have the same rows. Rows and columns are numbered in
// the order of elimination, and every supernode comes before its parent.
struct Supernodes {
  static constexpr Cell none = std::numeric_limits<Cell>::max();

  Supernodes() = default;
  // Scalar columns are merged more readily than those of blocks, at the price of stored zeros.
  Supernodes(Index nodes, const std::vector<NodePair>& pairs, bool has_blocks);

  [[nodiscard]] Cell count() const { return static_cast<Cell>(parents.size()); }
  [[nodiscard]] Cell width(Cell s) const { return columns[s + 1] - columns[s]; }
  // Its own columns, and then the rows below them.
  [[nodiscard]] std::span<const Cell> rows_of(Cell s) const {
    return std::span(rows).subspan(starts[s], starts[s + 1] - starts[s]);
  }
  // The supernodes from each to its root, itself included.
  [[nodiscard]] std::vector<Cell> depths() const;

  std::vector<Cell> order;  // the node of each column
  std::vector<Cell> columns;
  std::vector<std::size_t> starts;
  std::vector<Cell> rows;
  std::vector<Cell> parents;
  double flops = 0;  // for real blocks of side 1
};

// Whole subtrees are dealt out by their work, and each supernode above them goes to the rank of one of its
// children (Geist and Ng, 1989).
struct SupernodeSchedule {
  SupernodeSchedule() = default;
  SupernodeSchedule(const Supernodes& tree, int rank_count);

  std::vector<int> ranks;
  // The order of the work: the subtrees without their roots, then the roots, and then the rest. So no rank
  // waits for another while it has work of its own.
  std::vector<Cell> sequence;
  double speed_up = 1;  // over one rank, by the model of work
};

}  // namespace syncproj
